"""Exact counts by Clique-Picking, and sums over a class that need no listing."""
