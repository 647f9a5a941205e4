"""Many runs side by side, with NumPy taking one event of each at every step."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..model.arithmetic import ARRAYS, Array
from .process import ROUNDING, UNBOUNDED, Process, ceiling_program, rate_program, refusal
from .runaway import RunawayWatch
from .windows import Window

FEWEST = 80  # runs; fewer are faster one at a time
_STEPS_A_DRAW = 16
_STEPS_A_CHECK = 2048


def advance_together(
    process: Process,
    window: Window,
    counts: Array,
    times: Array,
    out: NDArray[np.int64],
    draws: Iterator[Array],
    tell: Callable[[int], None],
    watch: RunawayWatch,
) -> Array:
    """Advance runs through a window until few are left in it, and return the time that each has reached.

    `counts` has a column for each run, and is updated. `out[run, k]` gets the state at `times[k]`,
    but of several times between two events only at the first. The first time after the window is
    written too early, and again later. `tell` is told of the events.
    """
    size, stop = len(process.model.states), window.stop
    rates = _Rates(process, window)
    changes = np.column_stack([process.changes, np.zeros(len(counts))])  # last, a refused candidate
    pauses = np.minimum([*times, stop], stop)
    reached = np.full(counts.shape[1], stop)

    # These hold the runs that are still in the window. `k` is the next time that each must write.
    runs, x = np.arange(counts.shape[1]), counts.copy()
    t = np.full(len(runs), window.start)
    k = times.searchsorted(t)
    pause = pauses[k]

    steps = 0
    while len(runs) >= FEWEST:
        steps += 1
        if steps % _STEPS_A_CHECK == 0:
            largest = x[:size].max(axis=0).argmax()
            watch.check(window, x[:size, largest], t[largest])
        drawn = next(draws)
        wait, u = drawn if len(runs) == len(reached) else drawn.take(runs, axis=1)
        t, events = rates.next_events(x[:size], t, wait, u)
        (passing,) = (t >= pause).nonzero()
        if len(passing):
            out[runs[passing], k[passing]] = x[:size].take(passing, axis=1).T
            later = t[passing]
            k[passing] = following = times.searchsorted(later)
            pause[passing] = pauses[following]
            if later.max() >= stop:  # so does a run whose rates are all zero, until the next window
                leaving, (staying,) = passing[later >= stop], (t < stop).nonzero()
                counts[:, runs[leaving]] = x[:, leaving]
                runs, x, t = runs[staying], x.take(staying, axis=1), t[staying]
                k, pause, events = k[staying], pause[staying], events[staying]
        x += changes.take(events, axis=1)
        tell(len(runs))
    counts[:, runs], reached[runs] = x, t
    return reached


class _Rates:
    """The rates in one window, for many states at once."""

    def __init__(self, process: Process, window: Window) -> None:
        self._process, self._window = process, window
        self._rates = rate_program(process.model).bind(window.values, ARRAYS)
        if process.ceilings:
            ends = np.array([window.start, window.stop])
            self._ceilings = ceiling_program(process.model).bind([*window.values, *ends], ARRAYS)

    def next_events(
        self, x: Array, t: Array, wait: Array, u: Array
    ) -> tuple[Array, NDArray[np.int32]]:
        """Return the time and the number of each run's next event."""
        if self._process.ceilings:
            total = _partial_sums(self._ceilings(x, t), len(t))[-1]
            self._require((total < UNBOUNDED) & (total * (self._window.stop - t) > -1e-9), x, t)
            later = t + wait / np.maximum(total, 0.0)
            sums = self._sums(x, np.minimum(later, self._window.stop))
        else:
            sums = self._sums(x, t)
            total = np.maximum(sums[-1], 0.0) if self._process.signed else sums[-1]
            later = t + wait / total
            sums = sums[:-1]  # no candidate is refused, whatever the rounding
        return later, (sums <= u * total).sum(axis=0, dtype=np.int32)

    def _sums(self, x: Array, t: Array) -> Array:
        """Return the partial sums of the rates, once those are found to be sound."""
        process, rates = self._process, self._rates(x, t)
        sums = _partial_sums(rates, len(t))
        if not sums[-1].max() < UNBOUNDED:
            self._require(sums[-1] < UNBOUNDED, x, t)
        for at in process.signed:
            self._require(rates[at] >= -ROUNDING * sums[-1] - 1e-9 / self._window.stop, x, t)
        for at in process.leaky:
            self._require((x[process.source_of(at)] > 0) | (rates[at] <= 0), x, t)
        return sums

    def _require(self, is_sound: NDArray[np.bool_], x: Array, t: Array) -> None:
        if not is_sound.all():
            run = np.argmin(is_sound)
            raise refusal(self._process, self._window.values, x[:, run], t[run])


def draws_for(runs: int, generator: np.random.Generator) -> Iterator[Array]:
    """Yield a waiting time and a uniform number for every run, also for those that have ended.

    So a run keeps its luck when a change of the values makes others end sooner.
    """
    while True:
        block = np.empty((2, _STEPS_A_DRAW, runs))
        generator.standard_exponential(out=block[0])
        generator.random(out=block[1])
        yield from block.swapaxes(0, 1)


def _partial_sums(rates: list[Array], runs: int) -> Array:
    """Return the sums of the first one, two, ... rates. A constant rate is one number for all runs."""
    sums = np.empty((len(rates), runs))
    sums[0] = rates[0]
    for at in range(1, len(rates)):
        np.add(sums[at - 1], rates[at], out=sums[at])
    return sums
