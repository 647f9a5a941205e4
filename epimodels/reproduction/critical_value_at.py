"""The value of a parameter at which R0 = 1, as a number.

The search steps up and down from the parameter's present value, by growing factors, until R0 − 1
changes sign. Brent's method then finds the root. Only positive values are tried, and two roots
within one step of each other are missed. A root that makes a rate negative is out of reach,
and is taken only if there is no other.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from ..errors import ModelError, warn_of_doubts
from ..model.defaults import values_with
from ..model.lookup import PARAMETER, Name, name_of
from ..model.model import Model, parameter_names, require_model
from ..model.switches import before_switches
from ..model.values import Values
from ..structure import transmission_parameters
from .critical_value import does_not_depend, kept_above_one
from .r0_at import r0_at, strain_numbers
from .reach import negative_rate, reach_notes

_FACTOR = 1.5  # of the first ten steps; the next ten take its square, then its cube, and so on
_MOST_STEPS = 70
_EDGE_BISECTIONS = 40
_WIDE = 1e6  # the factor by which a rate of transmission is varied, to see if R0 passes 1
_LEAST_CHANGE = 1e-11  # an R0 that stays at 1, but for rounding, does not cross it
_ROUNDING = 1e-14
_LARGEST_RESIDUAL = 1e-8  # Brent's method also closes in on a jump, which is no root

_Strain = tuple[str, ...]  # the states that its new infections enter
_Excess = Callable[[float], float]  # R0 − 1 as a function of the parameter


class _Sample(NamedTuple):
    """A `value` of the parameter, and the `excess` R0 − 1 there, which is NaN if there is no R0."""

    value: float
    excess: float

    @property
    def defined(self) -> bool:
        return not math.isnan(self.excess)


@before_switches
def critical_value_at(
    model: Model, parameter: Name, params: Values | None = None, *, initial: Values | None = None
) -> float:
    """Return the value of a parameter at which R0 = 1; of several, the nearest to its present value.

    A warning says if it is out of reach, as an efficacy above 1 is.

    >>> round(critical_value_at(Model("I' = 3*I*(1 - I) - (1 + q)*I"), "q"), 9)
    2.0
    """
    name = name_of(parameter, parameter_names(require_model(model)), PARAMETER)
    values = values_with(model, params, name, 1.0)
    critical = threshold_of(model, name, values, initial)
    warn_of_doubts(reach_notes(model, name, values | {name: critical}))
    return critical


def parameter_to_vary(
    model: Model,
    values: Mapping[str, float] | None,
    initial: Values | None = None,
    preferred: Collection[sp.Symbol] = (),
) -> sp.Symbol:
    """Return the first of the `transmission_parameters` that can take R0 past 1, or else one that moves it.

    In g*(a + b)*S*I with recovery at the rate g, only the `preferred` a and b do.
    """
    candidates = transmission_parameters(model, preferred)
    if values is None:
        return candidates[0]

    @functools.cache
    def span(parameter: sp.Symbol) -> list[float]:
        present = values.get(parameter.name) or 1.0
        ends = [{**values, parameter.name: end} for end in (present / _WIDE, present * _WIDE)]
        with contextlib.suppress(ModelError):
            return sorted(strain_numbers(model, end, initial).r0 for end in ends)
        return [math.nan, math.nan]

    crossing = (p for p in candidates if span(p)[0] < 1 < span(p)[1])
    others = [parameter for parameter in model.parameters if parameter in preferred]
    moving = (p for p in [*candidates, *others] if not math.isclose(*span(p)))
    return next(itertools.chain(crossing, moving, candidates))


def threshold_of(
    model: Model,
    name: str,
    values: dict[str, float],
    initial: Values | None,
    ignored: Collection[_Strain] = (),
) -> float:
    """Return the value at which the largest number of any strain but those `ignored` is 1."""
    numbers_seen: list[float] = []
    errors: list[ModelError] = []

    def excess(value: float) -> float:
        try:
            numbers = _numbers(model, values | {name: value}, initial)
        except ModelError as error:
            errors.append(error)
            raise
        counted = [number for strain, number in numbers.items() if strain not in ignored]
        largest = max(counted, default=0)
        numbers_seen.append(largest)
        return largest - 1

    def is_in_reach(value: float) -> bool:
        return negative_rate(model, name, values | {name: value}) is None

    def excess_in_reach(value: float) -> float:
        return excess(value) if is_in_reach(value) else math.nan

    start = values[name] if values[name] != 0 else 1.0
    root = _nearest_root(excess, start)
    if root is None:
        if not numbers_seen:
            raise errors[0]
        reason = None if ignored else _blocking(model, name, values, initial)
        if np.ptp(numbers_seen) <= 1e-12 * max(numbers_seen) and not reason:
            raise does_not_depend(name, _notes(model, values, initial))
        raise _no_threshold(name, numbers_seen, reason)
    if not is_in_reach(root):
        root = _nearest_root(excess_in_reach, start) or root
    r0_at(model, values | {name: root}, initial=initial)  # for its warning, if a total is assumed
    return root


def unmoved_strains(
    model: Model, name: str, values: dict[str, float], initial: Values | None
) -> list[_Strain]:
    """Return the strains whose numbers do not depend on a parameter, unless that is all of them."""
    value = values[name] if values[name] != 0 else 1e-3  # a factor would not move zero
    try:
        before = _numbers(model, values | {name: value}, initial)
        after = _numbers(model, values | {name: value * 0.99}, initial)
    except ModelError:
        return []
    unmoved = []
    for strain, number in before.items():
        if math.isclose(number, after.get(strain, 0), rel_tol=1e-12):
            unmoved.append(strain)
    return unmoved if len(unmoved) < len(before) else []


def _numbers(
    model: Model, values: dict[str, float], initial: Values | None
) -> dict[_Strain, float]:
    return strain_numbers(model, values, initial).numbers


def _notes(model: Model, values: dict[str, float], initial: Values | None) -> Sequence[str]:
    try:
        return strain_numbers(model, values, initial).notes
    except ModelError:
        return []


def _blocking(
    model: Model, name: str, values: dict[str, float], initial: Values | None
) -> str | None:
    """Return a sentence if a strain that does not depend on a parameter keeps R0 above 1."""
    unmoved = unmoved_strains(model, name, values, initial)
    numbers = _numbers(model, values, initial) if unmoved else {}
    leader = max(unmoved, key=numbers.__getitem__, default=None)
    if leader is None or numbers[leader] <= 1:
        return None
    return f"The {kept_above_one(leader, numbers[leader])}"


def _no_threshold(name: str, numbers: list[float], reason: str | None) -> ModelError:
    """Return the refusal, given the values that R0 took during the search."""
    if min(numbers) > 1 - _LEAST_CHANGE:
        course = f"none takes it below {min(numbers):.4g}"
    elif max(numbers) < 1 + _LEAST_CHANGE:
        course = f"none takes it above {max(numbers):.4g}"
    else:
        course = "it jumps over 1, or is not defined in between"
    finding = f"No value of {name} was found at which R0 = 1: {course}."
    return ModelError(
        " ".join(filter(None, [finding, reason, "Change another parameter as well."]))
    )


def _nearest_root(excess: _Excess, start: float) -> float | None:
    """Return the root whose ratio to `start` is nearest to 1, or None if none is found."""
    factors = (_FACTOR, 1 / _FACTOR)
    reached = dict.fromkeys(factors, _sample(excess, start))
    for step in range(_MOST_STEPS):
        roots = []
        for factor in factors:
            near = reached[factor]
            far = _sample(excess, near.value * factor ** (1 + step // 10))
            reached[factor] = far
            root = _root_between(excess, near, far)
            if root is not None:
                roots.append(root)
        if roots:
            return float(min(roots, key=lambda root: abs(math.log(root / start))))
    return None


def _sample(excess: _Excess, value: float) -> _Sample:
    try:
        return _Sample(value, excess(value))
    except ModelError:
        return _Sample(value, math.nan)


def _root_between(excess: _Excess, one: _Sample, other: _Sample) -> float | None:
    """Return a root between two samples, within the part where R0 is defined."""
    if other.defined and not one.defined:
        one, other = other, one
    if not one.defined:
        return None
    if not other.defined:
        other = _last_defined(excess, one, other)
    crosses = one.excess * other.excess <= 0 and abs(one.excess - other.excess) > _LEAST_CHANGE
    if not crosses:
        return None
    low, high = sorted((one.value, other.value))
    root = brentq(excess, low, high, xtol=1e-300, rtol=1e-14)  # only the relative tolerance counts
    if abs(excess(root)) >= _LARGEST_RESIDUAL:
        return None
    # An R0 that only tends to 1 is rounded to 1 in the end, and stays there.
    beside = [_sample(excess, root * factor).excess for factor in (_FACTOR, 1 / _FACTOR)]
    return None if any(abs(nearby) < _ROUNDING for nearby in beside) else root


def _last_defined(excess: _Excess, inside: _Sample, outside: _Sample) -> _Sample:
    """Return a sample at the edge of the values for which R0 is defined, by bisection."""
    for _ in range(_EDGE_BISECTIONS):
        middle = _sample(excess, (inside.value + outside.value) / 2)
        if middle.defined:
            inside = middle
        else:
            outside = middle
    return inside
