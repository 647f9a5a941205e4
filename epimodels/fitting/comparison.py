"""A model beside data: what a fit and an explorer with data both start from."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model.arithmetic import Array
from ..model.model import Model
from ..model.switches import running
from .noise import Noise, noise_for
from .observed import checked_observe, inferred_inflows, read_observed
from .predictions import Predictor, Times
from .records import read_records
from .series import Series, series_of

_DRAWN_TIMES = 300


class Source(NamedTuple):
    """The arguments of `fit` that say what the data are."""

    data: Any
    observe: Mapping[Any, Any] | None
    time: object = None
    start: object = None
    period: object = None
    noise: str | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """Some series, what the model expects of them, and the noise between the two."""

    model: Model
    series: Sequence[Series]
    noise: Noise
    time_label: str
    notes: Sequence[str]

    @cached_property
    def predictor(self) -> Predictor:
        """Gives a mean for each value of the data."""
        return self._predictor([series.times for series in self.series])

    @cached_property
    def drawn_times(self) -> list[Times]:
        """For each series, the close times at which its curve is drawn."""
        return [_close_times(series) for series in self.series]

    @cached_property
    def curve_predictor(self) -> Predictor:
        """Gives the means at the `drawn_times`."""
        return self._predictor(self.drawn_times)

    def _predictor(self, times: Sequence[Times]) -> Predictor:
        return Predictor(self.model, [series.observed for series in self.series], times)

    def by_series(self, values: Array) -> list[Array]:
        """Cut an array with an entry for each value of the data into one for each series."""
        return np.split(values, np.cumsum([len(series.t) for series in self.series])[:-1])

    def with_series(self, series: Sequence[Series]) -> Comparison:
        """Return the comparison with other series, under the same kind of noise."""
        y = np.concatenate([one.y for one in series])
        return replace(self, series=series, noise=type(self.noise)(y))


def compare(model: Model, source: Source, varied: Collection[str]) -> Comparison:
    """Read the data for a model, of whose parameters some will be `varied`."""
    observe = checked_observe(source.observe)
    observed = {
        column: read_observed(running(model), formula) for column, formula in observe.items()
    }
    records = read_records(source.data, list(source.observe or ()), source.time, source.start)
    notes = list(records.notes)
    series = series_of(model, records, observed, source.period, varied, notes)
    for column in observed.values():
        notes += inferred_inflows(running(model), column)
    noise = noise_for(series, source.noise, notes)
    return Comparison(model, series, noise, records.time_label, list(dict.fromkeys(notes)))


def _close_times(series: Series) -> Times:
    if not series.observed.groups:
        t = np.linspace(0, series.t[-1], _DRAWN_TIMES)
        return Times(t, t)
    periods = series.t - series.begins
    t = np.linspace(periods[0], series.t[-1], _DRAWN_TIMES)
    return Times(t, np.maximum(t - np.interp(t, series.t, periods), 0))
