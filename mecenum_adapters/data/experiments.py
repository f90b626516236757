"""Reading which nodes were set by an experiment in each row."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from mecenum_adapters.data.columns import is_missing
from mecenum_adapters.data.variables import Factor, Quantity
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import nearest
from mecenum_adapters.support.options import option

__all__ = ["experiment_factor", "names_no_target"]

_NOTHING_SET = ("", "none", "control", "observational")


def experiment_factor(cells: Iterable[Any], vertices: Mapping[Node, int]) -> Factor:
    """Make a factor whose levels are sets of vertices, the targets of the experiments.

    >>> experiment_factor([None, "a", "a;b", ["a", "b"], "Control"], {"a": 0, "b": 1}).codes
    array([0, 1, 2, 2, 0])
    """
    keys = np.fromiter((c if isinstance(c, Hashable) else tuple(c) for c in cells), object)
    keys[is_missing(keys)] = ""
    written = Quantity("experiments", keys).as_factor()
    spelled = {str(label): v for label, v in vertices.items()} | dict(vertices)
    targets = np.fromiter((_targets(level, spelled) for level in written.levels), object)
    factor = Quantity("experiments", targets[written.codes]).as_factor()
    for label, v in vertices.items():
        if factor.levels and all(v in level for level in factor.levels):
            raise DataError(
                f"{label!r} was set in every row, so nothing can be learned about its causes. "
                f"Leave it out of {option('experiments')}, and put it in the first tier of "
                f"{option('knowledge')}."
            )
    return factor


def names_no_target(cell: object) -> bool:
    return cell is None or cell != cell or str(cell).strip().lower() in _NOTHING_SET


def _targets(cell: object, vertices: Mapping[Node, int]) -> frozenset[int]:
    if isinstance(cell, Hashable) and cell in vertices and not isinstance(cell, bool):
        return frozenset([vertices[cell]])
    if names_no_target(cell):
        return frozenset()
    if isinstance(cell, str) and (";" in cell or cell != cell.strip()):
        cell = [part.strip() for part in cell.split(";")]
    if isinstance(cell, (list, tuple, frozenset)):
        return frozenset().union(*(_targets(part, vertices) for part in cell))
    raise DataError(
        f"{option('experiments')} has the value {cell!r}, which is not a node. Give the node that "
        f"was set in each row, or leave the value empty. {nearest(cell, vertices)}"
    )
