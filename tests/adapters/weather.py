"""Data from rain -> mud -> delay, and its graphs."""

import numpy as np
import pandas as pd
import pytest

import mecenum_adapters as mec

NAMES = ["rain", "mud", "delay"]
ARRAY = np.random.default_rng(1).uniform(-1, 1, (2000, 3)).cumsum(axis=1)
DATA = pd.DataFrame(ARRAY, columns=NAMES)
CHAIN = mec.Graph(NAMES, [("rain", "mud"), ("mud", "delay")])
PATTERN = mec.Graph(NAMES, undirected=CHAIN.directed)


def warns(words):
    return pytest.warns(mec.MecWarning, match=words)
