"""Errors and warnings. Every error derives from `MecError` and from the fitting built-in."""

from collections.abc import Hashable

__all__ = [
    "ArgumentError",
    "DataError",
    "FormatError",
    "GraphError",
    "KnowledgeError",
    "LearnerError",
    "LimitError",
    "MecError",
    "MecWarning",
    "MemberIndexError",
    "MissingLibraryError",
    "NotExtendableError",
    "UnknownNodeError",
    "UnsupportedTypeError",
]


class MecError(Exception):
    """The root of this package's errors."""


class ArgumentError(MecError, ValueError):
    """An argument has a value that the call does not accept."""


class UnsupportedTypeError(MecError, TypeError):
    """An argument has a type that the call does not accept."""


class GraphError(MecError, ValueError):
    """The input is not a well-formed graph, or not of the kind the call needs."""

    # These are the nodes at fault in a malformed graph, where known.
    nodes: tuple[Hashable, ...] = ()


class NotExtendableError(GraphError):
    """The graph is well formed but represents no DAG (for `enumerate_mags`, no MAG)."""


class KnowledgeError(NotExtendableError):
    """No member of the class satisfies the background knowledge."""


class UnknownNodeError(MecError, KeyError, ValueError):
    """A label is not a node of the graph."""

    __str__ = Exception.__str__  # That of `KeyError` would put the message in quotes.


class MemberIndexError(MecError, IndexError):
    """An index lies outside the class."""


class DataError(MecError, ValueError):
    """The data or covariance matrix cannot give the estimate."""


class FormatError(MecError, ValueError):
    """A file cannot be read, or a format cannot hold the graph."""


class LearnerError(MecError, RuntimeError):
    """The learner of a bootstrap failed on the table `data`. `resample` is 0 for all rows."""

    resample: int
    data: object


class LimitError(MecError, OverflowError, ValueError):
    """The job is past a stated limit."""


class MissingLibraryError(MecError, ImportError):
    """The feature needs an optional library."""


class MecWarning(UserWarning):
    """The category of this package's warnings."""
