"""Posteriors and bootstraps, which are many weighted classes, and an effect's range over them."""
