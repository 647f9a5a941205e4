"""Columns that do not hold what `observe` says: running totals, and incidence taken for prevalence."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import Doubt, ModelError
from ..model.switches import running
from .columns import plain_name
from .likelihood import ROUGHLY, Likelihood, Point
from .observed import Observed, other_kind
from .search import starts
from .series import Series

_FEWEST_RISES = 5
_CORRECTIONS = 0.02  # the falls of a running total, as a share of its rises
_CLEARLY = 3.0  # a gain in log-likelihood: the data are 20 times as likely
_FOLLOWS = 0.5  # the gain for each value over a level line, from which a curve follows the data
_SAMPLES, _DESCENTS = 32, 3  # of the short search for the other reading
_NAME_OF_INCIDENCE = re.compile("^new|new$|inciden|onset|admission|admitted|notifi|reported")


def looks_cumulative(series: Series) -> bool:
    """Say whether a column never falls, but for a few small corrections."""
    steps = np.diff(series.y)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    has_few_falls = len(falls) <= len(steps) // 15 and falls.sum() <= _CORRECTIONS * rises.sum()
    return len(rises) >= _FEWEST_RISES and has_few_falls


def mix_ups(likelihood: Likelihood, best: Point, seed: int) -> Iterator[str]:
    """Yield a `Doubt` for each column that seems to be of another kind."""
    comparison = likelihood.comparison
    for at, series in enumerate(comparison.series):
        other = other_kind(running(comparison.model), series.observed)
        if looks_cumulative(series):
            yield Doubt(_running_total(series, other))
        elif other is not None:
            gain = _gain(likelihood, best, at, other, seed)
            is_named_so = other.groups and _NAME_OF_INCIDENCE.search(plain_name(series.column))
            if gain > _CLEARLY:
                evidence = f"it fits better so, by {gain:.0f} in the log-likelihood"
                yield Doubt(_other_reading(series, other, evidence))
            elif is_named_so:
                yield Doubt(_other_reading(series, other, "its name says so"))


def _running_total(series: Series, other: Observed | None) -> str:
    incidence = series.observed if series.observed.groups else other
    formula = incidence.formula if incidence else "new(...)"
    return (
        f"The column '{series.column}' looks cumulative: it keeps rising, as a running total does. "
        "Each total repeats the errors of those before it, which makes intervals far too narrow. "
        f"If it is one, take its differences, as with .diff() in pandas, and observe '{formula}'."
    )


def _other_reading(series: Series, other: Observed, evidence: str) -> str:
    kinds = ["prevalence, the number present at a time", "incidence, the new cases of a period"]
    taken, seeming = kinds if other.groups else kinds[::-1]
    return (
        f"The column '{series.column}' is observed as {taken}. It may be {seeming}: {evidence}. "
        f"Check what was counted, and if so observe '{other.formula}'."
    )


def _gain(likelihood: Likelihood, best: Point, at: int, other: Observed, seed: int) -> float:
    """Return by how much the log-likelihood rises if one series is read in the other way, and fits."""
    comparison = likelihood.comparison
    series = list(comparison.series)
    series[at] = series[at].only(series[at].begins >= 0)  # the rows that both readings can use
    if not len(series[at].t):
        return 0.0

    def over(series: list[Series]) -> Likelihood:
        return Likelihood(comparison.with_series(series), likelihood.unknowns, likelihood.values)

    as_given = over(series).point(best.position)
    series = [*series[:at], replace(series[at], observed=other), *series[at + 1 :]]
    rival = over(series)
    try:
        tried = [best.position, *starts(rival, seed, _SAMPLES)[:_DESCENTS]]
    except ModelError:  # the other reading cannot be run
        return 0.0
    misfit = min(rival.descend(start, 100 * ROUGHLY).misfit for start in tried)
    level = np.concatenate([np.full(len(one.y), one.y.mean()) for one in series])
    is_hopeless = misfit > rival.noise.misfit(level) - _FOLLOWS * len(level)
    return 0.0 if is_hopeless else as_given.misfit - misfit
