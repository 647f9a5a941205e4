"""What is to be integrated: a model, its times, and the values and the start of each run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..model.arithmetic import Array
from ..model.model import Model
from ..model.values import Schedule


class Schedules(tuple[Schedule, ...]):
    """A schedule for each run. Such runs are solved one at a time."""


Value: TypeAlias = float | Schedule | Array | Schedules  # an array has an entry for each run


@dataclass(frozen=True, eq=False)
class Problem:
    """One run of a model, or a stack of runs that are integrated as one system."""

    model: Model
    t: Array
    values: Sequence[Value]  # in the order of the model's parameters
    start: Array  # a row for each run
    shortest_pulse: float = 1e-3  # in a rate that depends on time, as a share of the run

    @property
    def runs(self) -> int:
        return len(self.start)

    @property
    def size(self) -> int:
        """The number of states in each run."""
        return self.start.shape[1]

    @cached_property
    def is_plain(self) -> bool:
        """Whether this is one run, each of whose values is one number throughout."""
        return self.runs == 1 and set(map(type, self.values)) <= {float}

    @cached_property
    def unit(self) -> Array:
        """A column of each run's least initial value that is not zero, or 1 if there is none.

        Absolute tolerances are shares of it, so a model may count in heads or in proportions.
        """
        return np.array([[min(filter(None, row), default=1.0)] for row in self.start.tolist()])

    def values_from(self, time: float) -> Sequence[Any]:
        """Return the values that hold from a time on: floats, or in a stack also arrays."""
        if self.is_plain:
            return self.values
        values = values_at(self.values, time)
        if self.runs > 1:
            return values
        return [x.item() if isinstance(x, np.ndarray) else x for x in values]

    def only(self, runs: slice | list[int] | NDArray[np.intp]) -> Problem:
        """Return the problem of some of the runs."""
        values = list(self.values)
        for position, value in enumerate(values):
            if isinstance(value, np.ndarray):
                values[position] = value[runs]
            elif isinstance(value, Schedules):
                kept = [value[run] for run in np.arange(self.runs)[runs]]
                values[position] = kept[0] if len(kept) == 1 else Schedules(kept)
        return replace(self, values=values, start=self.start[runs])


def values_at(values: Iterable[Value], time: float) -> list[float | Array]:
    """Return the values, with each schedule replaced by its value at one time."""
    current: list[float | Array] = []
    for value in values:
        assert not isinstance(value, Schedules)
        current.append(value.at(time) if isinstance(value, Schedule) else value)
    return current


def values_along(values: Iterable[Value], times: Array) -> list[float | Array]:
    """Return the values, with each schedule replaced by an array in the shape of `times`."""
    courses: list[float | Array] = []
    for value in values:
        if isinstance(value, Schedule):
            course = np.array([value.at(time) for time in times.flat])
            courses.append(course.reshape(times.shape))
        elif isinstance(value, Schedules):  # with a row for each run
            courses.append(np.array(values_along(value, times)))
        else:
            courses.append(value)
    return courses
