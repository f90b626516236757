"""What a class distinguishes about an effect: the rows of its answer, before any data."""
