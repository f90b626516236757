"""Argument checks, wording and optional imports. May import `core` and `errors`."""
