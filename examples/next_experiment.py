"""Intervene where the worst case leaves the fewest DAGs, until one is left."""

import mecenum_adapters as mec

truth = [(u, v) for v in range(12) for u in range(max(0, v - 2), v)]  # unknown in practice
done = []
while (dags := mec.EquivalenceClass(truth, interventions=done)).size > 1:
    node, outlook = next(iter(dags.rank_interventions().items()))
    print(f"{dags.size} DAGs; intervening on {node} leaves at most {outlook.worst_case}")
    done.append([node])
print(f"Identified after {len(done)} experiments")
