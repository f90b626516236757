"""The `mecenum` command. This layer may import every other one."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence

from mecenum_adapters.cli.options import parser
from mecenum_adapters.cli.output import suffix_of
from mecenum_adapters.errors import MecError
from mecenum_adapters.support.options import on_command_line

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 1 for bad input, 2 for bad usage."""
    options = parser().parse_args(arguments)
    writes_graphs = "to" in vars(options)
    if "json" in vars(options) and suffix_of(options) == "json" and not writes_graphs:
        options.json = True
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)  # The size of a class can have thousands of digits.
    if hasattr(sys.stdout, "reconfigure"):
        # Redirected output is a file, and so UTF-8 whatever the locale.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    # Leaving by an exception removes the draft of an output file.
    handler = signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        with on_command_line(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options.run(options)
            sys.stdout.flush()
    except BrokenPipeError:
        # The flush at exit would otherwise fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except (MecError, OSError) as error:
        is_named = isinstance(error, OSError) and error.filename
        _say(f"{error.filename}: {error.strerror}" if is_named else str(error))  # type: ignore
        return 1
    finally:
        signal.signal(signal.SIGTERM, handler)
    return 0


def _say(message: str) -> None:
    print(f"mecenum: {message}", file=sys.stderr)
