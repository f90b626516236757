"""Benchmarks. Run them from the project's root, as `python -m benchmarks.speed`."""
