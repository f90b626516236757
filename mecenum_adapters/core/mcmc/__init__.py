"""Drawing DAGs in proportion to how well they fit the data."""
