"""FCI allows hidden causes. Its PAG stands for a class of MAGs."""

import numpy as np
from causallearn.search.ConstraintBased.FCI import fci

import mecenum_adapters as mec

a, b, c, d, hidden = np.random.default_rng(0).normal(size=(5, 3000))
observed = np.column_stack([a, a + hidden + b, d + hidden + c, d])
result = fci(observed, node_names=list("abcd"), show_progress=False)

for mag in mec.enumerate_mags(result):
    print(", ".join(map(str, mag.get_graph_edges())))
