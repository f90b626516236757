"""Relearning on resamples."""

import pickle

import numpy as np
import pandas as pd
import pytest
from causallearn.search.ConstraintBased.PC import pc

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.errors import LearnerError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

DATA = pd.DataFrame(instances.linear_data(6, 3, 120, 1)[1], columns=list("fedcba"))


def learn(rows):
    return pc(np.asarray(rows), show_progress=False)


def recording(seen, learner=learn):
    return lambda rows: (seen.append(rows), learner(rows))[1]


def test_the_range_spans_what_each_resample_says():
    seen = []
    graphs = mec.bootstrap(recording(seen), DATA, resamples=12, seed=0)
    assert seen[0].equals(DATA) and all(
        len(rows) == 120 and rows.duplicated().any() for rows in seen[1:]
    )
    mended = [mec.repair(learn(rows), names=list(DATA)) for rows in seen]
    assert 0 < graphs.repaired == sum(bool(one.changes) for one in mended)
    by_hand = [mec.EquivalenceClass(one, kind="pdag", to="edges") for one in mended]
    assert list(map(mec.convert, graphs.classes)) == list(map(mec.convert, by_hand))
    for arc, share in graphs.edge_probabilities().items():
        assert share == pytest.approx(
            np.mean([np.mean([arc in d for d in own]) for own in by_hand[1:]])
        )
    graphs = pickle.loads(pickle.dumps(graphs))
    for row in mec.ida(graphs, "f").itertuples():
        ends = np.array([mec.ida(g, "f", row.y, data=d).interval for g, d in zip(by_hand, seen)])
        effects = mec.ida(graphs, "f", row.y)
        assert effects.interval == pytest.approx(ends[0])
        assert effects.resampled_range == pytest.approx((ends.min(), ends.max()))
        assert effects.resampled_range == pytest.approx((row.resampled_lower, row.resampled_upper))
    assert "Resampled range" in repr(effects) and "confidence" not in repr(effects)
    assert "resampled range" in [
        text.get_text() for text in effects.plot().get_legend().get_texts()
    ]
    assert any("%" in text.get_text() for text in mec.draw(graphs).axes[0].texts)
    assert np.shape(mec.joint_ida(graphs, ["f", "e"], "a").resampled_range) == (2, 2)


@pytest.mark.slow
def test_the_seed_decides_and_the_processes_do_not(capsys):
    def shares(**options):
        return mec.bootstrap(learn, DATA, resamples=6, **options).edge_probabilities()

    assert shares(seed=1) == shares(seed=1, n_jobs=2, progress=True) != shares(seed=2)
    assert "7/7" in capsys.readouterr().err


def test_on_dask():
    import joblib
    from dask.distributed import Client

    expected = mec.bootstrap(lambda d: [tuple(d.iloc[0].nlargest(2).index)], DATA, seed=0)
    with Client(processes=False, dashboard_address=None), joblib.parallel_config(backend="dask"):
        found = mec.bootstrap(lambda d: [tuple(d.iloc[0].nlargest(2).index)], DATA, seed=0)
    assert found.edge_probabilities() == expected.edge_probabilities()


@pytest.mark.parametrize("library", ["numpy", "dict", "polars", "pyarrow"])
def test_the_learner_gets_the_callers_type(library):
    columns, seen = DATA.to_dict("list"), []
    data = {"numpy": DATA.to_numpy(), "dict": columns}.get(library)
    if data is None:
        data = getattr(
            pytest.importorskip(library), "table" if library == "pyarrow" else "DataFrame"
        )(columns)
    graphs = mec.bootstrap(recording(seen, lambda _: np.eye(6, k=1)), data, resamples=3, seed=0)
    expected = mec.bootstrap(lambda _: np.eye(6, k=1), DATA, resamples=3, seed=0)
    assert {type(rows) for rows in seen} == {type(data)}
    effects = mec.ida(graphs, *graphs.classes[0].nodes[1:3])
    assert effects.resampled_range == pytest.approx(mec.ida(expected, "e", "d").resampled_range)


def test_whole_clusters_are_resampled():
    data, seen = DATA.assign(site=np.arange(120) // 8), []
    learner = recording(seen, lambda rows: learn(rows.drop(columns="site")))
    graphs = mec.bootstrap(learner, data, resamples=3, seed=0, clusters="site")
    for rows in seen[1:]:
        assert rows.site.nunique() < 15 and set(rows.groupby("site").f.nunique()) == {8}
    assert "15 clusters" in repr(mec.ida(graphs, "f", "a"))


def test_knowledge_holds_in_every_resample():
    u, v = mec.convert(learn(DATA), names=list(DATA)).directed[0]
    graphs = mec.bootstrap(learn, DATA, resamples=10, seed=0, knowledge=mec.Knowledge([(v, u)]))
    assert (u, v) not in graphs.edge_probabilities() and graphs.repaired
    with pytest.raises(ValueError, match="to bootstrap itself"):
        mec.ida(graphs, u, v, knowledge=mec.Knowledge())


def test_a_learner_that_raises_is_reported_with_its_resample():
    def fussy(rows):
        return learn(rows) if rows.f.max() == DATA.f.max() else 1 / 0

    with pytest.raises(LearnerError, match=r"resample \d+ of 40 with ZeroDivisionError") as caught:
        mec.bootstrap(fussy, DATA, seed=0)
    assert caught.value.resample > 0 and caught.value.data.f.max() < DATA.f.max()


def test_threads_keep_the_promise_of_the_seed():
    import time

    import joblib

    def lucky(rows):
        first = np.random.choice(list("abc"))
        time.sleep(0.002)
        return [(str(first), str(np.random.choice(list("def"))))]

    expected = mec.bootstrap(lucky, DATA, seed=0).edge_probabilities()
    with joblib.parallel_config(backend="threading"):
        assert mec.bootstrap(lucky, DATA, seed=0, n_jobs=4).edge_probabilities() == expected
