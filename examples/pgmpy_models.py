"""Learn with pgmpy, then fit a pgmpy model on each DAG of the class."""

import numpy as np
import pandas as pd
from pgmpy.causal_discovery import PC
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork

import mecenum_adapters as mec

flips = np.random.default_rng(0).random((3000, 3)) < [0.5, 0.2, 0.1]
data = pd.DataFrame(flips.cumsum(axis=1) % 2, columns=["smoking", "tar", "cough"])
learner = PC(ci_test="chi_square", show_progress=False).fit(data)

for dag in mec.enumerate_dags(learner):
    model = DiscreteBayesianNetwork(dag).fit(data)  # passing the DAG itself keeps lone nodes
    query = VariableElimination(model.do(["tar"])).query(["cough"], {"tar": 1})
    print(f"{sorted(dag.edges)}: P(cough | do(tar)) = {query.values[1]:.2f}")
print(mec.ida(learner, "tar", "cough", data=data, estimator="categorical"))
