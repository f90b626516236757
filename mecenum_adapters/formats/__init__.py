"""One file for each file format. May import `adapters` and below.

`recognition.py` states the shape that they all have.
"""
