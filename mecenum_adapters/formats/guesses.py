"""The one way in which every reader says what it has decided without proof.

A reader calls `guess` wherever the file could mean something else. Its caller gathers these into
one warning, which shows the reading and how to overrule each guess.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from mecenum_adapters.graph import Graph, edge_text, marked_edges
from mecenum_adapters.support.messages import collected_warnings, listing, plural, warn

__all__ = ["Reading", "guess", "stating_guesses"]

_MOST_SHOWN = 8


def guess(decision: str, remedy: str) -> None:
    warn(f"{decision}. {remedy}.")


class Reading:
    """The graph that a file was read as, which the caller fills in for the warning."""

    graph: Graph | None = None

    def __str__(self) -> str:
        if self.graph is None:
            return ""
        edges = [edge_text(*edge) for edge in marked_edges(self.graph)]
        sizes = f" as {plural(len(self.graph.nodes), 'node')} and {plural(len(edges), 'edge')}"
        return f"{sizes} ({listing(edges, 3)})" if edges else sizes


@contextmanager
def stating_guesses(name: object) -> Iterator[Reading]:
    """Gather all warnings that are raised inside the block into one warning at its end."""
    reading = Reading()
    with collected_warnings() as said:
        yield reading
    if guesses := list(dict.fromkeys(said)):
        basis = "a guess" if len(guesses) == 1 else "guesses"
        lines = listing(guesses, _MOST_SHOWN, "\n  - ")
        warn(f"{name} is read{reading}, on {basis}:\n  - {lines}")
