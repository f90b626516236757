"""The few names of Cython's pure-Python mode that kernels use, for machines without Cython."""

from typing import TypeVar

T = TypeVar("T")

compiled = False


class _Unchanged:
    """Does nothing, as a decorator and as a context manager."""

    def __call__(self, function: T) -> T:
        return function

    def __enter__(self) -> None:
        return None

    def __exit__(self, *error: object) -> None:
        return None


ccall = cclass = cfunc = final = gil = inline = nogil = _Unchanged()


def exceptval(check: bool) -> _Unchanged:
    return _Unchanged()
