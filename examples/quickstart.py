"""What does body mass do to the progression of diabetes? From data to a statement with limits."""

from causallearn.search.ConstraintBased.PC import pc
from sklearn.datasets import load_diabetes

import mecenum_adapters as mec

data = load_diabetes(as_frame=True, scaled=False).frame  # target: progression after one year

learned = pc(data.to_numpy(), node_names=list(data), show_progress=False)
print(f"1. PC leaves {mec.count_dags(learned)} DAGs.")

known = mec.Knowledge(tiers=[["age", "sex"], data.columns[2:-1], ["target"]])
graph = mec.repair(learned, knowledge=known)
print(f"\n2. Age and sex come first, and the outcome last. {len(graph.changes)} edges give way.")
print(mec.ida(graph, "bmi", "target", data=data))

print("\n3. So weigh all the classes that fit.")
graphs = mec.posterior(graph, data, knowledge=known, edge_odds=1, seed=0)  # the graphs are dense
lowest, highest = mec.ida(graphs, "bmi", "target").posterior_range
print(f"  Posterior range: {lowest:.1f} to {highest:.1f} points for each unit of BMI.")

print("\n4. Of those classes, this is the one in which a hidden cause could do the most.")
each = [mec.ida(dags, "bmi", "target", data=data) for dags in graphs.classes]
print(min(each, key=lambda effects: effects.robustness))
