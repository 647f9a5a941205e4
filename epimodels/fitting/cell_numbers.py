"""The numbers in a column, with a decimal point or a decimal comma, and marks between thousands.

Only a number such as 1,234 or 1.234 can be read in two ways. Then the other numbers of the table
decide, or else the size of the column's whole numbers, or else the file's separator.
"""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from ..model.arithmetic import Array
from .columns import Cell

_OTHER_MARK = {".": ",", ",": "."}
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{2,4}")  # of those who also group digits by points
_NEAR = 10  # the largest factor between neighbours, as in 850 and 1,204


def _pattern(decimal: str) -> re.Pattern[str]:
    between = f"[{_OTHER_MARK[decimal]} '’]"
    whole = rf"\d+|[1-9]\d{{0,2}}({between}\d\d\d)+"
    if decimal == ".":
        whole += r"|[1-9]\d?(,\d\d)+,\d\d\d"  # as in India
    return re.compile(rf"[-+−]?(?=.?\d)({whole})?([{decimal}]\d*)?([eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {decimal: _pattern(decimal) for decimal in _OTHER_MARK}


def readings(value: object) -> dict[str, float]:
    """Return the number that a cell holds, for each decimal mark under which it is one.

    >>> readings("1.234,5"), readings("1,234"), readings("few")
    ({',': 1234.5}, {'.': 1234.0, ',': 1.234}, {})
    """
    found = {}
    if isinstance(value, str):
        for decimal, pattern in _PATTERNS.items():
            if pattern.fullmatch(value):
                bare = re.sub(rf"[^-+−\deE{decimal}]", "", value)
                found[decimal] = bare.replace(decimal, ".").replace("−", "-")
    elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        found = dict.fromkeys(_PATTERNS, str(value if isinstance(value, int) else float(value)))
    return {mark: float(text) for mark, text in found.items() if math.isfinite(float(text))}


def column_numbers(
    cells: Sequence[Cell], elsewhere: Iterable[str], separator: str, notes: list[str]
) -> Array:
    """Return a column's numbers, with NaN for a blank. `elsewhere` are all the table's texts."""
    filled = [cell for cell in cells if cell.value is not None]
    options = [readings(cell.value) for cell in filled]
    marks = set(_OTHER_MARK)
    for cell, option in zip(filled, options, strict=True):
        if not option:
            raise cell.error("is no number. Correct it, or leave the cell empty if it is unknown.")
        marks &= option.keys()
        if not marks:
            raise cell.error("has another decimal mark than the numbers above it. Use one.")
    doubtful = [c for c, o in zip(filled, options, strict=True) if len(set(o.values())) > 1]
    if doubtful and len(marks) > 1:
        decimal = _decimal_mark(doubtful[0], options, elsewhere, separator, notes)
    else:
        decimal = marks.pop()
    column = np.full(len(cells), np.nan)
    column[[cell.value is not None for cell in cells]] = [option[decimal] for option in options]
    return column


def _decimal_mark(
    doubtful: Cell,
    column: Sequence[dict[str, float]],
    elsewhere: Iterable[str],
    separator: str,
    notes: list[str],
) -> str:
    """Return the decimal mark of a column whose every mark has three digits after it."""
    mark = "." if "." in doubtful.value else ","
    texts = list(elsewhere)
    certain = {next(iter(option)) for option in map(readings, texts) if len(option) == 1}
    if len(certain) == 1:
        return certain.pop()
    as_thousands = _OTHER_MARK[mark]
    if _continues_whole_numbers(column, as_thousands):
        if not (mark == "." and separator in (",", "")):  # where nobody groups digits by points
            notes.append(
                f"In the column '{doubtful.column}', {doubtful.value} is read as "
                f"{readings(doubtful.value)[as_thousands]:.0f}."
            )
            return as_thousands
    elif separator == "," or (
        mark == "." and separator != ";" and not any(map(_DOTTED_DATE.fullmatch, texts))
    ):
        return "."
    small, large = sorted(readings(doubtful.value).values(), key=abs)
    raise doubtful.error(
        f"may be {small:g} or {large:.0f}. Save the numbers without marks between thousands, or give "
        "pandas.read_csv(path, sep=..., decimal=..., thousands=...) as the data."
    )


def _continues_whole_numbers(column: Sequence[dict[str, float]], decimal: str) -> bool:
    """Say whether the marked numbers go on where those without a mark end, as in 298, 850, 1,204."""
    unmarked = {option[decimal] for option in column if len(set(option.values())) == 1} - {0}
    marked = [option[decimal] for option in column if len(set(option.values())) > 1]
    return len(unmarked) > 1 and max(unmarked) < 1000 and min(marked) <= _NEAR * max(unmarked)
