"""Where a command's results and progress go."""

import json
import sys
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.formats.delimited import as_csv, guarded
from mecenum_adapters.formats.text import as_path, replacing
from mecenum_adapters.graph import Graph, link_text, marked_edges

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "PICTURES",
    "as_json",
    "check_output",
    "edge_triples",
    "emit",
    "emit_table",
    "is_terminal",
    "separator_for",
    "suffix_of",
    "with_progress",
]

PICTURES = "png", "svg", "pdf"


def check_output(options: Namespace) -> None:
    if options.output and as_path(options.output).is_file() and not options.force:
        raise ArgumentError(f"{options.output} exists. Choose another name, or pass --force.")


def suffix_of(options: Namespace) -> str:
    return as_path(options.output or "").suffix.lower()[1:]


def separator_for(options: Namespace) -> str | None:
    """Give the separator of cells, if the name of the output file asks for a table."""
    return {"csv": ",", "tsv": "\t"}.get(suffix_of(options))


def emit_table(options: Namespace, table: "DataFrame") -> None:
    """Write the table that the output file's name asks for. Labels stay text in a spreadsheet."""

    def cell(value: object) -> object:
        if isinstance(value, frozenset):
            value = "; ".join(sorted(map(str, value)))
        return guarded(value) if isinstance(value, str) else value

    rows = table.astype(object).where(table.notna(), "").to_numpy().tolist()
    text = as_csv([list(table), *(map(cell, row) for row in rows)], separator_for(options) or ",")
    emit(options, [text.rstrip("\n")])


def is_terminal(options: Namespace) -> bool:
    return not options.output and sys.stdout.isatty()


def emit(options: Namespace, lines: Iterable[str]) -> None:
    """Stream lines to standard output, or to a file that appears only once it is whole."""
    if not options.output:
        sys.stdout.writelines(f"{line}\n" for line in lines)
        return
    if suffix_of(options) in PICTURES:
        raise ArgumentError(f"This command writes text, so {options.output} would be no picture.")
    with replacing(options.output) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)
        check_output(options)  # A file may have appeared in the meantime.


def with_progress(options: Namespace, lines: Iterator[str]) -> Iterator[str]:
    """Pass the lines on, and show their number on a terminal if they go elsewhere."""
    if is_terminal(options) or not sys.stderr.isatty():
        yield from lines
        return
    done = 0
    shown = time.monotonic()
    try:
        while chunk := list(islice(lines, 100)):
            yield from chunk
            done += len(chunk)
            if time.monotonic() > shown + 0.2:
                print(f"\r{done:,} written", end="", file=sys.stderr, flush=True)
                shown = time.monotonic()
    finally:
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def as_json(value: object) -> str:
    def plain(item: frozenset[str] | NDArray[Any]) -> object:
        return sorted(item) if isinstance(item, frozenset) else item.tolist()

    text = json.dumps(value, default=plain)
    if "Infinity" in text:  # JSON has none, so an end that is unbounded becomes null.
        text = json.dumps(json.loads(text, parse_constant=lambda _: None))
    return text


def edge_triples(graph: Graph) -> list[list[Any]]:
    return [[u, link_text(marks), v] for u, v, marks in marked_edges(graph)]
