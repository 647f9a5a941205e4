"""`extinction_probability`: the chance that a few cases die out before they make an epidemic.

While cases are rare, each acts by itself among uninfected hosts: it infects another, moves to
another infected state, or ends. That is a branching process with a type for each infected state,
whose rates are the slopes of the events' rates at the disease-free state (Allen and Lahodny, 2012).
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..errors import ModelError, warn, warn_of_doubts
from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import Program
from ..model.defaults import parameter_values
from ..model.forcing import require_autonomous
from ..model.model import Model, derived, require_model
from ..model.slopes import Real, bounded, floats, slopes
from ..model.switches import before_switches
from ..model.values import Values
from ..simulation.simulate import start_of
from ..steady_states.disease_free_at import disease_free_point, susceptible_start_at
from ..structure import event_doubts, events, infection_rates, read_structure, without_idle_terms
from .process import ROUNDING, process_of, rate_program
from .whole_numbers import as_counts, scale_doubts

_MOST_STEPS = 200  # of Newton's method, which at the threshold gains only one bit in each
_NOTICEABLE, _FAR_OFF = 0.01, 0.06  # differences in the chance
_A_FEW = 10  # more cases, which a line may reach and still die out


class _Branching(NamedTuple):
    """The rates at which a case of the row's type adds one of the column's, moves to it, or ends."""

    births: Array
    moves: Array
    ends: Array


@before_switches
def extinction_probability(
    model: Model, params: Values | None = None, initial: Values | None = None
) -> float:
    """Return the chance that the initial cases die out, in a population too large for them to change.

    The uninfected are as they start, if that is a state of rest, and else at the disease-free state.

    >>> sir = Model("S -> I : b*S*I/N; I -> R : g*I; N = 1000; b = 0.3; g = 0.1; S(0) = 998; I(0) = 2")
    >>> round(extinction_probability(sir), 6)
    0.111111
    """
    values = parameter_values(require_model(model), params)
    model = without_idle_terms(model, values)
    require_autonomous(model)
    start = dict(zip(model.states, start_of(model, initial, values), strict=True))
    infected = list(infection_rates(model))
    if any(start[state] % 1 for state in infected):
        start = dict(zip(model.states, as_counts(model, start), strict=True))
    cases = np.array([start[state] for state in infected])

    warn_of_doubts(event_doubts(model))
    warn_of_doubts(scale_doubts(model, list(values.values()), np.array(list(start.values()))))

    def chance_at(amounts: Sequence[Real], among: Array | None = None) -> float:
        rates = _rates_per_case(model, values, amounts, infected, among)
        return float(np.prod((1 - _survival(_branching(model, rates, infected))) ** cases))

    hosts = _without_the_cases(model, values, start, infected)
    healthy: Sequence[Real]
    if hosts is not None and _is_at_rest(model, values, hosts):
        healthy = hosts
    else:
        free = disease_free_point(model, values, initial)
        warn_of_doubts(free.notes)
        healthy = free.amounts
    chance = chance_at(healthy)
    if hosts is not None and abs((at_start := chance_at(hosts)) - chance) > _NOTICEABLE:
        warn(
            f"This is the chance at the disease-free state, {chance:.4g}, but the start is not at "
            f"rest. If the uninfected stayed as they start, it would be {at_start:.4g}."
        )
    for among in (np.maximum(cases, 1), cases + _A_FEW):
        with contextlib.suppress(ModelError):  # there is no room for so many cases
            if abs((crowded := chance_at(healthy, among)) - chance) > _FAR_OFF:
                warn(
                    f"The chance {chance:.4g} assumes that cases do not affect each other. Here they "
                    f"do: at the rates that each has among {among.max():.0f}, it would be "
                    f"{crowded:.4g}. Count the runs of simulate_stochastic instead."
                )
                break
    return chance


def _without_the_cases(
    model: Model,
    values: Mapping[str, float],
    start: Mapping[sp.Symbol, float],
    infected: list[sp.Symbol],
) -> list[float] | None:
    """Return the start with its cases made susceptible again, or None if it holds nobody else."""
    others = {state: 0.0 if state in infected else count for state, count in start.items()}
    if not any(others.values()) and read_structure(model).has_susceptibles:
        return None
    everyone, without = (np.array(susceptible_start_at(model, values, x)) for x in (start, others))
    return (np.array(list(others.values())) + everyone - without).tolist()


def _is_at_rest(model: Model, values: Mapping[str, float], amounts: Sequence[float]) -> bool:
    """Say whether all that flows into each state flows out again. The immune may then stay immune."""
    with np.errstate(all="ignore"):
        rates = rate_program(model).bind(list(values.values()), ARRAYS)(np.array(amounts), 0.0)
    flows = process_of(model).changes[: len(amounts)] * np.array(rates, dtype=float)
    return bool((abs(flows.sum(axis=1)) <= 1e-9 * abs(flows).sum(axis=1)).all())


@derived
def event_rates(model: Model) -> Program:
    """Return the program of the events' rates, for their exact slopes."""
    return Program(model, [event.rate for event in events(model)])


def _rates_per_case(
    model: Model,
    values: Mapping[str, float],
    amounts: Sequence[Real],
    infected: list[sp.Symbol],
    among: Array | None,
) -> Array:
    """Return what one case of each type adds to each event's rate: while rare, or `among` so many."""
    healthy = [0.0 if s in infected else x for s, x in zip(model.states, amounts, strict=True)]
    positions = [model.states.index(state) for state in infected]
    if among is None:
        return bounded(
            floats(slopes(event_rates(model), healthy, list(values.values()), positions))
        )
    states = np.tile(np.array(healthy, dtype=float)[:, None], len(infected))
    states[positions, range(len(infected))] = among
    with np.errstate(all="ignore"):
        rates = rate_program(model).bind(list(values.values()), ARRAYS)(states, 0.0)
    return np.array([rate / among for rate in rates])


def _branching(model: Model, rates: Array, infected: list[sp.Symbol]) -> _Branching:
    size = len(infected)
    process = _Branching(np.zeros((size, size)), np.zeros((size, size)), np.zeros(size))
    for event, by_type in zip(events(model), rates, strict=True):
        leaving = [state for state in (event.source, *event.spent) if state in infected]
        if not leaving and event.target not in infected:
            continue
        for kind in np.flatnonzero(by_type):
            rate, is_own = by_type[kind], leaving == [infected[kind]]
            if -ROUNDING * abs(rates[:, kind]).sum() < rate < 0:  # as 1 - p - q can be
                continue
            if not 0 < rate < np.inf or (leaving and not is_own):
                raise ModelError(
                    f"While cases are rare, the flow '{event!r}' is negative, or is not what single "
                    f"cases in {infected[kind]} do by themselves. Use simulate_stochastic."
                )
            if event.target not in infected:
                process.ends[kind] += rate
            else:
                table = process.moves if is_own else process.births
                table[kind, infected.index(event.target)] += rate
    return process


def _survival(process: _Branching) -> Array:
    """Return, for one case of each type, the chance p that its line never ends.

    The first event of a case leaves p as it was on average, which gives an equation for each type.
    Newton's method from p = 1 falls steadily to the greatest solution, which is the right one.
    """
    totals = process.births.sum(axis=1) + process.moves.sum(axis=1) + process.ends
    scale = np.where(totals > 0, totals, 1.0)[:, None]
    births = process.births / scale
    linear = (process.moves - np.diag(process.moves.sum(axis=1) + process.ends)) / scale
    p = np.ones(len(totals))
    for _ in range(_MOST_STEPS):
        residual = (1 - p) * (births @ p) + linear @ p
        slope = (1 - p)[:, None] * births - np.diag(births @ p) + linear
        step = np.linalg.lstsq(slope, residual, rcond=1e-15)[0]  # a type may never change
        p = np.clip(p - step, 0, 1)
        if abs(step).max() < 1e-15:
            break
    return np.where(p < 1e-12, 0.0, p)
