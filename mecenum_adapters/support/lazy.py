"""An attribute that is made on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

__all__ = ["lazy"]

T = TypeVar("T")


class lazy(Generic[T]):
    """A `functools.cached_property` that takes no lock, as that does up to Python 3.11."""

    def __init__(self, make: Callable[[Any], T]) -> None:
        self.make = make
        self.name = make.__name__
        self.__doc__ = make.__doc__

    def __get__(self, owner: object, cls: type | None = None) -> T:
        if owner is None:  # It is looked up on the class, as by `help`.
            return cast(T, self)
        value: T = owner.__dict__.setdefault(self.name, self.make(owner))
        return value
