"""From a table and a case to a figure with its error."""
