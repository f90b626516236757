"""What does body mass do to the progression of diabetes? From data to a statement with limits."""

from causallearn.search.ConstraintBased.PC import pc
from sklearn.datasets import load_diabetes

import mecenum_adapters as mec

data = load_diabetes(as_frame=True, scaled=False).frame  # target: progression after one year


def learn(rows):
    return pc(rows.to_numpy(), node_names=list(rows), show_progress=False)


dags = mec.EquivalenceClass(learn(data))
print(f"1. PC alone leaves {dags.size} DAGs, which differ on {dags.undirected_edges}.")
print(mec.ida(dags, "bmi", "target", data=data))

print("\n2. Age and sex come first, and the outcome last. PC's arrows must give way to that.")
known = mec.Knowledge(tiers=[["age", "sex"], data.columns[2:-1], ["target"]])
mended = mec.repair(dags, knowledge=known)
print(*(f"  {change}" for change in mended.changes), sep="\n")
print(mec.ida(mended, "bmi", "target", data=data))

print("\n3. The graph is itself an estimate. Learning it again on resampled rows shows how far")
print("   to trust the figure. All of this assumes that no common cause is hidden.")
graphs = mec.bootstrap(learn, data, knowledge=known, seed=0)
lowest, highest = mec.ida(graphs, "bmi", "target").resampled_range
print(f"  Resampled range: {lowest:.1f} to {highest:.1f} points for each unit of BMI.")
print(f"  {mec.diagnose(mended, data=data).fit}")
