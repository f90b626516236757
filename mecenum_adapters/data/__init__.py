"""The user's table, bound to a graph's nodes, and least squares on it. May import `formats`."""
