"""`contrast="each"`, against single calls and pgmpy's exact inference."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pgmpy.inference import VariableElimination
from reference import needs_kernels

import mecenum_adapters as mec
from benchmarks.mixed_models import example_network
from mecenum_adapters.cli import main
from mecenum_adapters.errors import ArgumentError

ARCS = [("z", "x"), ("x", "y"), ("z", "y"), ("y", "q")]


def table(rows=1500):
    z, x, y, q = np.random.default_rng(0).normal(size=(4, rows)).cumsum(axis=0)
    doses = pd.cut(x, [-np.inf, -1, 1, np.inf], labels=["low", "mid", "high"])
    return pd.DataFrame(
        {
            "z": np.where(z > 0, "yes", "no"),
            "x": doses,
            "y": np.array(list("abc"))[np.digitize(y, [-1, 1])],
            "q": q,
        }
    )


def levels_of(row):
    contrast = None if row.x_level is None else (row.x_level, row.x_reference)
    return {"contrast": contrast, "outcome": row.y_level}


@pytest.mark.parametrize(
    "keywords", [{}, {"method": "optimal", "se": "robust"}, {"estimator": "glm"}]
)
def test_every_row_equals_its_single_call(keywords):
    data = table()
    frame = mec.ida(ARCS, data=data, contrast="each", **keywords)
    pair = frame[(frame.x == "x") & (frame.y == "y")]
    assert list(zip(pair.x_level, pair.x_reference, pair.y_level)) == [
        (level, "low", outcome) for level in ("mid", "high") for outcome in "abc"
    ]
    assert len(frame) == 7 + 2 * 6 + 2 * 6 + 8
    for row in frame.itertuples():
        single = mec.ida(ARCS, row.x, row.y, data=data, **levels_of(row), **keywords)
        figures = row.lowest, row.highest, row.ci_lower, row.ci_upper
        assert figures == pytest.approx((*single.bounds, *single.interval))
        assert row.verdict == single.verdict


def test_one_pair_and_one_outcome():
    frame = mec.ida(ARCS, "x", "y", data=table(), contrast="each", outcome="c", kind="pdag")
    fit = smf.ols("hit ~ x + z", table().assign(hit=lambda rows: 1 * (rows.y == "c"))).fit()
    assert frame.lowest.tolist() == pytest.approx(fit.params[["x[T.mid]", "x[T.high]"]].tolist())


def test_direct_effects_have_no_empty_arrow():
    data = table()
    with pytest.warns(mec.MecWarning, match='contrast="each"'):
        assert mec.direct_effects(ARCS, data=data, kind="pdag").lowest.isna().all()
    frame = mec.direct_effects(ARCS, data=data, kind="pdag", contrast="each")
    assert len(frame) == 3 + 6 + 3 + 2 and frame.lowest.notna().all()
    fit = smf.ols("hit ~ x + z", data.assign(hit=1 * (data.y == "b"))).fit()
    row = frame[(frame["tail"] == "z") & (frame.y_level == "b")]
    assert row.lowest.item() == pytest.approx(fit.params["z[T.yes]"])


@pytest.mark.parametrize("keywords", [{}, {"estimator": "categorical"}])
def test_the_warning_names_the_remedy(keywords):
    with pytest.warns(mec.MecWarning) as said:
        mec.ida(ARCS[:3], data=table(), **keywords)
    assert any('contrast="each"' in str(warning.message) for warning in said)


@needs_kernels
def test_a_posterior_adds_its_range_to_each_level():
    graphs = mec.posterior(None, table(), knowledge={"z": 0, "x": 1, "y": 1, "q": 2}, seed=0)
    for row in mec.ida(graphs, "x", "y", contrast="each").itertuples():
        single = mec.ida(graphs, "x", "y", **levels_of(row))
        assert (row.posterior_lower, row.posterior_upper) == pytest.approx(single.posterior_range)
    arrows = mec.direct_effects(graphs, contrast="each")
    row = arrows[(arrows["tail"] == "z") & (arrows.y_level == "high")].iloc[0]
    assert 0 < row.posterior_lower <= row.lowest <= row.posterior_upper and row.probability > 0.99


def test_what_cannot_work_is_refused():
    with pytest.raises(ArgumentError, match="observations"):
        mec.ida([(0, 1)], cov=np.eye(2), contrast="each")
    with pytest.raises(ArgumentError, match="'each'"):
        mec.direct_effects(ARCS, data=table(), contrast=("mid", "low"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Some strata")
def test_the_bounds_hold_the_exact_effects_of_a_true_network():
    network = example_network("sachs")
    data = network.simulate(10_000, seed=0, show_progress=False)
    frame = mec.ida(network, data=data, contrast="each", estimator="categorical", kind="pdag")
    engines = {x: VariableElimination(network.do([x])) for x in network}

    def risk(row, level):
        answer = engines[row.x].query([row.y], {row.x: level}, show_progress=False)
        return answer.get_value(**{row.y: row.y_level})

    rows = list(frame.itertuples())
    exact = np.array([risk(row, row.x_level) - risk(row, row.x_reference) for row in rows])
    is_held = (frame.ci_lower - 1e-9 <= exact) & (exact <= frame.ci_upper + 1e-9)
    is_real = abs(exact) > 1e-6
    assert is_held[is_real].mean() > 0.92 and is_held.mean() > 0.95 and is_real.sum() > 100


def test_the_command_names_its_flag_and_takes_it(tmp_path, capsys):
    files = [str(tmp_path / "g.dot"), str(tmp_path / "d.csv")]
    mec.write_graph(ARCS, files[0])
    table().to_csv(files[1], index=False)
    assert main(["direct", *files]) == 0 and "--contrast each" in capsys.readouterr().err
    assert main(["direct", *files, "--contrast", "each"]) == 0
    assert "x_reference" in (out := capsys.readouterr().out) and "NaN" not in out
