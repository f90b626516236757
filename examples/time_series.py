"""How rain works its way into delays, from tigramite's PCMCI+. Needs `pip install tigramite`."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

import mecenum_adapters as mec

rain, mud, delay = np.random.default_rng(0).normal(size=(3, 2000))
mud += 0.8 * rain
for t in range(1, 2000):
    delay[t] += 0.5 * delay[t - 1] + 0.6 * mud[t - 1]
series = pd.DataFrame({"rain": rain, "mud": mud, "delay": delay})

result = PCMCI(DataFrame(series.to_numpy()), ParCorr()).run_pcmciplus(tau_max=2)
print(mec.EquivalenceClass(result, names=list(series)))
curve = mec.ida(result, "mud", "delay", data=series, lag=range(7), names=list(series))
print(curve[["lag", "verdict", "lowest", "highest"]].round(2).to_string(index=False))

figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.fill_between(curve.lag, curve.ci_lower, curve.ci_upper, alpha=0.25, label="95% interval")
ax.fill_between(curve.lag, curve.lowest, curve.highest, color="C0", label="bounds")
ax.axhline(0, color="0.6", lw=0.8)
ax.set(xlabel="lag", ylabel="effect of mud on delay")
ax.legend(frameon=False)
figure.savefig("response.png")
