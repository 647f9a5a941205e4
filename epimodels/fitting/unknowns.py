"""What is to be estimated: each name with a first guess, and the range in which it is sought."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp

from ..errors import Doubt, ModelError
from ..model.model import Model, contents
from ..model.starts import by_key, keys_of, names_given
from ..model.values import Schedule, interval
from ..structure import negative_shares, share_factors

_ABSURD = math.log(300)  # as an R0, or its inverse
_REACH = 1e10  # the factor from the guess beyond which nothing is sought, unless a range says so


class Unknown(NamedTuple):
    """A parameter or an initial value. It lies between `low` and `high`, which may be 0 and infinity."""

    name: str
    guess: float
    low: float = 0.0
    high: float = math.inf

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of the search, which works in logarithms and so needs them positive and finite."""
        high = self.guess * _REACH if self.high == math.inf else self.high
        return self.low or self.guess / _REACH, high


def asked_ranges(model: Model, estimate: Any) -> dict[str, tuple[float, float]]:
    """Return the range of each name in the argument `estimate`."""
    for name in names_given(estimate):
        if name in map(str, contents(model).definitions):
            raise ModelError(
                f"'{name}' is defined as {model[name]}, so it has no value of its own. Estimate the "
                "parameters in it, or give it a value in the text."
            )
    if not isinstance(estimate, Mapping):
        return dict.fromkeys(keys_of(model, estimate), (0.0, math.inf))
    if not estimate:
        raise ModelError("estimate is empty. Name a parameter, or an initial value such as 'I(0)'.")
    return {name: _range(name, ends) for name, ends in by_key(model, estimate).items()}


def _range(name: str, ends: Any) -> tuple[float, float]:
    if ends is None:
        return 0.0, math.inf
    if isinstance(ends, tuple | list) and len(ends) == 2:
        low, high = ends[0] or 0.0, ends[1]
        if high is None or high == math.inf:
            return interval((low, 1e300), name)[0], math.inf
        return interval((low, high), name)
    return interval(ends, name)


def first_guess(name: str, value: object, low: float, high: float) -> float:
    """Return the value in the text or in `params` if it is inside the range, or else its middle."""
    if isinstance(value, Schedule):
        raise ModelError(f"'{name}' has a Schedule, and cannot be estimated too. Choose one.")
    if isinstance(value, float) and value > 0 and low <= value <= high:
        return value
    if high == math.inf:
        return 2 * low or 1.0
    return math.sqrt(low * high) or high / 2


def within_shares(
    model: Model, unknowns: Sequence[Unknown], values: Mapping[str, object]
) -> list[Unknown]:
    """Return the unknowns, with an upper end for each that has none and stands as p in 1 - p."""
    names = [unknown.name for unknown in unknowns]
    fixed = {model[name]: x for name, x in values.items() if name not in names and type(x) is float}
    highs: dict[str, float] = {}
    for share in share_factors(model):
        left = sp.sympify(share.xreplace(fixed))
        if len(left.free_symbols) == 1:
            (symbol,) = left.free_symbols
            slope = left.diff(symbol)
            if slope.is_number and slope < 0:
                end = float(-left.xreplace({symbol: 0}) / slope)
                highs[symbol.name] = min(end, highs.get(symbol.name, math.inf))
    bounded = []
    for unknown in unknowns:
        name, guess, low, high = unknown
        if high == math.inf and low < highs.get(name, 0):
            unknown = Unknown(name, first_guess(name, guess, low, highs[name]), low, highs[name])
        bounded.append(unknown)
    return bounded


def with_plausible_r0(
    unknowns: Sequence[Unknown], log_r0: Callable[[dict[str, float]], float]
) -> list[Unknown]:
    """Return the unknowns, with one guess moved to give an R0 of 2 if theirs is absurd.

    A beta of 0.5 in beta*S*I with a million people infects all at once, and no slope leads from there.
    """
    guesses = {unknown.name: unknown.guess for unknown in unknowns}
    first = log_r0(guesses)
    free = [one.name for one in unknowns if (one.low, one.high) == (0, math.inf)]
    if not abs(first) > _ABSURD:
        return list(unknowns)
    powers = {name: log_r0(guesses | {name: math.e * guesses[name]}) - first for name in free}
    lever = next((name for name, power in powers.items() if power > 0.4), None)
    if lever is not None:
        guesses[lever] *= math.exp((math.log(2) - first) / powers[lever])
    return [unknown._replace(guess=guesses[unknown.name]) for unknown in unknowns]


def backward_flows(model: Model, values: Mapping[str, object]) -> list[str]:
    """Return a doubt for each factor such as 1 - p - q that is negative at the estimates."""
    return [
        Doubt(f"At the estimates {share} is negative, so a flow runs backwards. Give ranges.")
        for share in negative_shares(model, values)
    ]
