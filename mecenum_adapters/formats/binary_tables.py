"""Tables that are not text: Parquet, Excel, Stata and SPSS. pandas reads them all."""

from __future__ import annotations

import io
from collections.abc import Collection
from typing import TYPE_CHECKING

from mecenum_adapters.errors import FormatError, MissingLibraryError
from mecenum_adapters.formats.delimited import number_in
from mecenum_adapters.formats.guesses import guess, stating_guesses
from mecenum_adapters.formats.text import as_path, as_text, read_raw
from mecenum_adapters.support.choices import FilePath
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame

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


def read_table(path: FilePath, encoding: str | None, marks: Collection[str]) -> str | DataFrame:
    """Return a file's text, or its table, in which the `marks` have become missing values.

    A workbook becomes text, since it has titles, units and totals just as a CSV file does.
    """
    raw = read_raw(path)
    assert isinstance(raw, bytes)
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
            return _first_sheet(
                pandas.read_excel(
                    io.BytesIO(raw), None, header=None, dtype=object, keep_default_na=False
                ),
                path,
            )
        if name == "SPSS":
            frame: DataFrame = pandas.read_spss(as_path(path))
        else:
            frame = (pandas.read_stata if name == "Stata" else pandas.read_parquet)(io.BytesIO(raw))
    except ImportError as error:
        raise MissingLibraryError(f"{feature} failed: {error}") from error
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise FormatError(f"this {name} file cannot be read ({error}). Save it again.") from None
    codes = [*marks, *(number for number in map(number_in, marks) if number is not None)]
    return frame.mask(frame.isin(codes)).rename(columns=str) if codes else frame.rename(columns=str)


def _first_sheet(sheets: dict[str, DataFrame], path: FilePath) -> str:
    filled = [name for name, sheet in sheets.items() if sheet.size]
    if not filled:
        raise ValueError("it is empty")
    if len(filled) > 1:
        with stating_guesses(path):
            guess(f"Only the sheet {filled[0]!r} is read", "Move another to the front to read that")
    text: str = sheets[filled[0]].to_csv(header=False, index=False, lineterminator="\n")
    return f"sep=,\n{text}"
