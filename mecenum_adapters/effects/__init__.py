"""Causal effects: the cases that a class distinguishes, and an estimate for each.

This layer may import `ensembles` and the layers below it.
"""
