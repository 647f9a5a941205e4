"""The quantities that get an interval: each unknown, R0, and the k of negative-binomial noise."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Mapping

import sympy as sp

from ..errors import Doubt, ModelError
from ..model.arithmetic import Array
from ..model.defaults import initial_values
from ..model.forcing import is_forced
from ..model.model import Model, contents, derived, model_from
from ..model.switches import switched_names
from ..model.values import Schedule
from ..notation.symbols import TIME
from ..reproduction.r0_at import noted_numbers, start_note, strain_numbers
from ..structure import accumulators, read_structure
from .likelihood import Likelihood, Point
from .noise import NegativeBinomial
from .profiles import Quantity

R0 = "R0"


def size_name(likelihood: Likelihood) -> str | None:
    """Return the name of the noise's k, if it has one. The model may have taken the letter."""
    if likelihood.noise.name != NegativeBinomial.name:
        return None
    return "k_noise" if "k" in likelihood.comparison.model else "k"


def r0_name(model: Model) -> str:
    """Return the name of the reproduction number. A parameter that is called R0 keeps that name."""
    return "R0_model" if R0 in map(str, model.parameters) else R0


def quantities(likelihood: Likelihood, best: Point) -> list[Quantity]:
    """Return what is to be profiled."""
    found = []
    for at, (name, guess, low, high) in enumerate(likelihood.unknowns):
        found.append(Quantity(name, operator.itemgetter(at), math.log(guess), low, high))
    log_r0 = functools.partial(_log_r0, likelihood)
    if math.isfinite(log_r0(best.position)):
        found.append(Quantity(r0_name(likelihood.comparison.model), log_r0, guess=0.0))
    if (size := size_name(likelihood)) and isinstance(likelihood.noise, NegativeBinomial):
        found.append(Quantity(size, None, 0.0, *likelihood.noise.sizes))
    return found


@derived
def _frozen(model: Model) -> Model:
    """Return the model with its rates as they are at t = 0."""
    return model_from(contents(model).replaced({TIME: sp.S.Zero})) if is_forced(model) else model


def _at_zero(values: Mapping[str, float | Schedule]) -> dict[str, float]:
    return {name: x.at(0) if isinstance(x, Schedule) else x for name, x in values.items()}


def _log_r0(likelihood: Likelihood, position: Array) -> float:
    return log_r0_at(likelihood.comparison.model, likelihood.values_at(position))


def log_r0_at(model: Model, values: Mapping[str, float | Schedule]) -> float:
    """Return the logarithm of R0 for the rates at t = 0, or NaN."""
    try:
        return math.log(strain_numbers(_frozen(model), _at_zero(values)).r0)
    except ValueError:  # the model has no R0 here, or it is zero
        return math.nan


def _missing_people(model: Model, values: Mapping[str, float]) -> list[str]:
    """Return a doubt if infection is divided by a size, such as N, that exceeds all who are there."""
    total = sum(initial_values(model, None, values) or ())
    rates = [infection.rate for infection in read_structure(model).new_infections]
    divisors = {1 / factor for rate in rates for factor in sp.Mul.make_args(rate)}
    has_births = any(
        f.source is None and f.target not in accumulators(model)
        for f in read_structure(model).flows
    )
    return [
        Doubt(
            f"The initial values add up to {total:.4g}, but {size} is {values[size.name]:.4g}. R0 "
            "takes the rest to be immune, so it is the reproduction number at the start. For that "
            "of a population that is all susceptible, give them a state, as in R(0) = N - S(0) - I(0)."
        )
        for size in model.parameters
        if size in divisors and 1.02 * total < values[size.name] and total > 2 and not has_births
    ]


def r0_notes(model: Model, values: Mapping[str, float | Schedule]) -> list[str]:
    """Return what R0 rests on, or why there is none."""
    frozen, at_zero = _frozen(model), _at_zero(values)
    try:
        strains = noted_numbers(frozen, at_zero, None)
        far_start = start_note(frozen, at_zero, None, strains.r0)
    except ModelError as error:
        return [f"There is no R0. {error}"] if read_structure(frozen).infected else []
    notes: list[str] = [note for note in strains.notes if isinstance(note, Doubt)]
    if strains.r0 == 0:
        return ["R0 is 0 for the rates at t = 0, and has no interval."]
    notes += _missing_people(frozen, at_zero)
    if is_forced(model) or switched_names(model) or at_zero != values:
        notes.append("The rates change with time. R0 is that of the rates at t = 0.")
    return [*notes, far_start] if far_start else notes
