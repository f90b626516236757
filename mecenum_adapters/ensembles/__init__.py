"""Drawing many weighted classes from a table: `posterior` and `bootstrap`.

This layer may import `classes`, `validity` and the layers below them, and so no estimator.
"""
