"""FCI allows unmeasured confounders. What can then be said about the effects on diabetes?

Give the path of other data, such as Sachs et al.'s, and an outcome, to ask about those instead.
"""

import sys

import pandas as pd
from causallearn.search.ConstraintBased.FCI import fci
from sklearn.datasets import load_diabetes

import mecenum_adapters as mec

if len(sys.argv) == 3:
    data, outcome, known = pd.read_csv(sys.argv[1], sep=None, engine="python"), sys.argv[2], None
else:
    data, outcome = load_diabetes(as_frame=True, scaled=False).frame, "target"
    known = mec.Knowledge(tiers=[["age", "sex"], data.columns[2:-1], ["target"]])

# The tiers come after FCI, which would take them to rule out confounding.
result = fci(data.to_numpy(), node_names=list(data), show_progress=False)
print(mec.diagnose(result))
mended = mec.repair(result, knowledge=known)
mags = mec.MagClass(mended)
print(mended, mags, sep="\n")

table = mec.ida(mags, y=outcome, data=data).sort_values("verdict")
print(table[["x", "verdict", "lowest", "highest"]].to_string(index=False))
print(mec.ida(mags, table.x.iloc[-1], outcome, data=data))
