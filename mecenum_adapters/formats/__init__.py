"""One file for each file format. May import `adapters` and below.

A graph format has `read(text)`, which gives a list of graphs, perhaps `write(graph)`, and two
patterns: `START` recognises the format, and `EDGE` counts its edges without parsing.
"""
