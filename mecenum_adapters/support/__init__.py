"""Checks of arguments, wording and optional imports. This layer may import `core` and `errors`."""
