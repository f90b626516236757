"""Diagnostics of a least-squares effect: a check of the graph, and a sensitivity analysis."""
