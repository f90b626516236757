"""Graphs with unmeasured confounders: MAGs, PAGs and their classes."""
