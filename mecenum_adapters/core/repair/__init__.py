"""The closed pattern on a given skeleton whose marks differ least from the given ones."""
