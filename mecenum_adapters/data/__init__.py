"""The user's table, matched to the nodes, and its moments. May import `adapters` and below."""
