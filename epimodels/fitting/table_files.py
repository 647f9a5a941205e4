"""A file's cells as they stand, before anything is known of their meaning.

A text file can be cut at several separators, and a workbook has several sheets. Each such way to
see the file is a `Sheet`, and `columns.py` takes the one that has the wanted columns.
"""

from __future__ import annotations

import csv
import io
import itertools
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import ModelError
from ..model.files import unicode_text

MOST_ROWS = 100_000
_MOST_BYTES = 20 * 10**6
_MOST_UNPACKED_BYTES = 50 * 10**6  # of a workbook
_MOST_SHEET_COLUMNS = 200
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SEPARATORS = "\t;,| "
TOO_LARGE = "Take out the rows and columns that you need with pandas, and give the DataFrame."


class Sheet(NamedTuple):
    """Rows of cells, which are read only when they are asked for."""

    rows: Iterator[Sequence[object]]
    separator: str = ""  # of a text file
    name: str = ""  # in a workbook


def sheets_of(path: str | os.PathLike[str]) -> Iterable[Sheet]:
    """Return each way to see a file as a table. Its content decides, and not the end of its name."""
    data = _bytes_of(path)
    if data.startswith(_OLD_EXCEL):
        raise ModelError("It is an old or locked Excel file. Save it as .xlsx or as CSV.")
    if data.startswith(_ZIP):
        return _workbook_sheets(data)
    text = _text_of(data)
    return [Sheet(_text_rows(text, separator), separator) for separator in _SEPARATORS]


def _bytes_of(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ModelError(
            f"Cannot read it: {cause}. Give the path of a CSV, TSV or xlsx file on this computer."
        ) from None
    if len(data) > _MOST_BYTES:
        raise ModelError(f"It is larger than the limit of {_MOST_BYTES // 10**6} MB. {TOO_LARGE}")
    return data


def _text_of(data: bytes) -> str:
    """Digits are the same in every code page. A wrong guess can only make a column's name unknown."""
    try:
        text = unicode_text(data)
    except UnicodeError:
        raise ModelError("It is no text and no workbook. Save it as CSV or .xlsx.") from None
    if text is None:
        text = data.decode("cp1252", errors="replace")
    text = re.sub(r"\r+\n?", "\n", text) if "\r\r\n" in text else text
    return text.replace("\ufeff", "").rstrip("\x1a\0")  # marks that old programs leave


def _text_rows(text: str, separator: str) -> Iterator[Sequence[object]]:
    lines = (line.strip(" \r\n") + "\n" for line in io.StringIO(text, newline=""))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise ModelError(
            f"Line {reader.line_num} cannot be read ({error}). Look above it for a quotation mark "
            "that is never closed."
        ) from None


def _workbook_sheets(data: bytes) -> list[Sheet]:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > _MOST_UNPACKED_BYTES:
            limit = _MOST_UNPACKED_BYTES // 10**6
            raise ModelError(f"Unpacked, it is larger than the limit of {limit} MB. {TOO_LARGE}")
        sheets = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and charts, which play no part
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = itertools.islice(sheet.iter_rows(values_only=True), MOST_ROWS + 1)
                kept = [row[:_MOST_SHEET_COLUMNS] for row in rows]
                sheets.append(Sheet(iter(kept), name=sheet.title))
        return sheets
    except ModelError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in its zip or its XML
        raise ModelError(
            f"It is no workbook that can be read ({error!r:.80}). Save it as .xlsx or as CSV."
        ) from None
