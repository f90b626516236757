"""A nonlinear effect: any regressor can fill in the adjustment formula."""

import numpy as np
import pandas as pd
from sklearn.ensemble import GradientBoostingRegressor

import mecenum_adapters as mec

rng = np.random.default_rng(0)
z = rng.normal(size=2000)
x = (z**2 + rng.normal(size=2000) > 1).astype(float)
data = pd.DataFrame({"z": z, "x": x, "y": 2 * x + z**2 + rng.normal(size=2000)})


def boosted(data, x, y, adjustment):
    """The mean of y under do(x = 1), less that under do(x = 0)."""
    inputs = data[[x, *adjustment]]
    model = GradientBoostingRegressor(random_state=0).fit(inputs, data[y])
    treated, control = (model.predict(inputs.assign(**{x: level})) for level in (1, 0))
    return (treated - control).mean()


graph = mec.Graph(directed=[("z", "y"), ("x", "y")], undirected=[("z", "x")])
effects = mec.ida(graph, "x", "y", data=data, estimator=boosted)
for value, adjustment in zip(effects.values, effects.adjustment_sets):
    print(f"adjusting for {sorted(adjustment)}: {value:.1f}")
