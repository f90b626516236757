"""`Knowledge`, and the directions that it demands. This layer may import `data` and those below."""

from mecenum_adapters.knowledge.statements import Knowledge, KnowledgeLike, Lenient

__all__ = ["Knowledge", "KnowledgeLike", "Lenient"]
