"""`Knowledge`, and the directions it demands. May import `formats`, `data` and below."""

from mecenum_adapters.knowledge.statements import Knowledge, KnowledgeLike, Lenient

__all__ = ["Knowledge", "KnowledgeLike", "Lenient"]
