"""`estimate_effect`: one effect, averaged over all graphs that fit the data and the knowledge."""
