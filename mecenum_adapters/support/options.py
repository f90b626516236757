"""How a message names an option: as a keyword in Python, and as a flag on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

__all__ = ["call", "either", "on_command_line", "option"]

_IS_COMMAND = ContextVar("is_command", default=False)
_COMMANDS = {
    "MagClass": "--mags",
    "diagnose": "`mecenum info`",
    "enumerate_mags": "`mecenum list --mags`",
    "estimate_effect": "`mecenum estimate`",
    "ida": "`mecenum ida`",
    "posterior": "--posterior",
    "repair": "`mecenum repair`",
}


@contextmanager
def on_command_line() -> Iterator[None]:
    """Word all messages for a user of the command."""
    token = _IS_COMMAND.set(True)
    try:
        yield
    finally:
        _IS_COMMAND.reset(token)


def either(in_python: str, in_command: str) -> str:
    return in_command if _IS_COMMAND.get() else in_python


def option(name: str, value: object = None) -> str:
    """Name an option, perhaps with a value.

    >>> option("max_cases"), option("missing", "drop")
    ('max_cases=', "missing='drop'")
    >>> with on_command_line():
    ...     option("max_cases"), option("missing", "drop"), option("header", False)
    ('--max-cases', '--missing drop', '--no-header')
    """
    flag = name.replace("_", "-")
    if value is None:
        return either(f"{name}=", f"--{flag}")
    if isinstance(value, bool):
        return either(f"{name}={value}", f"--{flag}" if value else f"--no-{flag}")
    if isinstance(value, int):
        return either(f"{name}={value:,}", f"--{flag} {value}")
    return either(f"{name}={value!r}", f"--{flag} {value}")


def call(name: str, arguments: str = "") -> str:
    """Name one of the package's calls, or the command that does its job."""
    return either(f"mec.{name}{arguments}", _COMMANDS[name])
