"""GES in causal-learn: the members come back as causal-learn graphs."""

import numpy as np
from causallearn.search.ScoreBased.GES import ges

import mecenum_adapters as mec

data = np.random.default_rng(0).normal(size=(1000, 4)).cumsum(axis=1)  # a -> b -> c -> d
result = ges(data, node_names=list("abcd"))

for dag in mec.enumerate_dags(result):
    print(", ".join(map(str, dag.get_graph_edges())))
print(mec.ida(result, "b", "d", data=data))
