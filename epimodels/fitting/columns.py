"""The wanted columns of a file, a DataFrame or a dictionary. Their cells are not yet read."""

from __future__ import annotations

import itertools
import math
import os
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import ModelError, listing, nearest
from .table_files import MOST_ROWS, TOO_LARGE, Sheet, sheets_of

_HEADER_WITHIN = 100  # rows from the top
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null"}
_TOTAL = re.compile(r"(grand )?(total[es]?|sum|summe|somme|suma|(ins)?gesamt)\b", re.IGNORECASE)


class Cell(NamedTuple):
    """What a cell holds, and where it is. Text is trimmed, and a blank is None."""

    value: Any
    column: str
    row: str  # as in "Row 7"

    def error(self, fault: str) -> ModelError:
        """Return an error that quotes the cell, and goes on with the `fault` and its remedy."""
        return ModelError(f"{self.row}: '{self.value!s:.40}' in the column '{self.column}' {fault}")


@dataclass(frozen=True)
class Table:
    """Rows under a header. Each row has its name for messages."""

    header: Sequence[str]
    rows: Sequence[tuple[str, Sequence[object]]]
    separator: str = ""  # of a text file

    def cells(self, position: int) -> list[Cell]:
        """Return a column. A row that ends before it has a blank there."""
        name = self.header[position]
        return [
            Cell(_trimmed(row[position]) if position < len(row) else None, name, place)
            for place, row in self.rows
        ]

    def position(self, name: object) -> int:
        """Return the position of the column of this name."""
        found = positions(self.header, name)
        if not found:
            raise _no_column(name, self.header)
        if len(found) > 1:
            raise ModelError(f"{len(found)} columns are named '{name}'. Rename all but one.")
        return found[0]


def plain_name(name: object) -> str:
    """Return what is left of a name without its case, spaces, hyphens, dots and underscores."""
    return re.sub(r"[\s_.#-]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def positions(header: Sequence[str], name: object) -> list[int]:
    """Return where a name stands in a header: as it is spelled, or else in any spelling."""
    exact = [at for at, heading in enumerate(header) if heading == str(name)]
    plain = plain_name(name)
    return exact or [at for at, heading in enumerate(header) if plain_name(heading) == plain]


def is_total(row: Sequence[object]) -> bool:
    """Say whether a row is labelled as one of totals."""
    return any(isinstance(cell, str) and _TOTAL.match(cell.strip()) for cell in row)


def is_path(data: object) -> bool:
    """Say whether the data are given as a file."""
    return isinstance(data, str | os.PathLike)


def table_of(data: Any, wanted: Collection[object]) -> Table:
    """Return the table that has the wanted columns."""
    if is_path(data):
        return _file_table(data, wanted)
    if hasattr(data, "to_frame"):  # a Series of pandas
        data = data.to_frame(next(iter(wanted)) if data.name is None else data.name)
    if hasattr(data, "columns") and hasattr(data, "index"):
        return _frame_table(data)
    if isinstance(data, Mapping):
        return _table_from(list(map(str, data)), [_listed(name, data[name]) for name in data])
    raise ModelError(
        f"The data are a {type(data).__name__}. Give the path of a file, a DataFrame, or a "
        "dictionary of columns such as {'day': [1, 2, 3], 'cases': [3, 8, 26]}."
    )


def _trimmed(value: object) -> object:
    if isinstance(value, int) or (isinstance(value, float) and not math.isnan(value)):
        return value
    text = unicodedata.normalize("NFKC", str(value)).replace("\u200b", "").strip()
    if value is None or value is np.ma.masked or text.casefold() in _NO_VALUE:
        return None
    return text if isinstance(value, str) else value


def _no_column(name: object, header: Sequence[str]) -> ModelError:
    names = [f"{heading:.40}" for heading in header if heading]
    if not names:
        return ModelError("It is empty. Give a table with a row of names above its numbers.")
    near = nearest(str(name), names)
    remedy = f"Did you mean '{near}'?" if near else "Name one of those."
    return ModelError(f"There is no column '{name}'. The columns are: {listing(names)}. {remedy}")


def _listed(name: object, column: Any) -> list[object]:
    if isinstance(column, str | Mapping) or not np.iterable(column):
        raise ModelError(f"The column '{name}' is no list. Give a value for each time.")
    return list(itertools.islice(column, MOST_ROWS + 1))


def _frame_table(frame: Any) -> Table:
    """An index is a column too, unless it only numbers the rows."""
    header = list(map(str, frame.columns))
    columns = [_listed(name, frame.iloc[:, at]) for at, name in enumerate(header)]
    name = frame.index.name
    if (name is not None or frame.index.dtype.kind not in "iu") and str(name) not in header:
        header.append("index" if name is None else str(name))
        columns.append(_listed(name, frame.index))
    return _table_from(header, columns)


def _table_from(header: list[str], columns: list[list[object]]) -> Table:
    lengths = [len(column) for column in columns]
    if max(lengths, default=0) > MOST_ROWS:
        raise ModelError(f"There are more than {MOST_ROWS:,} rows. Keep those that you need.")
    if len(set(lengths)) > 1:
        sizes = listing(f"{name} has {n}" for name, n in zip(header, lengths, strict=True))
        raise ModelError(f"The columns differ in length: {sizes}. Put None for a missing value.")
    rows = zip(*columns, strict=True)
    return Table(header, [(f"Row {number}", row) for number, row in enumerate(rows, start=1)])


def _file_table(path: str | os.PathLike[str], wanted: Collection[object]) -> Table:
    """The header is the first row with all the wanted names, so a title above it does no harm."""
    tables = []
    likeliest: list[str] = []
    for sheet in sheets_of(path):
        for number, row in enumerate(itertools.islice(sheet.rows, _HEADER_WITHIN), start=1):
            header = ["" if cell is None else str(cell).strip() for cell in row]
            if _count_found(header, wanted) == len(wanted) and _is_header(header, sheet):
                tables.append((sheet, _rows_below(header, number, sheet)))
                break
            if sheet.separator != " ":
                likeliest = max(likeliest, header, key=lambda row: _likeness(row, wanted))
        if tables and sheet.separator:
            break
    if len(tables) > 1:
        raise ModelError(
            f"The sheets {listing(repr(sheet.name) for sheet, _ in tables)} all have these columns. "
            "Choose one, by giving pandas.read_excel(path, sheet_name=...) as the data."
        )
    if tables:
        return tables[0][1]
    for name in wanted:
        if not positions(likeliest, name):
            raise _no_column(name, likeliest)
    raise ModelError("It has no column for the time. Add one, with days or dates.")


def _is_header(row: Sequence[str], sheet: Sheet) -> bool:
    """Say whether a row names several columns, and is not merely cut at the wrong separator."""
    is_miscut = sheet.separator == " " and any(re.search("[,;\t]", cell) for cell in row)
    return sum(map(bool, row)) > 1 and not is_miscut


def _count_found(header: Sequence[str], wanted: Collection[object]) -> int:
    return sum(bool(positions(header, name)) for name in wanted)


def _likeness(row: Sequence[str], wanted: Collection[object]) -> tuple[int, int]:
    """Rank a row as the header that was meant: by its wanted names, and then by its words."""
    return _count_found(row, wanted), sum(bool(cell) and not cell[0].isdigit() for cell in row)


def _rows_below(header: list[str], header_number: int, sheet: Sheet) -> Table:
    rows = []
    for number, row in enumerate(sheet.rows, start=header_number + 1):
        if number > MOST_ROWS:
            raise ModelError(f"It has more than {MOST_ROWS:,} rows. {TOO_LARGE}")
        if row and str(row[0]).startswith("# "):  # a comment
            continue
        if sheet.separator and any(str(cell).strip() for cell in row[len(header) :]):
            raise ModelError(
                f"Row {number} has {len(row)} cells, and the header only {len(header)}. If a number or "
                f"a date there holds the separator {sheet.separator!r}, put it in quotation marks."
            )
        rows.append((f"Row {number}", row))
    return Table(header, rows, sheet.separator)
