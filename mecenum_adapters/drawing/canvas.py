"""Painting one graph on Matplotlib axes."""

import io
from collections import Counter
from collections.abc import Collection, Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon, Rectangle

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.drawing.placement import FONT_SIZE, Placement, half_size
from mecenum_adapters.graph import Edge, Graph, Node, marked_edges
from mecenum_adapters.support.messages import printable

__all__ = ["ALARM", "FAINT", "OPEN", "SETTLED", "Picture", "paint"]

SETTLED = "#333333"  # These colours can be told apart with any colour vision.
OPEN = "#0072b2"
ALARM = "#d55e00"
FAINT = "#8c8c8c"
_FILLS = {"x": "#f0e442", "y": "#9fd4f2"}
_MOST_AVOIDED = 200
# These places along an edge are in 40ths of its length, the middle first.
_FROM_MIDDLE = np.array(sorted(range(6, 35), key=lambda place: abs(place - 20)))
_AROUND = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1)])
_TIP = 0.11  # An arrowhead is this many inches long.


class Picture(Figure):
    """A figure that shows itself in a notebook without pyplot, and needs no closing."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def paint(
    ax: Axes,
    graph: Graph,
    placement: Placement,
    colours: Mapping[frozenset[Node], str],
    texts: Mapping[Edge, str],
    alarming: Collection[Node],
    roles: Mapping[Node, str],
) -> None:
    """Paint the graph, whose placement is in inches. Text and lines shrink on smaller axes."""
    ax.set(xlim=(0, placement.size[0]), ylim=(0, placement.size[1]), aspect="equal")
    ax.set_axis_off()
    inches = np.array(ax.get_position(original=True).size) * ax.figure.bbox.size / ax.figure.dpi
    zoom = (inches / placement.size).min()
    write = partial(ax.text, ha="center", va="center", parse_math=False, usetex=False, zorder=4)
    if placement.tiers:
        _paint_bands(ax, placement)
    for label, centre, half in zip(graph.nodes, placement.centres, placement.halves):
        colour = ALARM if label in alarming else SETTLED
        box = FancyBboxPatch(
            centre - half, 2 * half[0], 2 * half[1], boxstyle="round,pad=0,rounding_size=0.1"
        )
        box.set(facecolor="#fdeee2" if label in alarming else "#f4f4f4", edgecolor=colour, zorder=3)
        ax.add_patch(box).set_linewidth(zoom)
        if label in roles:
            box.set(facecolor=_FILLS[roles[label]], linewidth=2.5 * zoom)
        write(centre[0], centre[1], printable(placement.captions[label]), size=FONT_SIZE * zoom)
    drawn: Counter[frozenset[Node]] = Counter()
    routes: list[Floats] = []
    taken = list(np.hstack([placement.centres, placement.halves]))
    for u, v, _ in marked_edges(graph):
        pair = frozenset((u, v))
        routes.append(placement.route(u, v, 0.4 * drawn[pair] * (-1) ** drawn[pair]))
        drawn[pair] += 1
    for k, ((u, v, marks), points) in enumerate(zip(marked_edges(graph), routes)):
        colour = colours.get(frozenset((u, v)), OPEN if marks == "--" else SETTLED)
        for mark, end in zip(marks, (points, points[::-1])):
            _mark(ax, end, mark, colour, zoom)
        keep = np.ones(len(points), bool)
        for mark, tip in zip(marks, points[[0, -1]]):
            if mark != "-":
                keep &= np.linalg.norm(points - tip, axis=1) >= 0.6 * _TIP
        width = (1.1 if colour == SETTLED else 1.8) * zoom
        ax.plot(*points[keep].T, color=colour, lw=width, ls=(0, (3, 1.5)) if marks == "--" else "-")
        arrows = [arrow for arrow in ((u, v), (v, u)) if arrow in texts]
        if arrows:
            is_plain = marks == "->" and arrows == [(u, v)]
            lines = (("" if is_plain else _compass(placement, *a)) + texts[a] for a in arrows)
            backing = {"facecolor": "white", "edgecolor": "none", "pad": zoom}
            text = printable("\n".join(lines))
            half = half_size(text, 8) + 0.03
            x, y = _clearest(points, half, np.array(taken), [*routes[:k], *routes[k + 1 :]])
            taken.append(np.array([x, y, *half]))
            write(x, y, text, size=8 * zoom, color=colour, bbox=backing)


def _paint_bands(ax: Axes, placement: Placement) -> None:
    """Shade a band behind each tier. All bands are equally high."""
    lower = placement.centres - placement.halves - 0.15
    upper = placement.centres + placement.halves + 0.15
    bottom = lower[np.concatenate(placement.tiers), 1].min()
    height = placement.size[1] - 0.1 - bottom
    for tier in placement.tiers:
        left = lower[tier, 0].min()
        width = upper[tier, 0].max() - left
        ax.add_patch(Rectangle((left, bottom), width, height, facecolor="#f6f6f0", lw=0, zorder=0))


def _clearest(points: Floats, half: Floats, taken: Floats, routes: list[Floats]) -> Floats:
    """Find a spot for a text on its edge, or else beside it, clear of boxes and other texts.

    Of those, take the one nearest the middle that other edges leave free.
    """
    on_edge = points[_FROM_MIDDLE * len(points) // 40]
    for step in range(8):
        spots = (on_edge + 0.1 * step * _AROUND[: 8 if step else 1, None]).reshape(-1, 2)
        overlaps = (abs(spots[:, None] - taken[:, :2]) < taken[:, 2:] + half).all(axis=2)
        if (is_free := ~overlaps.any(axis=1)).any():
            on_edge = spots[is_free][: len(_FROM_MIDDLE)]
            break
    near = np.concatenate([points[[0, -1]], *routes[:_MOST_AVOIDED]])
    near = near[((near > on_edge.min(axis=0) - 0.3) & (near < on_edge.max(axis=0) + 0.3)).all(1)]
    room = np.linalg.norm(on_edge[:, None] - near, axis=2).min(axis=1, initial=0.25)
    spot: Floats = on_edge[room.argmax()]
    return spot


def _mark(ax: Axes, points: Floats, mark: str, colour: str, zoom: float) -> None:
    """Draw the mark at the first of the points."""
    inward = points[min(4, len(points) - 1)] - points[0]
    inward *= _TIP / (np.linalg.norm(inward) or 1)
    if mark == ">":
        base = points[0] + inward
        side = inward[::-1] * (0.4, -0.4)
        ax.add_patch(Polygon([points[0], base + side, base - side], color=colour, lw=0, zorder=2.5))
    elif mark == "o":
        circle = Circle(points[0] + 0.4 * inward, 0.4 * _TIP, fc="white", ec=colour, zorder=2.5)
        ax.add_patch(circle).set_linewidth(zoom)


def _compass(placement: Placement, u: Node, v: Node) -> str:
    """Return the arrow symbol that is nearest to the direction from u to v on the page."""
    dx, dy = placement.centres[placement.place[v]] - placement.centres[placement.place[u]]
    return "→↗↑↖←↙↓↘"[round(np.arctan2(dy, dx) / (np.pi / 4)) % 8] + " "
