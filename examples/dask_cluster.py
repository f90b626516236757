"""The same map_reduce call on a Dask cluster. Give `Client` an address to use many machines."""

from collections import Counter
from operator import add

import joblib
import networkx as nx
from distributed import Client, LocalCluster

import mecenum_adapters as mec


def depth(dag):
    return Counter([nx.dag_longest_path_length(dag)])


if __name__ == "__main__":
    dags = mec.EquivalenceClass(nx.power(nx.path_graph(12), 3))
    with (
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        depths = dags.map_reduce(depth, add)
    print(f"{depths.total()} DAGs by longest path: {dict(sorted(depths.items()))}")
