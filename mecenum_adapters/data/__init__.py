"""The user's table, bound to a graph's nodes, and least squares on it.

This layer may import `formats` and the layers below it.
"""
