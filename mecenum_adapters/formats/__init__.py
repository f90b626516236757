"""One file for each file format. A graph format has `read(text)`, a list of graphs, and `write`."""
