"""Possible causal effects: the cases that a class distinguishes, and an estimate for each."""
