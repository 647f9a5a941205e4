"""A model's events as numbers and compiled code, and the refusals that arise during a run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ..display.labels import number_text
from ..errors import ModelError
from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import Program
from ..model.model import Model, derived, splitter
from ..notation.symbols import TIME
from ..structure import Event, events, read_structure
from .ceilings import EARLIEST, LATEST, range_of

# Added to a denominator, it changes no other value and makes the 0/0 of an empty population zero.
_TINY = sp.Rational(1, 10**30)
UNBOUNDED = 1e20  # a rate that is larger has divided by zero, or has overflowed
ROUNDING = 1e-12  # the share of all the rates by which one may be below zero, as 1 - p - q can


@dataclass(frozen=True, eq=False)
class Process:
    """The `events` of a model, with their `rates` made safe for empty states.

    A run keeps the states, and after them a tally of the infections in each of the `tallied` states.
    `changes` has a row for each of those numbers and a column for each event. `ceilings` bounds
    the rates, if they depend on time. `signed` lists the events whose rate may be negative, and
    `leaky` those whose rate does not vanish with their source.
    """

    model: Model
    events: tuple[Event, ...]
    rates: tuple[sp.Expr, ...]
    ceilings: tuple[sp.Expr, ...]
    tallied: tuple[sp.Symbol, ...]
    changes: Array
    signed: tuple[int, ...]
    leaky: tuple[int, ...]

    def source_of(self, event: int) -> int:
        """Return the position of the state that an event takes from."""
        return self.model.states.index(self.events[event].source)


@derived
def process_of(model: Model) -> Process:
    """Return the process of a model. It is built once, and kept."""
    found = events(model)
    if not found:
        raise ModelError("No rate of this model differs from zero, so nothing happens. Add a flow.")
    split = splitter(model)
    rates = tuple(_safe(event.rate, model.states) for event in found)
    is_timed = any(rate.has(TIME) for rate in rates)
    tallied = _entered_by_infection(model, found)
    changes = [[event.change(state) for event in found] for state in model.states]
    for state in tallied:
        changes.append([event.target == state and _infects(model, event) for event in found])
    leaky = [
        at for at, e in enumerate(found) if e.source and not split.vanishes(e.rate, {e.source})
    ]
    return Process(
        model,
        found,
        rates,
        ceilings=tuple(range_of(rate).high for rate in rates) if is_timed else (),
        tallied=tallied,
        changes=np.array(changes, dtype=float),
        signed=tuple(at for at, rate in enumerate(rates) if not rate.is_nonnegative),
        leaky=tuple(leaky),
    )


def _safe(rate: sp.Expr, states: Sequence[sp.Symbol]) -> sp.Expr:
    def may_be_zero(power: sp.Basic) -> bool:
        is_divisor = power.is_Pow and power.exp.is_negative
        return is_divisor and power.base.has(*states) and not power.base.is_positive

    return rate.replace(may_be_zero, lambda power: (power.base + _TINY) ** power.exp)


def _infects(model: Model, event: Event) -> bool:
    """Say whether an event gives a host an infection, as against moving a case on or shedding."""
    structure = read_structure(model)
    is_entered = any(new.target == event.target for new in structure.new_infections)
    return is_entered and event.source not in structure.infected


def _entered_by_infection(model: Model, found: Sequence[Event]) -> tuple[sp.Symbol, ...]:
    entered = {event.target for event in found if _infects(model, event)}
    return tuple(state for state in model.states if state in entered)


@derived
def rate_program(model: Model) -> Program:
    """Return the program of the events' rates."""
    return Program(model, process_of(model).rates)


@derived
def ceiling_program(model: Model) -> Program:
    """Return the program of their ceilings. It takes the two ends of a window after the values."""
    return Program(model, process_of(model).ceilings, extra=(EARLIEST, LATEST))


def refusal(process: Process, values: Sequence[float], state: Array, time: float) -> ModelError:
    """Return the error for a state at which a run cannot go on."""
    model = process.model
    state = np.asarray(state[: len(model.states)], dtype=float)
    with np.errstate(all="ignore"):
        rates = np.array(rate_program(model).bind(values, ARRAYS)(state, np.float64(time)), float)
    counts = [f"{name} = {count:.0f}" for name, count in zip(model.states, state, strict=True)]
    place = f"At t = {time:.6g}, with {', '.join(counts[:12])},"
    for at, (event, rate) in enumerate(zip(process.events, rates, strict=True)):
        flow = f"the flow '{event!r}'"
        if rate < -ROUNDING * abs(rates).sum():
            return ModelError(
                f"{place} {flow} has the negative rate {number_text(rate, 4)}. Write each gain "
                "and each loss as a flow of its own, or put max(0, ...) around the rate."
            )
        if not rate < UNBOUNDED:
            return ModelError(
                f"{place} {flow} has no finite rate. Look for a zero in a denominator, or a root "
                "or logarithm of a negative number."
            )
        if at in process.leaky and rate > 0 and state[process.source_of(at)] == 0:
            return ModelError(
                f"{place} {flow} would take an individual out of the empty state {event.source}. "
                f"Make its rate vanish with {event.source}, as a factor min(1, {event.source}) does."
            )
    return ModelError(
        f"{place} a rate that depends on time is about to be negative, or has no finite bound. "
        "Look for a zero in a denominator, or put max(0, ...) around the rate."
    )
