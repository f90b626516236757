"""Graphs with hidden common causes: MAGs, PAGs and their classes."""
