"""The cases that a class distinguishes, and an estimate for each.

May import `classes`, `validity` and below.
"""
