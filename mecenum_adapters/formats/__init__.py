"""One file for each file format. This layer may import `adapters` and those below it.

`recognition.py` states the shape that they all have.
"""
