"""The lazy sequences of DAGs and of MAGs. May import `knowledge` and below."""
