"""The number of this release. It stands alone, so that every layer may read it."""

__version__ = "0.5.0"
