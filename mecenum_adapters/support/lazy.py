"""An attribute that is made on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

__all__ = ["lazy"]

T = TypeVar("T")


class lazy(Generic[T]):
    """`functools.cached_property`, without the lock that it takes up to Python 3.11."""

    def __init__(self, make: Callable[[Any], T]) -> None:
        self.make, self.name, self.__doc__ = make, make.__name__, make.__doc__

    def __get__(self, owner: Any, cls: Any = None) -> T:
        return self if owner is None else owner.__dict__.setdefault(self.name, self.make(owner))  # type: ignore[return-value]
