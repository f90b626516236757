"""Nodes whose names say that they are lags of a variable, such as `rain_lag1` or `rain:1`."""

import re
from collections.abc import Sequence

from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.options import option

__all__ = ["lag_advice", "lags_of", "note_lags"]

_SIGNS = "lag", "Lag", "LAG", ":", "t-", "L1.", ".l1", "tm1"
_LAGGED = re.compile(
    r"(.+?)[_. ]?(?:lag[_. ]?|:|[(\[]?t-|_tm|\.l)(\d{1,3})[)\]]?|(?:lag|l)(\d{1,3})[_.](.+)", re.I
)
_NOW = re.compile(r"(.+?)(?:[_. ]t|[(\[]t[)\]])?", re.S)


def lags_of(labels: Sequence[Node]) -> list[int] | None:
    """Give each node's lag, if some variable occurs both now and at a lag."""
    if not labels or not isinstance(labels[0], str):
        return None
    joined = " ".join(map(str, labels))
    if not any(sign in joined for sign in _SIGNS):
        return None
    lags = []
    stems = []
    for label in map(str, labels):
        if found := _LAGGED.fullmatch(label[:200]):
            stems.append(found[1] or found[4])
            lags.append(int(found[2] or found[3]))
        else:
            stems.append(now[1] if (now := _NOW.fullmatch(label[:200])) else label)
            lags.append(0)
    present = {stem for stem, lag in zip(stems, lags) if not lag}
    return lags if any(lag and stem in present for stem, lag in zip(stems, lags)) else None


def lag_advice(labels: Sequence[Node]) -> str | None:
    """Say which tiers to pass, if the nodes are named as lags."""
    lags = lags_of(labels)
    return None if lags is None else _advice(labels, lags)


def _advice(labels: Sequence[Node], lags: list[int]) -> str:
    steps = sorted(set(lags), reverse=True)
    tiers = ([repr(v) for v, own in zip(labels, lags) if own == step] for step in steps)
    shown = listing(f"[{listing(tier, 20)}]" for tier in tiers)
    return (
        "The nodes are named as lags, but nothing says so, and arrows may point back in time. "
        f"Pass {option('knowledge')}mec.Knowledge(tiers=[{shown}])."
    )


def note_lags(numbering: Numbering, closed: Pdag) -> None:
    """Warn if some member has an arrow that points back in time, going by the nodes' names."""
    if lags := lags_of(numbering.labels):
        is_open = any(lags[u] != lags[v] for u, v in closed.open_edges())
        if is_open or any(lags[u] < lags[v] for u, v in closed.arcs()):
            warn(_advice(numbering.labels, lags))
