"""Tetrad's covariance files: the sample size, the names, and the lower triangle."""

import re
from typing import Any

import numpy as np

from mecenum_adapters.formats.text import at_line, shown

__all__ = ["START", "read"]

# A first row with a single number distinguishes this from observations under a title.
START = re.compile(
    r"\A\s*(?:/covariance\s+)?([0-9]{1,15})[ \t,;]*\n\s*[^\d\s].*\n\s*[0-9][-+0-9.eE]*[ \t,;]*\n",
    re.I,
)


def read(text: str) -> tuple[dict[str, Any], int]:
    r"""Return the matrix as columns by name, and the sample size.

    >>> read("50\na b\n4\n1 2\n")
    ({'a': array([4., 1.]), 'b': array([1., 2.])}, 50)
    """
    if not (start := START.match(text)):
        raise at_line(1, "expected the sample size, then the names, then the lower triangle.")
    lines = enumerate(text[start.end(1) :].split("\n"), text.count("\n", 0, start.end(1)) + 1)
    (first, title), *rows = [(k, line.strip(" \t,;")) for k, line in lines if line.strip(" \t,;")]
    mark = next((mark for mark in "\t;," if mark in title), None)
    names = [name.strip(' "') for name in title.split(mark)]
    if not len(set(names)) == len(names) == len(rows):
        raise at_line(first, f"there are {len(set(names))} distinct names and {len(rows)} rows.")
    triangle = []
    for number, line in rows:
        try:
            cells = line.split(mark if mark == "," or mark == ";" else None)
            triangle.append([float(cell.replace(",", ".")) for cell in cells])
        except ValueError:
            raise at_line(number, f"expected numbers; found {shown(line)}.") from None
        if len(cells) != len(triangle):
            raise at_line(number, f"expected {len(triangle)} numbers; found {len(cells)}.")
    matrix = np.zeros((len(names), len(names)))
    for k, row in enumerate(triangle):
        matrix[k, : k + 1] = matrix[: k + 1, k] = row
    return dict(zip(names, matrix)), int(start[1])
