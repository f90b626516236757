"""What is installed: compiled kernels and optional libraries."""

import importlib
import sys
from functools import cache
from types import ModuleType

from mecenum_adapters.core import pdag
from mecenum_adapters.errors import MissingLibraryError
from mecenum_adapters.support.messages import warn

__all__ = ["COMPILED", "comes_from", "is_instance", "note_work", "require", "type_name"]

COMPILED = not pdag.__file__.endswith((".py", ".pyc"))

_PACKAGES = {"causallearn": "causal-learn", "sklearn": "scikit-learn"}
_LARGE_JOB = 200_000  # Handling this many edges takes about a second when interpreted.


def require(module: str, feature: str, extra: str) -> ModuleType:
    """Import an optional library, or say which feature needs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = _PACKAGES.get(root := module.split(".")[0], root)
        raise MissingLibraryError(
            f"{feature} needs {package}, which could not be imported ({error}). "
            f"Run `pip install {package}`, or install this package with its [{extra}] extra."
        ) from error


def is_instance(value: object, module: str, name: str) -> bool:
    """Test the value's type without importing its module, which must be loaded if it matches."""
    cls = getattr(sys.modules.get(module), name, None)
    return isinstance(cls, type) and isinstance(value, cls)


def comes_from(value: object, package: str) -> set[str]:
    """Return the names of the value's type and base types that are defined in the package."""
    return {c.__name__ for c in type(value).__mro__ if f"{c.__module__}.".startswith(f"{package}.")}


def type_name(value: object) -> str:
    return f"{type(value).__module__}.{type(value).__name__}".removeprefix("builtins.")


def note_work(edges: int) -> None:
    """Warn, once, when a large job runs interpreted."""
    if not COMPILED and edges > _LARGE_JOB:
        _warn_slow()


@cache
def _warn_slow() -> None:
    warn(
        "mecenum-adapters was installed without its compiled kernels, so this job is far slower "
        "than it could be. Install a C compiler and reinstall the package."
    )
