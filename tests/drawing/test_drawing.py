"""What the pictures hold."""

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.drawing.canvas import ALARM

matplotlib.use("Agg")
CPDAG = mec.Graph(["a", "$b_{$", "c", "d", "e"], [("$b_{$", "d"), ("c", "d")], [("a", "$b_{$")])


def places(ax):
    return {text.get_text(): text.get_position() for text in ax.texts}


def drawn_arcs(ax):
    """Each arrow, from the labels nearest to the ends of its line and its tip."""

    def nearest(point):
        return min(places(ax), key=lambda label: np.hypot(*(places(ax)[label] - point)))

    tips = [patch.get_xy()[0] for patch in ax.patches if isinstance(patch, Polygon)]
    lines = [line.get_xydata() for line in ax.lines if line.get_linestyle() == "-"]
    return {(nearest(line[0]), nearest(tip)) for line, tip in zip(lines, tips, strict=True)}


def test_a_cpdag_with_shares():
    figure = mec.draw(CPDAG)
    assert set(places(figure.axes[0])) == set(CPDAG.nodes)
    assert drawn_arcs(figure.axes[0]) == set(CPDAG.directed)
    assert figure._repr_png_().startswith(b"\x89PNG")
    row = mec.draw(instances.path(3), shares=True, pos={v: (v, 0) for v in range(3)})
    assert [text.get_text() for text in row.axes[0].texts[3:]] == ["← 67%", "→ 67%"]


def test_a_grid_shares_one_layout():
    dags = mec.EquivalenceClass(CPDAG)
    for figure in mec.draw(dags[:]), mec.draw(CPDAG, members=9), mec.draw(dags, members=list(dags)):
        assert [drawn_arcs(ax) for ax in figure.axes] == [set(dag.directed) for dag in dags]
        assert places(figure.axes[0]) == places(figure.axes[1])


def test_obstacles_and_changes_are_highlighted():
    graph = mec.Graph(None, [(0, 1), (1, 2), (2, 0), (2, 3)])
    repaired = mec.repair(graph)
    for subject, edges in (mec.diagnose(graph), 3), (repaired, len(repaired.changes)):
        assert sum(line.get_color() == ALARM for line in mec.draw(subject).axes[0].lines) == edges


def test_other_graphs_and_given_axes():
    ax = Figure().add_subplot()
    assert (
        mec.draw(mec.Graph(nondirected=[(0, 1)], partially_directed=[(1, 2)]), ax=ax) is ax.figure
    )
    assert sum(isinstance(patch, Circle) for patch in ax.patches) == 3
    assert not mec.draw(mec.Graph()).axes[0].texts
    with pytest.raises(mec.MecError, match="at most 500 nodes"):
        mec.draw(instances.path(501))


def test_effect_plot():
    data = np.random.default_rng(0).normal(size=(50, 5))
    effects = mec.ida(CPDAG, "$b_{$", "d", data=data)
    ax = effects.plot()
    bars, points = ax.collections
    assert points.get_offsets()[:, 0].tolist() == sorted(effects.values)
    assert sorted(bar[:, 0].tolist() for bar in bars.get_segments()) == sorted(
        effects.intervals.tolist()
    )
    ax.figure.canvas.draw()
    mec.joint_ida(CPDAG, ["$b_{$", "c"], "d", cov=np.cov(data.T)).plot().figure.canvas.draw()


@pytest.mark.parametrize("make", [mec.EquivalenceClass, mec.repair, mec.MagClass])
def test_tiers_stand_from_left_to_right_and_x_and_y_are_marked(make):
    graph = mec.Graph(undirected=[("c", "a"), ("a", "b"), ("b", "d")])
    if make is mec.MagClass:
        graph = mec.Graph(nondirected=graph.undirected)
    tiered = make(graph, knowledge={"c": 1, "a": 2, "b": 2, "d": 3})
    (ax,) = mec.draw(tiered, x="a", y="d").axes
    across = {label: place[0] for label, place in places(ax).items()}
    assert (
        across["c"] < min(across["a"], across["b"]) <= max(across["a"], across["b"]) < across["d"]
    )
    fills = {box.get_facecolor() for box in ax.patches if isinstance(box, FancyBboxPatch)}
    assert len(fills) == 3
    with pytest.raises(KeyError, match="'e'"):
        mec.draw(tiered, x="e")


@pytest.mark.filterwarnings("ignore:The sampler has not converged")
@pytest.mark.parametrize("tiers", [[], [range(10), range(10, 26), [26], [27]]])
@pytest.mark.slow
def test_no_texts_overlap_in_a_posterior_of_28_nodes(tiers):
    data = instances.linear_data(28, 2, 200, 0)[1]
    graphs = mec.posterior(None, data, knowledge=mec.Knowledge(tiers=tiers), seed=0, effort=0.02)
    figure = mec.draw(graphs)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts]
    assert len(boxes) > 28
    assert not any(box.overlaps(other) for k, box in enumerate(boxes) for other in boxes[:k])
