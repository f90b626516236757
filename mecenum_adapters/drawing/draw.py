"""A picture of a graph, a diagnosis, a repair or some members of a class."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from math import ceil
from typing import TYPE_CHECKING, Any, cast

from mecenum_adapters import adapters
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.members import Members, prepared_of
from mecenum_adapters.classes.opening import allows_hidden
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.drawing import edge_labels
from mecenum_adapters.drawing.placement import Placement
from mecenum_adapters.ensembles.ensemble import Ensemble
from mecenum_adapters.ensembles.posterior import Posterior
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.graph import Edge, Graph, Node, marked_edges
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.choices import Names
from mecenum_adapters.support.messages import listing, printable
from mecenum_adapters.support.options import option
from mecenum_adapters.support.runtime import require
from mecenum_adapters.validity.diagnose import Diagnosis
from mecenum_adapters.validity.repair import Repair

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

__all__ = ["draw"]

MOST_NODES = 500
MOST_EDGES = 5000
MOST_PANELS = 64
_CROWDED = 30  # With more edge labels than this, those of the nearly certain arrows are left out.
_LARGEST = 24  # A figure's longer side has at most this many inches.


def draw(
    graph: Any,
    *,
    shares: bool = False,
    labels: Mapping[Edge, object] | DataFrame | None = None,
    members: int | Iterable[Any] | None = None,
    pos: Mapping[Node, Any] | None = None,
    ax: Axes | None = None,
    names: Names = None,
    x: Node | None = None,
    y: Node | None = None,
) -> Figure:
    """Draw a graph and return the Matplotlib figure. Undecided edges are blue.

    The tiers of a class, a repair or a posterior stand in bands, the earliest on the left.

    Parameters
    ----------
    graph
        Any graph or class. The result of `diagnose` shows its obstacles, that of `repair` its
        changes, that of `posterior` or `bootstrap` each edge's share, and a slice of a class
        its members.
    shares
        Label each undecided edge with its more common direction and that share of the members.
    labels
        A text for each arrow `(u, v)`, or the result of `direct_effects`.
    members
        Draw a grid on one layout instead: of the first so many members, or of those given.
    pos
        A point `(x, y)` for each node.
    ax
        Axes to draw a single graph on.
    names
        New labels for the nodes, as in `convert`.
    x, y
        The cause, which is filled in yellow, and the outcome, which is filled in blue.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    LimitError
        Past 500 nodes, 5,000 edges or 64 members.

    Examples
    --------
    >>> figure = draw([("a", "b"), ("b", "c")], members=3)
    >>> len(figure.axes)
    3
    """
    require("matplotlib", "draw", "plot")
    from mecenum_adapters.drawing.canvas import ALARM, FAINT, OPEN, paint

    if names is not None:
        if isinstance(graph, (Ensemble, Diagnosis, Repair)) or type(graph) is Members:
            raise ArgumentError(f"Pass {option('names')} to the call that made this result.")
        graph = adapters.read(graph, names=names)
    if type(graph) is Members:
        if members is None:
            members = graph
        graph = prepared_of(graph).as_source()
    dags: EquivalenceClass | MagClass | None = None
    if shares or members is not None:
        dags = (MagClass if allows_hidden(graph, "auto") else EquivalenceClass)(graph)
    source = adapters.read(graph if dags is None else dags)
    shown = source.graph
    tiers = graph.tiers if isinstance(graph, Posterior) else dict(source.tiers)
    roles = {v: role for role, v in (("x", x), ("y", y)) if v is not None}
    for v, role in roles.items():
        Numbering(shown.nodes).vertex(v, role)
    panels = [shown] if dags is None or members is None else _panels(dags, members)
    edges = sum(1 for _ in marked_edges(shown))
    if len(shown.nodes) > MOST_NODES or edges * len(panels) > MOST_EDGES:
        raise LimitError(
            f"A picture holds at most {MOST_NODES} nodes and {MOST_EDGES:,} edges. Draw a part, or "
            "write a DOT file with mec.write_graph."
        )
    if ax is not None and len(panels) > 1:
        raise ArgumentError("ax= takes one graph. Leave it out for a grid of members.")
    colours = {frozenset(e[:2]): OPEN for e in marked_edges(shown) if e[2] not in ("->", ">>")}
    alarming: set[Node] = set()
    notes = []
    if isinstance(graph, Diagnosis):
        colours |= {frozenset(edge): ALARM for problem in graph.problems for edge in problem.edges}
        alarming = {v for problem in graph.problems for v in problem.nodes}
        notes = list(map(printable, graph.problems))
    elif isinstance(graph, Repair):
        colours |= {frozenset(change[:2]): ALARM for change in graph.changes}
        notes = list(map(printable, graph.changes))
    texts = {} if labels is None else edge_labels.given(labels, shown)
    if isinstance(graph, Ensemble) and members is None:
        probabilities = graph.edge_probabilities()
        shown = edge_labels.with_frequent(shown, probabilities, colours, FAINT)
        panels = [shown]
        texts = texts or edge_labels.over_graphs(shown, probabilities)
        if labels is None:
            notes = [
                edge_labels.OF_POSTERIOR
                if isinstance(graph, Posterior)
                else edge_labels.OF_BOOTSTRAP
            ]
            if len(texts) > _CROWDED:
                texts = edge_labels.uncertain(texts, shown)
                notes.append(edge_labels.UNLABELLED)
        if isinstance(graph, Posterior):
            notes = [*graph.cautions(graph.sample), *notes]
    elif dags is not None and shares:
        texts = edge_labels.shares(shown, dags.edge_probabilities()) | texts
    placement = Placement(shown, pos, 0.9 if texts else 0.5, tiers)
    tone = OPEN if isinstance(graph, Ensemble) else ALARM
    axes = [ax] if ax is not None else _grid(len(panels), placement.size, notes, tone)
    for own, panel in zip(axes, panels):
        paint(own, panel, placement, colours, texts, alarming, roles)
    return cast("Figure", axes[0].figure)


def _panels(dags: EquivalenceClass | MagClass, members: int | Iterable[Any]) -> list[Graph]:
    if not isinstance(members, Iterable):
        members = dags[: whole_number("members", members, 1)]
    chosen = list(islice(members, MOST_PANELS + 1))
    if not 0 < len(chosen) <= MOST_PANELS:
        raise LimitError(f"A grid holds 1 to {MOST_PANELS} members. Pass a slice or a sample.")
    prepared = prepared_of(dags)
    panels = []
    for k, member in enumerate(chosen):
        graph = prepared.would_be_member(member)
        if graph is None or prepared.row_of(member) is None:
            raise ArgumentError(f"Item {k} of members is not a member of this class.")
        panels.append(replace(graph, nodes=dags.nodes))
    return panels


def _grid(count: int, size: Floats, notes: list[str], tone: str) -> list[Any]:
    """Make a new figure with `count` axes of the given size, and the notes below them."""
    from mecenum_adapters.drawing.canvas import Picture

    rows = ceil(count / min(count, ceil((1.3 * count * size[1] / size[0]) ** 0.5)))
    columns = ceil(count / rows)
    width, height = size * min(1, _LARGEST / (size * (columns, rows)).max())
    total = max(width * columns, 5 if notes else 0)
    caption = listing((textwrap.fill(note, int(13 * total)) for note in notes), 5, "\n")
    footer = 0.17 * (caption.count("\n") + 2) if notes else 0
    figure = Picture(figsize=(total, height * rows + footer), dpi=120)
    bottom = footer / figure.get_figheight()
    grid = figure.add_gridspec(
        rows, columns, left=0, right=1, top=1, bottom=bottom, wspace=0, hspace=0
    )
    if notes:
        figure.text(0.03, bottom, caption, size=9, color=tone, va="top", parse_math=False)
    return [figure.add_subplot(grid[k]) for k in range(count)]
