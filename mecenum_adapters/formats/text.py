"""From a file as people save it to clean text, and back without harming an existing file."""

import codecs
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any, BinaryIO

from mecenum_adapters.errors import (
    ArgumentError,
    FormatError,
    GraphError,
    LimitError,
    UnsupportedTypeError,
)
from mecenum_adapters.support.choices import File
from mecenum_adapters.support.options import option

__all__ = [
    "MOST_BYTES",
    "as_path",
    "as_text",
    "at_line",
    "clean",
    "name_of",
    "naming",
    "read_raw",
    "read_text",
    "replacing",
    "shown",
]

MOST_BYTES = 256 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARIES = {
    b"PK\3\4": "a zip archive or an Excel workbook",
    b"\x1f\x8b": "gzip-compressed",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"PAR1\x15": "a Parquet table",
    b"\x80\x04": "a pickle",
    b"\x80\x05": "a pickle",
}


def at_line(line: int, message: str) -> FormatError:
    """Make an error that names its line. Line 0 stands for a parser that does not count lines."""
    return FormatError(f"line {line}: {message}" if line else message)


@contextmanager
def naming(path: File) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except (FormatError, GraphError) as error:
        raise FormatError(f"{name_of(path)}: {error}") from None


def name_of(file: File) -> object:
    return getattr(file, "name", "The text") if hasattr(file, "read") else file


def shown(text: str) -> str:
    """Return a piece of a file, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def as_path(path: File) -> Path:
    if not isinstance(path, (str, os.PathLike)):
        raise UnsupportedTypeError(f"Expected the path of a file; got a {type(path).__name__}.")
    return Path(path).expanduser()


def read_text(file: File, encoding: str | None = None) -> str:
    """Return a file's text, with plain line ends. A code page is never guessed."""
    return as_text(read_raw(file), encoding)


def as_text(raw: str | bytes, encoding: str | None) -> str:
    return clean(raw if isinstance(raw, str) else _decoded(raw, encoding))


def read_raw(file: File) -> str | bytes:
    raw: str | bytes | None
    if not isinstance(file, (str, os.PathLike)) and hasattr(file, "read"):
        try:
            raw = _read_some(file)
        except UnicodeError as error:
            raise FormatError(f"{error}. Open it in binary mode, or pass its path.") from None
    else:
        with as_path(file).open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > MOST_BYTES
            raw = None if too_large else _read_some(stream)
    if raw is None or len(raw) > MOST_BYTES:
        raise LimitError(f"{name_of(file)} is larger than the limit of {MOST_BYTES >> 20:,} MB.")
    return raw


def _read_some(stream: IO[Any]) -> str | bytes:
    """Read up to just past the limit, in pieces, as one large `read` would reserve it all."""
    pieces = list(islice(iter(lambda: stream.read(1 << 20) or None, None), (MOST_BYTES >> 20) + 1))
    return pieces[0][:0].join(pieces) if pieces else b""


def _decoded(raw: bytes, encoding: str | None) -> str:
    for magic, what in _BINARIES.items():
        if raw.startswith(magic):
            raise FormatError(f"this file is {what}. Unpack it, or save it as text.")
    name = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding or _sniff(raw))
    try:
        codecs.lookup(name)
        # One option serves all of a command's files, and a code page is hardly ever valid UTF-8.
        if name == encoding and not raw.isascii() and b"\0" not in raw:
            with suppress(UnicodeError):
                return raw.decode()
        return raw.decode(name)
    except LookupError:
        raise ArgumentError(f"Unknown encoding {name!r}. Try 'cp1252' or 'utf-8'.") from None
    except UnicodeError as error:
        raise at_line(
            raw.count(b"\n", 0, getattr(error, "start", 0)) + 1,
            f"the text is not {name.upper()}. Save it as UTF-8, or name its encoding, such as "
            f"cp1252 for Western Windows ({option('encoding')}).",
        ) from None


def clean(text: str) -> str:
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.startswith("```"):  # The text was pasted with its Markdown fence.
        text = re.sub(r"^```\w*$", "", text, flags=re.M)
    if "\0" in text:
        raise at_line(text.count("\n", 0, text.index("\0")) + 1, "a NUL byte: this is not text.")
    if not text.strip():
        raise FormatError("the file is empty.")
    if text.startswith("version https://git-lfs"):
        raise FormatError("this is a Git LFS pointer, not the file itself. Run `git lfs pull`.")
    if re.match(r"\s*<(!doctype html|html)", text, re.I):
        raise FormatError("this is a web page (HTML). Download the raw file instead.")
    return text


def _sniff(raw: bytes) -> str:
    start = raw[:400]
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    if start[::2].count(0) > len(start) // 4:
        return "utf-16-be"
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](iso-8859-\d|windows-125\d)[\"']", start, re.I)
    return declared[1].decode() if declared else "utf-8"


@contextmanager
def replacing(path: File) -> Iterator[BinaryIO]:
    """Yield a stream whose content takes the place of `path` only once it is complete."""
    file = as_path(path)
    if file.exists() and not file.is_file():  # A pipe or a device must not be replaced.
        with file.open("wb") as stream:
            yield stream
        return
    file = file.resolve()
    draft = file.with_name(f".{file.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as stream:
            yield stream
        if file.exists():
            shutil.copymode(file, draft)
        draft.replace(file)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)
