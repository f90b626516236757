"""The README's picture: the class that PC learns, beside the effects that its DAGs allow."""

import matplotlib.pyplot as plt
from causallearn.search.ConstraintBased.PC import pc
from sklearn.datasets import load_diabetes

import mecenum_adapters as mec

data = load_diabetes(as_frame=True, scaled=False).frame[["age", "bmi", "bp", "s5", "target"]]
learned = pc(data.to_numpy(), node_names=list(data), show_progress=False)
effects = mec.ida(learned, "bmi", "target", data=data)

figure, (left, right) = plt.subplots(
    1, 2, figsize=(11, 3.6), width_ratios=[2, 3], layout="constrained"
)
mec.draw(learned, ax=left, x="bmi", y="target")
left.set_title(f"PC's class of {mec.count_dags(learned)} DAGs")
effects.plot(right)
figure.savefig("class.png", dpi=110)
print(effects)
