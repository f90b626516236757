"""Tables that are not text: Parquet, Excel, Stata and SPSS. pandas and pyreadstat parse them."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mecenum_adapters.errors import FormatError, MissingLibraryError
from mecenum_adapters.formats.delimited import as_csv, number_in
from mecenum_adapters.formats.guesses import guess, stating_guesses
from mecenum_adapters.formats.text import as_path, as_text, read_raw
from mecenum_adapters.support.choices import FilePath
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame, Series

__all__ = ["read_table"]

# These are the first bytes of each format, with its name and the library that pandas needs for it.
_FORMATS = {
    b"PAR1\x15": ("Parquet", "pyarrow"),
    b"PK\3\4": ("Excel", "openpyxl"),
    b"\xd0\xcf\x11\xe0": ("Excel", "xlrd"),
    b"<stata_dta>": ("Stata", "pandas"),
    b"$FL2@": ("SPSS", "pyreadstat"),
    b"$FL3@": ("SPSS", "pyreadstat"),
}
# An old Stata file starts with such a version, and then its byte order.
_OLD_STATA = range(102, 116)
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_OF_R = (b"RDX2\n", b"RDX3\n", b"X\n\0\0")

ValueLabels = Mapping[str, Mapping[Any, str]]  # Each column may have a label for some of its codes.


class _Label(str):
    """A value label. It keeps its code, so that a contrast may name either."""

    code: float

    def __float__(self) -> float:
        return self.code


def read_table(path: FilePath, encoding: str | None, marks: Collection[str]) -> str | DataFrame:
    """Return a file's text, or its table, in which the `marks` have become missing values.

    A workbook becomes text, since it has titles, units and totals just as a CSV file does.
    """
    raw = _unpacked(read_raw(path))
    if raw.startswith(_OF_R):
        raise FormatError("this is a data file of R. Save its table there with write.csv.")
    found = next((own for start, own in _FORMATS.items() if raw.startswith(start)), None)
    if len(raw) > 2 and raw[0] in _OLD_STATA and raw[1:3] in (b"\1\1", b"\2\1"):
        found = "Stata", "pandas"
    if found is None or (raw.startswith(b"PK") and b"xl/" not in raw):
        return as_text(raw, encoding)
    name, library = found
    feature = f"Reading this {name} file"
    pandas = require("pandas", feature, "pandas")
    require(library, feature, "tables")
    try:
        if name == "Excel":
            return _first_sheet(pandas.ExcelFile(io.BytesIO(raw)), path)
        frame, labels = _parsed(name, raw, path)
    except ImportError as error:
        raise MissingLibraryError(f"{feature} failed: {error}") from error
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise FormatError(f"this {name} file cannot be read ({error}). Save it again.") from None
    with stating_guesses(path):
        for title in frame:
            column = _without(frame[title], marks, labels.get(title, {}))
            frame[title] = _labelled(column, labels[title]) if labels.get(title) else column
    return frame.rename(columns=str)


def _unpacked(raw: str | bytes) -> bytes:
    assert isinstance(raw, bytes)
    for start, unpack in _UNPACKERS.items():
        if raw.startswith(start):
            try:
                content = read_raw(unpack(io.BytesIO(raw)))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise FormatError(f"this file cannot be unpacked ({error}).") from None
            assert isinstance(content, bytes)
            return content
    return raw


def _parsed(name: str, raw: bytes, path: FilePath) -> tuple[DataFrame, ValueLabels]:
    """Read the codes, and apart from them their labels."""
    import pandas

    if name == "SPSS":
        import pyreadstat

        frame, about = pyreadstat.read_sav(str(as_path(path)))
        return frame, about.variable_value_labels
    if name == "Stata":
        with pandas.read_stata(
            io.BytesIO(raw), iterator=True, convert_categoricals=False
        ) as reader:
            frame = reader.read()
            tables = reader.value_labels()
            # pandas has no public way to say which table of labels belongs to a column.
            names = vars(reader)["_lbllist"]
        return frame, {title: tables.get(name, {}) for title, name in zip(frame, names)}
    frame = pandas.read_parquet(io.BytesIO(raw))
    stored = [title for title in frame.index.names if title is not None and title not in frame]
    return frame.reset_index(stored) if stored else frame, {}


def _without(column: Series[Any], marks: Collection[str], labels: Mapping[Any, str]) -> Series[Any]:
    """Make each value missing that a mark names, as text, as a number or by its label."""
    numbers = [number for number in map(number_in, marks) if number is not None]
    single = np.array(numbers).astype(np.float32).tolist()
    labelled = [code for code, label in labels.items() if label in marks]
    return column.mask(column.isin([*marks, *numbers, *single, *labelled])) if marks else column


def _labelled(column: Series[Any], labels: Mapping[Any, str]) -> Any:
    """Make a category in the order of its codes, unless some values are plain measurements."""
    import pandas

    codes = sorted(column.dropna().unique().tolist())
    named = [code for code in codes if code in labels]
    if named != codes or not codes:
        if named and column.dtype.kind in "iuf":
            shown = listing(f"{code:g} ({labels[code]})" for code in named)
            guess(
                f"Column {column.name!r} is a quantity, and counts its labelled values as numbers: "
                f"{shown}",
                "If one means missing, name it with --na",
            )
        return column
    levels: dict[str, _Label] = {}
    for code in codes:  # Codes that share a label are one level.
        level = levels.setdefault(labels[code], _Label(labels[code]))
        vars(level).setdefault("code", np.nan if isinstance(code, str) else float(code))
    place = {code: list(levels).index(labels[code]) for code in codes}
    categories = pandas.Index(list(levels.values()), dtype=object)
    return pandas.Categorical.from_codes(column.map(place).fillna(-1).astype(int), categories, True)


def _first_sheet(workbook: Any, path: FilePath) -> str:
    """Write the first visible sheet that has content as text, with a line for each row."""
    import pandas

    hidden = [
        s.title for s in getattr(workbook.book, "worksheets", ()) if s.sheet_state != "visible"
    ]
    visible = [name for name in workbook.sheet_names if name not in hidden]
    sheets = pandas.read_excel(workbook, visible, header=None, dtype=object, keep_default_na=False)
    filled = [name for name, sheet in sheets.items() if sheet.size]
    if not filled:
        raise ValueError("it is empty")
    if len(filled) > 1:
        with stating_guesses(path):
            guess(f"Only the sheet {filled[0]!r} is read", "Move another to the front to read that")
    rows = sheets[filled[0]].astype(str).where(sheets[filled[0]].notna(), "").to_numpy().tolist()
    return as_csv(([" ".join(cell.splitlines()) for cell in row] for row in rows), "\t")
