"""One file for each file format.

A graph format has `read(text)`, which gives a list of graphs, `write(graph)`, and two patterns:
`START` recognises the format, and `EDGE` counts its edges without parsing.
"""
