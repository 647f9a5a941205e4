"""Each observed column as a `Series`: the counts that can be compared with the model, and when."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from ..errors import Doubt, ModelError, listing, unknown
from ..model.arithmetic import Array
from ..model.defaults import initial_formulas
from ..model.model import Model, formula_in
from ..model.values import number
from ..simulation.accuracy import Mask
from .observed import Observed
from .predictions import Times
from .records import Records

SINCE_LAST_ROW = "since the last row"
_ROUNDING = 1e-9  # of a time, as a share of the period
_UNEVEN = 0.02  # by which a gap may differ from a whole number of periods


@dataclass(frozen=True, eq=False)
class Series:
    """The values `y` of a column at the times `t`. As incidences they count from `begins`."""

    column: str
    observed: Observed
    t: Array
    begins: Array
    y: Array
    rows: list[str]

    @property
    def times(self) -> Times:
        return Times(self.t, self.begins if self.observed.groups else self.t)

    def only(self, kept: Mask) -> Series:
        """Return the series at the times where `kept` is true."""
        rows = [row for row, is_kept in zip(self.rows, kept, strict=True) if is_kept]
        return replace(self, t=self.t[kept], begins=self.begins[kept], y=self.y[kept], rows=rows)


def series_of(
    model: Model,
    records: Records,
    observed: Mapping[str, Observed],
    period: object,
    estimated: Collection[str],
    notes: list[str],
) -> list[Series]:
    """Return a series for each column, and add to the `notes` what was left out or assumed."""
    has_incidence = any(column.groups for column in observed.values())
    if period is not None and not has_incidence:
        raise ModelError(
            "period is the time over which new cases are counted, but no formula in `observe` has "
            "new(...). Write new(I) for the cases of a period, or leave period out."
        )
    periods = _by_column(period, observed)
    found = []
    for column, values in records.values.items():
        of_column = notes if observed[column].groups else []
        begins = records.t - _periods(records.t, periods[column], of_column, ~np.isnan(values))
        begins[abs(begins) < _ROUNDING * (records.t - begins)] = 0
        if periods[column] is None:
            of_column += _sparser_than_rows(column, records.t, values)
        whole = Series(column, observed[column], records.t, begins, values, list(records.rows))
        series = _comparable(model, whole, estimated, notes)
        if not len(series.t) or series.t[-1] == 0:
            raise ModelError(
                f"The column '{column}' has no value after t = 0. Check the column, and start=."
            )
        found.append(series)
    if has_incidence:
        notes += records.notes_on_incidence
    return found


def _by_column(period: object, columns: Collection[str]) -> dict[str, object]:
    if not isinstance(period, Mapping):
        return dict.fromkeys(columns, period)
    for column in map(str, period):
        if column not in columns:
            raise unknown(column, "a column in `observe`", columns)
    return dict.fromkeys(columns) | {str(column): length for column, length in period.items()}


def _sparser_than_rows(column: str, t: Array, values: Array) -> list[str]:
    """Return a doubt about a column that is never filled in two rows running, as weekly counts are."""
    own_gaps = np.diff(t[~np.isnan(values)])
    if len(own_gaps) < 2 or own_gaps.min() <= (1 + _UNEVEN) * np.diff(t).min():
        return []
    return [
        Doubt(
            f"'{column}' has a value only every {own_gaps.min():g}, but each is taken to count the "
            f"cases of a time of {np.diff(t).min():g}. Confirm that with period=, or give "
            f"period={{'{column}': {own_gaps.min():g}}}."
        )
    ]


def _periods(t: Array, period: object, notes: list[str], filled: Mask) -> float | Array:
    """Return how long each count of new cases took."""
    gaps = np.diff(t) if len(t) > 1 else abs(t)
    if isinstance(period, str):
        if period != SINCE_LAST_ROW:
            raise ModelError(f"period is {period!r:.30}. Give a number, or '{SINCE_LAST_ROW}'.")
        first = t[0] if 0 < t[0] < 1.5 * gaps.max() else gaps[0]
        return np.concatenate([[first], np.diff(t)])
    if period is not None:
        length = number(period, "period")
        if length == 0:
            raise ModelError("period is 0. Give the length of time that each count covers.")
        apart = np.diff(t[filled]).min(initial=np.inf)
        if length > (1 + _UNEVEN) * apart:
            notes.append(
                Doubt(
                    f"The periods of {length:g} overlap, since rows are only {apart:g} apart. So "
                    "cases count several times, and the intervals are too narrow. Keep only rows "
                    "whose periods do not overlap."
                )
            )
        return length
    least = float(gaps.min())
    multiples = gaps / least if least else gaps
    if abs(multiples - multiples.round()).max() > _UNEVEN or np.median(multiples) > 1 + _UNEVEN:
        notes.append(
            Doubt(
                f"The rows are {least:g} to {gaps.max():g} apart, but each count is taken to cover "
                f"{least:g}. Confirm that with period={least:g}, or give period='{SINCE_LAST_ROW}'."
            )
        )
    elif multiples.max() > 1 + _UNEVEN:
        notes.append(
            f"Each count covers a time of {least:g}, also where rows are missing before it. "
            f"If it holds their cases too, give period='{SINCE_LAST_ROW}'."
        )
    return least


def _comparable(
    model: Model, series: Series, estimated: Collection[str], notes: list[str]
) -> Series:
    """Return a series without its blanks, and without the rows that no run reaches or can change."""
    name, blank = series.column, np.isnan(series.y)
    if blank.any():
        notes.append(f"'{name}' has no value in {_rows(series, blank)}: missing, and not zero.")
    series = series.only(~blank)
    early = (series.t < 0) | ((series.t > 0) & (series.times.begins < 0))
    if early.any():
        notes.append(
            Doubt(
                f"'{name}' counts from before t = 0 in {_rows(series, early)}, which the fit leaves "
                "out. To use all rows, give an earlier start."
            )
        )
    is_fixed = series.observed.groups or not _start_depends_on(model, series.observed, estimated)
    at_start = (series.t == 0) & bool(is_fixed)
    if at_start.any():
        why = "its cases came earlier" if series.observed.groups else "the initial values fix it"
        notes.append(f"'{name}' at t = 0 is left out, since {why}.")
    return series.only(~early & ~at_start)


def _rows(series: Series, chosen: Mask) -> str:
    numbers = [row.split()[-1] for row in series.only(chosen).rows]
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    return f"{len(numbers)} rows ({listing(numbers, most=4)})"


def _start_depends_on(model: Model, observed: Observed, names: Collection[str]) -> bool:
    given = initial_formulas(model)
    start = {state: formula_in(model, given.get(state.name, 0)) for state in model.states}
    symbols = sp.sympify(observed.formula.xreplace(start)).free_symbols
    return any(symbol.name in names for symbol in symbols)
