"""Knowledge as a dict or a DataFrame, whether from Python or from a JSON file."""

from collections.abc import Iterable, Mapping
from typing import Any

from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats.tier_table import Rules, is_tier, rules_in, tiers_from

__all__ = ["rules_of"]

# The keywords of pgmpy's `ExpertKnowledge` mean the same as ours.
_KEYS = {"required": "required", "forbidden": "forbidden", "tiers": "tiers"}
_KEYS |= {"required_edges": "required", "forbidden_edges": "forbidden", "temporal_order": "tiers"}


def rules_of(value: Any) -> Rules:
    """Read a dict of each node's tier, of each tier's nodes, or of the keywords of `Knowledge`.

    >>> rules_of({2: ["bmi"], 1: ["age", "sex"]})[2]
    {1: ['age', 'sex'], 2: ['bmi']}
    """
    if hasattr(value, "columns"):
        titles = [title if isinstance(title, str) else f"column {title}" for title in value.columns]
        rows = [titles, *value.itertuples(index=False)]
        return rules_in(rows, lambda k: f"row {value.index[k - 1]!r} of the knowledge")
    entries = dict(value.items())
    if not entries:
        return [], [], {}
    if not any(map(_is_group, entries.values())):
        are_reversed = all(map(is_tier, entries)) and not any(map(is_tier, entries.values()))
        header = ("tier", "variable") if are_reversed else ("variable", "tier")
        return rules_in([header, *entries.items()], lambda _: "In the knowledge")
    if entries.keys() <= _KEYS.keys() and len(set(map(_KEYS.get, entries))) == len(entries):
        given = {_KEYS[key]: rules for key, rules in entries.items() if rules is not None}
        tiers = given.get("tiers", {})
        if not isinstance(tiers, Mapping):
            tiers = dict(enumerate(map(_as_group, tiers)))
        return list(given.get("required", ())), list(given.get("forbidden", ())), rules_of(tiers)[2]
    if all(isinstance(own, Mapping) for own in entries.values()):
        if any(isinstance(key, tuple) for own in entries.values() for key in own):
            raise FormatError(
                "tigramite's link_assumptions are not read: they have already shaped its result. "
                "To direct more links, pass mec.Knowledge with nodes such as (variable, 0)."
            )
    if not all(map(is_tier, entries)):
        raise FormatError(
            "a dict of knowledge must give each node's tier, or each tier's number with its nodes, "
            "or have the keys required, forbidden and tiers. This one has the key "
            f"{next(key for key in entries if not is_tier(key))!r}."
        )
    return [], [], tiers_from((key, _as_group(nodes)) for key, nodes in entries.items())


def _as_group(value: Any) -> list[Any]:
    return list(value) if _is_group(value) else [value]


def _is_group(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
