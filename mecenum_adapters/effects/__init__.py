"""Possible causal effects: the cases a class distinguishes, an estimate for each, and the result."""
