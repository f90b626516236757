"""One graph on Matplotlib axes."""

import io
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon

from mecenum_adapters.drawing.placement import FONT_SIZE, Placement
from mecenum_adapters.graph import Edge, Graph, Node, marked_edges
from mecenum_adapters.support.messages import printable

__all__ = ["ALARM", "OPEN", "SETTLED", "Picture", "paint"]

SETTLED, OPEN, ALARM = "#333333", "#0072b2", "#d55e00"  # told apart with any colour vision
_TIP = 0.11  # inches


class Picture(Figure):
    """A figure that shows itself in a notebook without pyplot, and needs no closing."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def paint(
    ax: Any,
    graph: Graph,
    placement: Placement,
    colours: Mapping[frozenset[Node], str],
    shares: Mapping[Edge, Any],
    alarming: Collection[Node],
) -> None:
    """Draw in the placement's inches; text and lines shrink if the axes are smaller."""
    ax.set(xlim=(0, placement.size[0]), ylim=(0, placement.size[1]), aspect="equal")
    ax.set_axis_off()
    zoom = (
        ax.get_position(original=True).size * ax.figure.get_size_inches() / placement.size
    ).min()
    words = {"ha": "center", "va": "center", "parse_math": False, "usetex": False, "zorder": 4}
    for label, centre, half in zip(graph.nodes, placement.centres, placement.halves):
        colour = ALARM if label in alarming else SETTLED
        box = FancyBboxPatch(centre - half, *2 * half, boxstyle="round,pad=0,rounding_size=0.1")
        box.set(facecolor="#fdeee2" if label in alarming else "#f4f4f4", edgecolor=colour, zorder=3)
        ax.add_patch(box).set_linewidth(zoom)
        ax.text(*centre, printable(label), size=FONT_SIZE * zoom, **words)
    drawn: Counter[frozenset[Node]] = Counter()
    for u, v, marks in marked_edges(graph):
        pair = frozenset((u, v))
        points = placement.route(u, v, 0.4 * drawn[pair] * (-1) ** drawn[pair])
        drawn[pair] += 1
        colour = colours.get(pair, OPEN if marks == "--" else SETTLED)
        for mark, end in zip(marks, (points, points[::-1])):
            _mark(ax, end, mark, colour, zoom)
        keep = np.ones(len(points), bool)
        for mark, tip in zip(marks, points[[0, -1]]):
            keep &= np.linalg.norm(points - tip, axis=1) >= 0.6 * _TIP * (mark != "-")
        width = (1.1 if colour == SETTLED else 1.8) * zoom
        ax.plot(*points[keep].T, color=colour, lw=width, ls=(0, (3, 1.5)) if marks == "--" else "-")
        if marks == "--" and shares:
            likelier = (u, v) if shares[u, v] >= shares[v, u] else (v, u)
            text = _share_text(placement, *likelier, float(shares[likelier]))
            backing = {"facecolor": "white", "edgecolor": "none", "pad": zoom}
            ax.text(
                *points[len(points) // 2], text, size=8 * zoom, color=OPEN, bbox=backing, **words
            )


def _mark(ax: Any, points: Any, mark: str, colour: str, zoom: float) -> None:
    """The mark at the first of the points."""
    inward = points[min(4, len(points) - 1)] - points[0]
    inward *= _TIP / (np.linalg.norm(inward) or 1)
    if mark == ">":
        base, side = points[0] + inward, inward[::-1] * (0.4, -0.4)
        ax.add_patch(Polygon([points[0], base + side, base - side], color=colour, lw=0, zorder=2.5))
    elif mark == "o":
        circle = Circle(points[0] + 0.4 * inward, 0.4 * _TIP, fc="white", ec=colour, zorder=2.5)
        ax.add_patch(circle).set_linewidth(zoom)


def _share_text(placement: Placement, u: Node, v: Node, share: float) -> str:
    """The share, with the compass arrow nearest to the direction u -> v."""
    dx, dy = placement.centres[placement.place[v]] - placement.centres[placement.place[u]]
    arrow = "→↗↑↖←↙↓↘"[round(np.arctan2(dy, dx) / (np.pi / 4)) % 8]
    return f"{arrow} {share:.0%}" if share < 0.995 else f"{arrow} >99%"
