"""The dates in a column. They are all written in one order, which the column as a whole must fix."""

from __future__ import annotations

import calendar
import contextlib
import datetime as dt
import re
from collections.abc import Sequence

import numpy as np

from .columns import Cell

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_CLOCK = re.compile(
    r"[T ,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AP]M)? ?(?:UTC|GMT|Z)?([-+][\d:]+)?$"
)
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.IGNORECASE)
_PACKED = re.compile(r"(1[5-9]\d\d|20\d\d)([01]\d)([0-3]\d)(\.0)?")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b", re.IGNORECASE)
_FIRST_YEAR = 1969  # of the century in which a year of two digits is placed, unless one is known
_REMEDY = "Write the dates as year-month-day, such as 2020-03-31."


def dates_of(cells: Sequence[Cell], near_year: int | None = None) -> list[dt.datetime]:
    """Return the moment in each cell. A time of day that all share is dropped.

    >>> dates_of([Cell(text, "date", "") for text in ("31/1/78", "1/2/78")])[1]
    datetime.datetime(1978, 2, 1, 0, 0)
    """
    if near_year is None:  # the first row decides the century of all
        near_year = max((moment.year for moment in readings(cells[0].value).values()), default=None)
    options = [readings(cell.value, near_year) for cell in cells]
    orders = {"ymd", "dmy", "mdy"}
    for cell, option in zip(cells, options, strict=True):
        if not option:
            raise cell.error(f"is no date and no number. {_REMEDY} Delete a row without data.")
        orders &= option.keys()
        if not orders:
            raise cell.error(f"has its day and month in another order than those above. {_REMEDY}")
    columns = {order: _on_one_clock([o[order] for o in options]) for order in sorted(orders)}
    first, *rivals = _plausible(columns)
    for rival in rivals:
        for cell, one, other in zip(cells, first, rival, strict=True):
            if one != other:
                raise cell.error(
                    f"may be {in_words(one)} or {in_words(other)}, and no other row decides. {_REMEDY}"
                )
    return first


def in_words(moment: dt.datetime) -> str:
    """Return a date that cannot be misread."""
    month = _MONTHS.split()[moment.month - 1].title()
    clock = f", {moment:%H:%M}" if moment.time() != dt.time() else ""
    return f"{moment.day} {month} {moment.year}{clock}"


def readings(value: object, near_year: int | None = None) -> dict[str, dt.datetime]:
    """Return the moment that a value stands for, under each order of day, month and year that fits."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if hasattr(value, "end_time"):  # a period of pandas, whose count is known on its last day
        value = value.end_time.date()
    text = value.isoformat() if isinstance(value, dt.date) else str(value)
    text = _WEEKDAY.sub("", _ORDINAL.sub("", text))
    clock = _CLOCK.search(text.upper())
    found = {}
    for order, (year, month, day) in _fields(text[: clock.start()] if clock else text).items():
        with contextlib.suppress(ValueError, OverflowError):
            if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
                moment = dt.datetime(_full_year(year, near_year), int(month), int(day))
                found[order] = _at_clock(moment, clock) if clock else moment
    if "any" in found:
        return dict.fromkeys(("ymd", "dmy", "mdy"), found["any"])
    return found


def _fields(text: str) -> dict[str, Sequence[str]]:
    """Return the year, month and day in each order that the spelling allows, or under "any"."""
    if packed := _PACKED.fullmatch(text):
        return {"any": packed.groups()[:3]}
    if week := _WEEK.fullmatch(text):  # stands for its last day, Sunday
        with contextlib.suppress(ValueError):
            return {"any": str(dt.date.fromisocalendar(int(week[1]), int(week[2]), 7)).split("-")}
    pieces = re.findall(r"\d+|[a-z]+", text.casefold())
    if len(pieces) == 2 and re.fullmatch(r"\w+[-/ ]\w+", text):
        return _end_of_month(*sorted(pieces, key=lambda piece: not re.fullmatch(r"\d{4}", piece)))
    if len(pieces) != 3 or ":" in text:
        return {}
    first, second, third = pieces
    if month := _month_number(first):
        return {"any": (third, month, second)}
    if month := _month_number(second):
        return {"any": (first, month, third) if len(first) == 4 else (third, month, first)}
    if len(first) == 4:
        return {"any": pieces}
    orders = {"ymd": pieces, "dmy": (third, second, first), "mdy": (third, first, second)}
    if "." in text and int(second if second.isdigit() else 0) <= 12:
        del orders["mdy"]  # those who write dots put the day first
    return dict(orders)


def _end_of_month(year: str, month: str) -> dict[str, Sequence[str]]:
    """Return the last day of a month such as 2020-03, on which its count is known."""
    month = _month_number(month) or month
    if not (re.fullmatch(r"[12]\d{3}", year) and re.fullmatch(r"0?[1-9]|1[0-2]", month)):
        return {}
    return {"any": (year, month, str(calendar.monthrange(int(year), int(month))[1]))}


def _month_number(word: str) -> str:
    for number, month in enumerate(_MONTHS.split(), start=1):
        if len(word) >= 3 and month.startswith(word):
            return str(number)
    return ""


def _full_year(year: str, near_year: int | None) -> int:
    if len(year) == 4:
        return int(year)
    earliest = _FIRST_YEAR if near_year is None else near_year - 50
    return earliest + (int(year) - earliest) % 100


def _at_clock(day: dt.datetime, clock: re.Match[str]) -> dt.datetime:
    hour, minute, second, half, offset = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "PM") if half else int(hour)
    zone = dt.datetime.fromisoformat(f"2000-01-01T00:00{offset or 'Z'}").tzinfo if offset else None
    return day.replace(hour=hours, minute=int(minute), second=int(second or 0), tzinfo=zone)


def _on_one_clock(moments: list[dt.datetime]) -> list[dt.datetime]:
    """Return plain dates if all have one time of day, local or universal; or else universal times."""
    universal = [m.replace(tzinfo=None) - (m.utcoffset() or dt.timedelta()) for m in moments]
    for version in (moments, universal):
        if len(moments) > 1 and len({moment.time() for moment in version}) == 1:
            return [dt.datetime.combine(moment.date(), dt.time()) for moment in version]
    return universal


def _plausible(columns: dict[str, list[dt.datetime]]) -> list[list[dt.datetime]]:
    """Leave out the year first, as in 22/01/20, where it spreads the rows over more time."""
    spans = {order: max(column) - min(column) for order, column in columns.items()}
    if len(columns) > 1 and "ymd" in columns:
        if spans["ymd"] >= min(span for order, span in spans.items() if order != "ymd"):
            del columns["ymd"]
    return list(columns.values())
