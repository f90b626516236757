"""Where nodes and edges go, in inches."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Graph, Node, marked_edges
from mecenum_adapters.graph.window import captions

__all__ = ["FONT_SIZE", "Placement", "half_size"]

FONT_SIZE = 10
_ALONG = np.linspace(0, 1, 120)[:, None]


class Placement:
    """The centre and the half-size of each node's box, on a page of a given `size`."""

    def __init__(
        self,
        graph: Graph,
        positions: Mapping[Node, Any] | None,
        gap: float,
        tiers: Mapping[Node, int],
    ) -> None:
        self.gap = gap  # Boxes keep this far apart.
        self.place = {v: k for k, v in enumerate(graph.nodes)}
        self.captions = captions(graph.nodes)
        texts = [half_size(caption, FONT_SIZE) for caption in self.captions.values()]
        self.halves: Floats = (np.reshape(texts, (-1, 2)) + (0.08, 0.06)).clip(0.15)
        self.tiers: list[list[int]] = []  # These are the places of each tier's nodes, in order.
        if positions is None:
            known = {self.place[v]: tier for v, tier in tiers.items() if v in self.place}
            order = sorted(set(known.values()))
            self.tiers = [sorted(k for k in known if known[k] == tier) for tier in order]
            self.centres = self._in_tiers(graph)
        else:
            try:
                points = np.array([positions[v] for v in graph.nodes], float).reshape(
                    self.halves.shape
                )
            except (KeyError, TypeError, ValueError):
                raise ArgumentError("pos must map every node to a pair (x, y).") from None
            self.centres = _spread(points, self.halves + gap / 2)
        if graph.nodes:
            self.centres += 0.3 - (self.centres - self.halves).min(axis=0)
        self.size = (self.centres + self.halves).max(axis=0, initial=0.7) + 0.3

    def _in_tiers(self, graph: Graph) -> Floats:
        """Put the tiers side by side, the earliest on the left, and the other nodes below them."""
        import networkx as nx

        skeleton = nx.empty_graph(len(self.place))
        skeleton.add_edges_from(
            sorted((self.place[u], self.place[v]) for u, v, _ in marked_edges(graph))
        )
        rest = sorted(set(skeleton).difference(*self.tiers))
        centres = self._arranged(skeleton.subgraph(rest))
        right = bottom = 0.0
        for tier in self.tiers:
            # A tier is turned upright, so that arrows to the next one pass few of its nodes.
            halves = self.halves[tier]
            points = self._arranged(skeleton.subgraph(tier), is_upright=True)[tier]
            points -= (points - halves).min(axis=0)
            width, height = (points + halves).max(axis=0)
            centres[tier] = points + (right, -height / 2)
            right += width + 0.5 + self.gap
            bottom = min(bottom, -height / 2)
        if self.tiers and rest:
            centres[rest] += (right / 2, bottom - self.gap - 0.3)
            centres[rest, 0] -= np.ptp(centres[rest, 0]) / 2 + 0.5
        return centres

    def _arranged(self, skeleton: Any, is_upright: bool = False) -> Floats:
        """Lay out each connected part by Kamada and Kawai's springs, and put the parts in rows."""
        import networkx as nx

        centres = np.zeros(self.halves.shape)
        x = y = height = 0.0
        width = 0 if is_upright else 1.3 * len(skeleton) ** 0.5
        for part in sorted(map(sorted, nx.connected_components(skeleton)), key=len, reverse=True):
            found = nx.kamada_kawai_layout(skeleton.subgraph(part))
            points = np.array([found[v] for v in part])
            halves = self.halves[part]
            if len(part) > 1:  # The longer side goes across the page.
                points = points @ np.linalg.svd(points - points.mean(axis=0))[2].T
            if is_upright:
                points = points[:, ::-1]
            points = _spread(points, halves + self.gap / 2)
            points -= (points - halves).min(axis=0)
            size = (points + halves).max(axis=0) + self.gap
            if x and x + size[0] > width:
                x = 0
                y = y + height
                height = 0
            centres[part] = (points + (x, y)) * (1, -1)
            x = x + size[0]
            height = max(height, size[1])
            width = max(width, size[0])
        return centres

    def route(self, u: Node, v: Node, bend: float = 0) -> Floats:
        """Give the points of a line from the box of u to that of v, bent around other boxes."""
        i = self.place[u]
        j = self.place[v]
        a = self.centres[i]
        b = self.centres[j]
        normal = (b - a)[::-1] * (1, -1) * (1 if i < j else -1)
        tried: list[tuple[int, Floats]] = []
        offsets = [bend] if bend else [0, 0.2, -0.2, 0.4, -0.4]
        for offset in offsets:
            points = a + _ALONG * (b - a) + 2 * _ALONG * (1 - _ALONG) * offset * normal
            inside = (abs(points[:, None] - self.centres) < self.halves + 0.04).all(axis=2)
            free = points[~inside[:, [i, j]].any(axis=1)]
            tried.append((int(inside.any(axis=0).sum()), free if len(free) > 1 else points))
            if tried[-1][0] == 2:
                break
        return min(tried, key=lambda option: option[0])[1]


def half_size(text: str, size: float) -> Floats:
    """Measure half the width and half the height of a text."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    lines = text.split("\n")
    font = FontProperties(size=size)
    width = max(
        text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines
    )
    return np.array([width / 144, 0.009 * size * len(lines)])


def _spread(points: Floats, halves: Floats) -> Floats:
    """Scale so that boxes keep apart, and nudge the few that would need too large a scale."""
    n = len(points)
    if n < 2:
        return points
    needed = halves[:, None] + halves
    points = points + 1e-6 * np.random.default_rng(0).normal(size=(n, 2))

    def closeness() -> Floats:
        ratios = (abs(points[:, None] - points) / needed).max(axis=2)
        return np.where(np.eye(n), np.inf, ratios)

    points /= np.quantile(closeness().min(axis=1), 0.3)
    for _ in range(60):
        overlap = (0.9 - closeness()).clip(0)
        if overlap.max() < 0.05:
            break
        away = points[:, None] - points
        away /= np.linalg.norm(away, axis=2, keepdims=True) + 1e-12
        points += 0.4 * (away * overlap[..., None]).sum(axis=1)
    return points
