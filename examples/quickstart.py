"""From data to the DAGs that PC cannot tell apart, and the effects they allow."""

from causallearn.search.ConstraintBased.PC import pc
from sklearn.datasets import load_diabetes

import mecenum_adapters as mec

data = load_diabetes(as_frame=True).frame
result = pc(data.to_numpy(), node_names=list(data), show_progress=False)

dags = mec.EquivalenceClass(result, to="edges")
print(f"PC's result holds {dags.size} DAGs. All of them have")
print("  " + ", ".join(f"{u} -> {v}" for u, v in dags.directed_edges))
for number, dag in enumerate(dags, 1):
    own = [f"{u} -> {v}" for u, v in dag if (u, v) not in dags.directed_edges]
    print(f"DAG {number} adds {', '.join(own)}")

effects = mec.ida(dags, "bmi", "target", data=data)
print(f"\n{effects}\n")
for value, count, arcs in zip(effects.values, effects.counts, effects.orientations):
    print(f"{value:7.1f} in {count} of the DAGs: if " + ", ".join(f"{u} -> {v}" for u, v in arcs))
