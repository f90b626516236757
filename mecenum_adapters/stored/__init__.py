"""Migrations of the pickles of earlier releases. It may import every layer but `cli`.

The package imports this when a pickle first asks for `_restore` or `_revive`.
"""

from mecenum_adapters.classes import compare
from mecenum_adapters.effects.averaging import effect
from mecenum_adapters.ensembles import bootstrap, posterior
from mecenum_adapters.stored import format_3, format_4
from mecenum_adapters.stored.formats_1_and_2 import _revive, of_format_1
from mecenum_adapters.support.pickling import MIGRATIONS, _restore
from mecenum_adapters.validity import diagnose, repair

# Importing these modules registers the stored forms of their classes.
__all__ = ["bootstrap", "compare", "diagnose", "effect", "posterior", "repair"]
__all__ += ["_restore", "_revive", "of_format_1"]

MIGRATIONS.update({(key, 3): build for key, build in format_3.BUILDERS.items()})
MIGRATIONS.update({(key, 4): build for key, build in format_4.BUILDERS.items()})
