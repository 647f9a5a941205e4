"""How many events some runs will take. It is estimated before they start, and counted as they go."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ..budget import within
from ..errors import ModelError, TimeBudgetError
from ..model.arithmetic import ARRAYS
from ..model.values import Schedule
from ..simulation.problem import values_along
from ..simulation.simulate import simulate_quietly
from .chunks import Chunk, run_chunk
from .process import ceiling_program, process_of, rate_program
from .sliders import is_under_sliders

_MOST = 5 * 10**8  # in one call: about two minutes for one run of a small model
_MOST_UNDER_SLIDERS = 2 * 10**7
_TRIAL_RUNS = 10
_TRIAL_EVENTS = 300_000  # in all of those
_SECONDS = 2.0  # for the deterministic run


class TooManyEvents(ModelError):
    """The work is past its limit."""


def most_events() -> int:
    """Return the limit on the events of one call."""
    return _MOST_UNDER_SLIDERS if is_under_sliders() else _MOST


def estimated_events(chunk: Chunk, values: Mapping[str, float | Schedule], runs: int) -> float:
    """Return about how many events so many runs of a chunk's kind will take, or refuse them.

    The estimate is the sum of the rates along the deterministic run. That is far too high if runs
    die out by chance, so a few are tried before the work is refused.
    """
    along_the_mean = partial(_events_along_the_mean, chunk, values)
    try:
        events = runs * within(_SECONDS, along_the_mean, "The estimate", "A rougher one is used.")
    except TimeBudgetError:  # a large model, perhaps; the count will stop its runs at the limit
        events = runs * _events_at_the_start(chunk)
    except ModelError:  # it blows up, or is drained below zero
        events = math.inf
    if not events <= most_events():
        with contextlib.suppress(TooManyEvents):
            events = runs * _events_in_trials(chunk)
    if not math.isfinite(events):
        raise TooManyEvents(
            "These runs seem to take events without end: the deterministic run fails, and a trial "
            "run did not finish. Use simulate to see why."
        )
    if events > most_events():
        raise _too_many(f"about {events:.1g} events")
    return events


def _events_along_the_mean(chunk: Chunk, values: Mapping[str, float | Schedule]) -> float:
    model, end = chunk.model, chunk.times[-1]
    switches = [window.start for window in chunk.windows]
    # The geometric part finds an outbreak that is over early in a long run.
    times = np.unique([*np.linspace(0, end, 200), *np.geomspace(1e-9 * end, end, 300), *switches])
    start = dict(zip(model.states, chunk.start.tolist(), strict=True))
    run, _ = simulate_quietly(model, times, values, start)
    with np.errstate(all="ignore"):
        rates_at = rate_program(model).bind(values_along(values.values(), times), ARRAYS)
        rates = np.broadcast_arrays(times, *rates_at([run[state] for state in model.states], times))
        return float(np.trapezoid(np.abs(rates[1:]).sum(axis=0), times))


def _events_at_the_start(chunk: Chunk) -> float:
    """Return the events, or the candidates for them, if the state stayed as it starts."""
    has_ceilings = bool(process_of(chunk.model).ceilings)
    program = ceiling_program(chunk.model) if has_ceilings else rate_program(chunk.model)
    events = 0.0
    for start, stop, values in chunk.windows:
        ends = np.array([start, stop] if has_ceilings else [])
        with np.errstate(all="ignore"):
            events += (stop - start) * sum(
                program.bind([*values, *ends], ARRAYS)(chunk.start, start)
            )
    return float(events)


def _events_in_trials(chunk: Chunk) -> float:
    count = EventCount(_TRIAL_EVENTS)
    run_chunk(chunk._replace(runs=_TRIAL_RUNS, seed=np.random.SeedSequence(0)), count.add)
    return count.events / _TRIAL_RUNS


class EventCount:
    """Counts events, tells a listener of them, and stops the work at a limit."""

    def __init__(self, limit: int, listener: Callable[[int], None] | None = None) -> None:
        self.events = 0
        self._limit, self._listener = limit, listener

    def add(self, events: int) -> None:
        """Count some more."""
        self.events += events
        if self.events > self._limit:
            raise _too_many(f"over {self._limit:.0e} events")
        if self._listener:
            self._listener(self.events)


def _too_many(amount: str) -> TooManyEvents:
    return TooManyEvents(
        f"These runs would take {amount}, and the limit is {most_events():.0e}. Ask for fewer runs, "
        "a shorter time or fewer individuals. Where all counts are large, chance matters little: "
        "use simulate."
    )
