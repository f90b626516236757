"""One class with one table: its cases, each handed to an estimator."""
