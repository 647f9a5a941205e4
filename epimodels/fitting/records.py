"""The data as numbers: a time for each row, in order, and a value or NaN in each column."""

from __future__ import annotations

import datetime as dt
import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import Doubt, ModelError, listing
from ..model.arithmetic import Array
from ..model.values import number
from . import cell_numbers, dates
from .columns import Cell, Table, is_path, is_total, plain_name, table_of

_TIME_NAMES = "t time day days date dates week weeks month months year years index".split()
_SINCE_A_DATE = "days since "
_DAY = dt.timedelta(days=1)
_SPREADSHEET_ZERO = dt.datetime(1899, 12, 30)  # a spreadsheet stores a date as the days since then
_FAR_FROM_ZERO = 1000  # a first time that may well be a year or a spreadsheet's date
_CELLS_SEARCHED = 20_000  # for a sign of the decimal mark


@dataclass(frozen=True, eq=False)
class Records:
    """`values` has an array for each column, and `rows` names the row of each time in messages."""

    t: Array
    values: Mapping[str, Array]
    rows: Sequence[str]
    time_label: str
    notes: Sequence[str]
    notes_on_incidence: Sequence[str]  # these hold only for counts of new cases


def read_records(data: Any, columns: Collection[object], time: object, start: object) -> Records:
    """Return some columns of a path, a DataFrame or a dictionary, against the model's time."""
    try:
        table = table_of(data, [*columns] if time is None else [*columns, time])
        return _records(table, columns, time, start)
    except ModelError as error:
        if is_path(data):
            error.args = (f"{data!s:.200}: {error}",)
        raise


def _records(table: Table, columns: Collection[object], time: object, start: object) -> Records:
    observed = {str(name): table.position(name) for name in columns}
    clock = _time_column(table, observed.values(), start) if time is None else table.position(time)
    notes: list[str] = []
    table = _rows_with_data(table, clock, observed.values(), notes)
    cells = table.cells(clock)
    t, label = _times(table, cells, start, notes)
    has_dates = label.startswith(_SINCE_A_DATE)
    if not has_dates:
        notes += _doubts_on_numbers(cells, t, is_named=time is not None)

    order = np.argsort(t, kind="stable")
    for earlier, later in itertools.pairwise(order.tolist()):
        if t[earlier] == t[later]:
            raise cells[later].error(
                f"repeats the time of {cells[earlier].row.lower()}. Keep one row for each time: take "
                "out one place or group, or add the rows up, as with groupby in pandas."
            )
    values = {}
    for name, position in observed.items():
        values[name] = _numbers(table, table.cells(position), notes)[order]
    return Records(
        t[order],
        values,
        [cells[at].row for at in order],
        label,
        notes,
        _first_days(cells) if has_dates else [],
    )


def _doubts_on_numbers(cells: Sequence[Cell], t: Array, is_named: bool) -> Iterator[str]:
    """Tell of numbers that may not be the model's time."""
    name, falls = cells[0].column, np.flatnonzero(np.diff(t) < 0)
    if len(falls) == 1 and len(t) > 3 and t[-1] < t[0]:
        after = cells[falls[0] + 1]
        yield Doubt(
            f"{after.row}: '{name}' starts again at {after.value}, as weeks and days of the month do. "
            "The rows are sorted by it, so these now come first. If they are later, give dates, or "
            "numbers that go on rising."
        )
    elif not is_named and plain_name(name) not in _TIME_NAMES and len(set(np.diff(t).round(6))) > 3:
        yield Doubt(f"The column '{name}' is taken for the time. Confirm that with time='{name}'.")
    if (unit := plain_name(name).removesuffix("s")) in ("week", "month", "year"):
        yield f"The times are in {unit}s, so the model's rates are taken to be for each {unit}."


def _first_days(cells: Sequence[Cell]) -> list[str]:
    """Return a doubt if each month has the date of its first day, and its cases come after that."""
    days = [{moment.day for moment in dates.readings(cell.value).values()} for cell in cells]
    if len(cells) < 3 or not all(1 in day for day in days):
        return []
    return [
        Doubt(
            "Every date is the first of a month, and a count is taken to end on its date. If it is "
            "that month's cases, write the month alone, as 2020-03, or give its last day."
        )
    ]


def _time_column(table: Table, observed: Collection[int], start: object) -> int:
    """Return the only other column, or else the one whose name says that it holds the time."""
    others = [at for at, name in enumerate(table.header) if name and at not in observed]
    plain = {at: plain_name(table.header[at]) for at in others}
    named = [at for name in _TIME_NAMES for at in others if plain[at] == name]
    dated = [at for at in others if plain[at] == "date"] or [
        at for at in others if "date" in plain[at]
    ]
    is_calendar = {"month", "year"} & set(plain.values())  # then a day is one of the month
    if dated and (_is_date(start) or is_calendar):
        named = []
    candidates = named[:1] or dated or others
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise ModelError("There is no column for the time. Add one, with days or dates.")
    names = listing(f"{table.header[at]:.40}" for at in candidates)
    raise ModelError(f"Which column holds the time? Give time= as one of: {names}.")


def _rows_with_data(table: Table, clock: int, observed: Collection[int], notes: list[str]) -> Table:
    """Leave out empty rows, remarks, and a row of totals. A time with blanks beside it stays."""
    kept = []
    rows = zip(table.rows, table.cells(clock), *map(table.cells, observed), strict=True)
    for row, when, *cells in rows:
        filled = [cell for cell in cells if cell.value is not None]
        has_time = bool(cell_numbers.readings(when.value) or dates.readings(when.value))
        if filled and not has_time and is_total(row[1]):
            notes.append(f"{when.row} holds totals, and is left out.")
        elif filled and when.value is None:
            raise filled[0].error(
                f"has no '{when.column}' beside it. Fill it in, or delete the row."
            )
        elif filled or has_time:
            kept.append(row)
    if not kept:
        raise ModelError("There is no row of data below the names of the columns. Add some.")
    return replace(table, rows=kept)


def _numbers(table: Table, cells: Sequence[Cell], notes: list[str]) -> Array:
    return cell_numbers.column_numbers(cells, _texts(table), table.separator, notes)


def _texts(table: Table) -> Iterator[str]:
    cells = itertools.chain.from_iterable(row for _, row in table.rows)
    return (cell.strip() for cell in itertools.islice(cells, _CELLS_SEARCHED) if type(cell) is str)


def _is_date(value: object) -> bool:
    return bool(dates.readings(value))


def _times(table: Table, cells: list[Cell], start: object, notes: list[str]) -> tuple[Array, str]:
    """Return each row's time since t = 0, and the label of that axis."""
    if isinstance(cells[0].value, dt.timedelta | np.timedelta64):
        cells = [cell._replace(value=cell.value / np.timedelta64(1, "D")) for cell in cells]
    if 2 * sum(_is_date(cell.value) for cell in cells[:9]) >= len(cells[:9]):
        return _days_since(cells, start, notes)
    if not cell_numbers.readings(cells[0].value):
        raise cells[0].error(
            "is no number and no date. Write dates as year-month-day, such as 2020-03-31, or "
            "delete the row if it holds no data."
        )
    t, name = _numbers(table, cells, notes), cells[0].column
    is_far = t.min() >= max(_FAR_FROM_ZERO, 5 * np.ptp(t))
    if start is None:
        if is_far:
            raise cells[int(t.argmin())].error(
                "is the first time, and far from t = 0, where the initial values hold. Give start=, "
                "as the year or the date of t = 0; or as 0, if the times are meant so."
            )
        return t, name
    if _is_date(start):
        zero = _start_date(start)
        since = t - (zero - _SPREADSHEET_ZERO) / _DAY
        if abs(since.min()) < abs(t.min()) and t.min() > 10 * _FAR_FROM_ZERO:
            return since, _SINCE_A_DATE + dates.in_words(zero)
        if is_far:
            raise ModelError(f"The column '{name}' holds numbers. Give start as a number too.")
        return t, name
    origin = number(start, "start, which is no date such as '2020-03-31',", signed=True)
    return t - origin, f"{name} since {origin:g}" if origin else name


def _start_date(start: object) -> dt.datetime:
    if not _is_date(start):
        raise ModelError(
            f"start is {start!r:.40}, but the times are dates. Give it as '2020-03-31'."
        )
    options = dates.readings(start)
    moments = {options[order] for order in options if order != "ymd"} or {options["ymd"]}
    if len(moments) > 1:
        both = " or ".join(map(dates.in_words, sorted(moments)))
        raise ModelError(f"start may be {both}. Give it as year-month-day, such as '2020-03-31'.")
    moment = moments.pop()
    return moment.replace(tzinfo=None) - (moment.utcoffset() or dt.timedelta())


def _days_since(cells: list[Cell], start: object, notes: list[str]) -> tuple[Array, str]:
    zero = None if start is None else _start_date(start)
    moments = dates.dates_of(cells, zero.year if zero else None)
    if zero is None:
        distinct = sorted(set(moments))
        gap = min((b - a for a, b in itertools.pairwise(distinct)), default=_DAY)
        zero = distinct[0] - gap
        notes.append(
            Doubt(
                f"The initial values are taken to hold on {dates.in_words(zero)}, one step before the "
                f"first row. That choice can change R0. Confirm it with start='{zero.date()}', "
                "or give another date."
            )
        )
    notes.append(
        "The dates are turned into days, so the model's rates are taken to be for each day."
    )
    days = np.array([(moment - zero) / _DAY for moment in moments])
    return days, _SINCE_A_DATE + dates.in_words(zero)
