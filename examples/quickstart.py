"""The two jobs: from PC's result to its DAGs and their effects, and from a table to an effect."""

from causallearn.search.ConstraintBased.PC import pc
from sklearn.datasets import load_diabetes

import mecenum_adapters as mec

data = load_diabetes(as_frame=True, scaled=False).frame  # The target is the progression in a year.

few = data[["age", "bmi", "bp", "s5", "target"]]
learned = pc(few.to_numpy(), node_names=list(few), show_progress=False)
dags = list(mec.enumerate_dags(learned))
print(f"PC leaves {len(dags)} DAGs.")
print(mec.ida(learned, "bmi", "target", data=few), end="\n\n")

known = mec.Knowledge(tiers=[["age", "sex"], data.columns[2:-1], ["target"]])
print(mec.estimate_effect(data, "bmi", "target", knowledge=known, seed=0))
