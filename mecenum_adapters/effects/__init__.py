"""Causal effects: the cases that a class distinguishes, and an estimate for each.

This layer may import `classes`, `validity` and the layers below them.
"""
