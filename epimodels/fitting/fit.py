"""`fit`: the values under which the data are most likely."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import ModelError, warn, warn_of_doubts
from ..model.changes import with_values
from ..model.defaults import (
    initial_formulas,
    initial_values,
    parameter_values,
    start_keys,
)
from ..model.model import Model, contents, model_from, require_model, state_names
from ..model.starts import names_given, starts_apart, with_start_parameters
from ..model.switches import with_schedules
from ..model.values import Schedule, Values, whole_number
from ..simulation.simulate import start_of
from . import result
from .comparison import Source, compare
from .estimation import Estimates, estimates_of
from .likelihood import Likelihood
from .mix_ups import mix_ups
from .observed import checked_observe, with_own_parameters
from .quantities import log_r0_at, r0_notes, size_name
from .residuals import residual_notes
from .unknowns import (
    Unknown,
    asked_ranges,
    backward_flows,
    first_guess,
    with_plausible_r0,
    within_shares,
)
from .verdicts import verdicts

_SLOW_RUN = 50_000  # evaluations of the rates


def fit(
    model: Model,
    data: Any,
    observe: Mapping[Any, Any],
    estimate: Any,
    *,
    time: str | None = None,
    start: object = None,
    period: object = None,
    noise: str | None = None,
    params: Values | None = None,
    initial: Values | None = None,
    seed: int = 0,
    progress: bool = True,
) -> result.Fit:
    """Return estimates by maximum likelihood, with 95% profile intervals, for R0 too.

    `data` is a path, a DataFrame or a dictionary of columns, and `time` names its column of times or
    dates. `start` is the date of t = 0. `observe` maps a column to a formula: "I" is how many are ill
    at that time, and "rho*new(I)" a share of those who entered I in the `period` that ends then.
    `estimate` lists parameters and initial values such as "I(0)", or maps them to (low, high).
    Their values in the model or in `params` are the first guess.
    `noise` is "normal", "poisson" or "negative_binomial", which is the default for counts.

    >>> model = Model("S -> I : beta*S*I/1000; I -> R : I/4; S(0) = 995; I(0) = 5")
    >>> data = {"day": [5, 10, 15, 20, 25, 30], "ill": [19, 50, 118, 160, 121, 72]}
    >>> fitted = fit(model, data, {"ill": "I"}, ["beta"])
    >>> round(fitted.r0, 2), [round(end, 2) for end in fitted.interval("R0")]
    (2.03, [1.97, 2.09])
    """
    seed = whole_number(seed, "seed")
    valued = [*names_given(estimate), *names_given(params or ())]
    model = with_own_parameters(require_model(model), checked_observe(observe).values(), valued)
    source = Source(data, observe, time, start, period, noise)
    likelihood = likelihood_of(model, source, estimate, params, initial)
    if likelihood.work > _SLOW_RUN:
        warn(
            "This fit will be slow, since the model changes very often in the time of the data. Check "
            "that its rates are in the data's unit of time, which for dates is a day."
        )
    estimates = estimates_of(likelihood, seed, progress)
    notes = _notes(estimates, seed)
    warn_of_doubts(notes)
    return _result(model, estimates, notes)


def likelihood_of(
    model: Model, source: Source, estimate: Any, params: Values | None, initial: Values | None
) -> Likelihood:
    """Return the likelihood that the arguments of `fit` describe."""
    ranges = asked_ranges(model, estimate)
    given, starts = starts_apart(model, params, initial)
    states = start_keys(model)

    # The guesses of the parameters come first, as those of the initial values may depend on them.
    stand_ins = {name: 0.0 for name in ranges if name not in states and name not in model.params}
    values = parameter_values(model, stand_ins | given, schedules=True)
    for name in ranges.keys() - states:
        values[name] = first_guess(name, values[name], *ranges[name])
    amounts = start_of(model, starts, values)
    for key in ranges:
        if key in states:
            values[key] = first_guess(key, amounts[state_names(model)[states[key]]], *ranges[key])

    varied = with_start_parameters(model, ranges, starts)
    unknowns = [
        Unknown(name, first_guess(name, values[name], *ends), *ends)
        for name, ends in ranges.items()
    ]
    unknowns = within_shares(varied, unknowns, values)
    unknowns = with_plausible_r0(unknowns, lambda guesses: log_r0_at(varied, {**values, **guesses}))
    comparison = compare(varied, source, ranges)
    count = len(comparison.noise.y)
    if count <= len(unknowns):
        raise ModelError(
            f"{len(unknowns)} values cannot be estimated from {count} of the data. "
            "Estimate fewer, or give more data."
        )
    return Likelihood(comparison, unknowns, values | {one.name: one.guess for one in unknowns})


def _notes(estimates: Estimates, seed: int) -> list[str]:
    """Return what the user should know: first of the data, then of the estimates, then of the rest."""
    likelihood, best = estimates.likelihood, estimates.best
    comparison, values = likelihood.comparison, likelihood.values_at(best.position)
    means = likelihood.means(best.position)
    assert means is not None
    return [
        *mix_ups(likelihood, best, seed),
        *verdicts(estimates),
        *backward_flows(comparison.model, values),
        *estimates.cautions,
        *residual_notes(comparison, means, best.size, len(likelihood.names)),
        *r0_notes(comparison.model, values),
        *comparison.notes,
    ]


def _result(model: Model, estimates: Estimates, notes: list[str]) -> result.Fit:
    """Return the fit, with the user's model at the estimates."""
    likelihood, best = estimates.likelihood, estimates.best
    varied, values = likelihood.comparison.model, likelihood.values_at(best.position)
    at_zero = {name: x.at(0) if isinstance(x, Schedule) else x for name, x in values.items()}

    own, used = initial_formulas(model), initial_formulas(varied)
    amounts = zip(state_names(model), initial_values(varied, None, at_zero) or (), strict=True)
    changed = {state: x for state, x in amounts if used.get(state, 0) != own.get(state, 0)}
    parameters = {symbol.name: at_zero[symbol.name] for symbol in model.parameters}
    fitted = model_from(with_values(contents(model), parameters, changed))
    fitted = with_schedules(fitted, {n: x for n, x in values.items() if isinstance(x, Schedule)})

    listed = {name: values[name] for name in parameters}
    listed |= {f"{state}(0)": amount for state, amount in changed.items()}
    size = size_name(likelihood)
    return result.Fit(
        fitted, result.Values(listed, {size: best.size} if size else {}), notes, estimates
    )
