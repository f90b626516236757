"""`diagnose` and `repair`. This layer may import `knowledge` and the layers below it."""
