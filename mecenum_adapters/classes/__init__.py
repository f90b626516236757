"""The lazy sequences of DAGs and of MAGs. This layer may import `knowledge` and those below it."""
