"""Knowledge as a dict or a DataFrame, whether from Python or from a JSON file."""

from collections.abc import Iterable, Mapping
from typing import Any

from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats.tier_table import Rules, rules_in, tier_number

__all__ = ["rules_of"]

_KEYS = "required", "forbidden", "tiers"


def rules_of(value: Any) -> Rules:
    """Read a dict of each node's tier, of each tier's nodes, or of the keywords of `Knowledge`.

    >>> rules_of({2: ["bmi"], 1: ["age", "sex"]})[2]
    {1: ['age', 'sex'], 2: ['bmi']}
    """
    if hasattr(value, "columns"):
        rows = [[f"{name}:" for name in value.columns], *value.itertuples(index=False)]
        return rules_in(rows, lambda k: f"row {value.index[k - 1]!r} of the knowledge")
    entries = dict(value.items())
    if not entries:
        return [], [], {}
    if not any(map(_is_group, entries.values())):
        return rules_in([("variable", "tier"), *entries.items()], lambda _: "In the knowledge")
    if entries.keys() <= set(_KEYS):
        required, forbidden, tiers = (entries.get(key) or () for key in _KEYS)
        by_number = tiers if isinstance(tiers, Mapping) else dict(enumerate(tiers))
        return list(required), list(forbidden), rules_of(by_number)[2]
    if all(isinstance(own, Mapping) for own in entries.values()):
        if any(isinstance(key, tuple) for own in entries.values() for key in own):
            raise FormatError(
                "tigramite's link_assumptions are not read: they have already shaped its result. "
                "To direct more links, pass mec.Knowledge with nodes such as (variable, 0)."
            )
    numbers = [tier_number(key) for key in entries]
    if None in numbers or len(set(numbers)) < len(numbers):
        raise FormatError(
            "a dict of knowledge must give each node's tier, or each tier's number with its nodes, "
            f"or have the keys {', '.join(_KEYS)}. This one has the key {next(iter(entries))!r}."
        )
    groups = (list(own) if _is_group(own) else [own] for own in entries.values())
    return [], [], dict(sorted(zip(numbers, groups)))  # type: ignore[arg-type]


def _is_group(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
