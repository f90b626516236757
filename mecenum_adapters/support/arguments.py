"""Checks of plain arguments, made once at the boundary."""

import operator
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from inspect import signature
from math import inf
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np

from mecenum_adapters.errors import ArgumentError, UnsupportedTypeError
from mecenum_adapters.support.choices import Seed
from mecenum_adapters.support.messages import nearest
from mecenum_adapters.support.options import call, option

__all__ = [
    "check_positive",
    "collection",
    "generator",
    "is_several",
    "one_of",
    "only_for_one_effect",
    "suggests_keywords",
    "whole_number",
]

Function = TypeVar("Function", bound=Callable[..., Any])


def suggests_keywords(function: Function) -> Function:
    """Answer an unknown keyword with the nearest known one."""

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except TypeError:
            known = signature(function).parameters
            unknown = [name for name in keywords if name not in known]
            if not unknown:
                raise
            message = f"There is no keyword {unknown[0]!r}. {nearest(unknown[0], known)}"
            if unknown[0] in ("scale", "weights"):
                message = only_for_one_effect(unknown[0])
            raise UnsupportedTypeError(message) from None

    return cast(Function, checked)


def only_for_one_effect(keyword: str) -> str:
    """Say where `scale=` or `weights=` works."""
    also = f" So it does in {call('posterior')}." if keyword == "weights" else ""
    return (
        f"{option(keyword)} does not work here. It works in {call('estimate_effect')}, and in "
        f"{call('ida')} for one x and one y without lags.{also}"
    )


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ArgumentError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
    return value


def whole_number(name: str, value: object, least: int | None = 0) -> int:
    try:
        number = operator.index(None if isinstance(value, bool) else value)  # type: ignore[arg-type]
    except TypeError:
        raise UnsupportedTypeError(f"{name} must be an integer; got {value!r}") from None
    if least is not None and number < least:
        raise ArgumentError(f"{name} must be at least {least}; got {number}")
    return number


def generator(seed: Seed) -> "np.random.Generator":
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number("seed", seed)
    return np.random.default_rng(seed)


def collection(name: str, value: object) -> tuple[Any, ...]:
    """Return the items of `value`. A string is refused, as it would be read letter by letter."""
    if isinstance(value, (str, bytes)) or not isinstance(value, Iterable):
        raise UnsupportedTypeError(f"{name} must be a list, as in [{value!r}]; got {value!r}")
    return tuple(value)


def is_several(value: int | Iterable[int] | None) -> bool:
    """Say whether the value lists numbers. An array without axes is one, though it is iterable."""
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def check_positive(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value < inf:  # type: ignore[operator]
        raise ArgumentError(f"{name} must be a positive number; got {value!r}")
