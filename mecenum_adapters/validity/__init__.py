"""`diagnose` and `repair`. May import `knowledge` and below."""
