"""The numbers that a caller gives, checked: single values, ranges and schedules."""

from __future__ import annotations

import bisect
import contextlib
import math
import numbers
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any

import sympy as sp

from ..errors import ModelError

Values = Mapping[Any, Any]  # names or symbols, to numbers, formulas or schedules; checked on use


class Schedule(Mapping[float, float]):
    """A value that changes in steps. Each holds from its time until the next.

    >>> lockdown = Schedule({0: 0.3, 50: 0.1})
    >>> lockdown.at(49.9), lockdown.at(50)
    (0.3, 0.1)
    """

    def __init__(self, steps: Mapping[float, float]) -> None:
        if not isinstance(steps, Mapping) or not steps:
            raise ModelError("A Schedule maps times to values, as in Schedule({0: 0.3, 50: 0.1}).")
        checked = []
        for time, value in steps.items():
            if isinstance(time, str) or isinstance(value, str):
                raise ModelError(
                    "A Schedule takes numbers. For a time or a value that is a parameter, write a "
                    "line such as 'at t = T: beta = beta_1' in the model's text."
                )
            start = number(time, "A time in a Schedule", signed=True)
            checked.append((start, number(value, "A value in a Schedule")))
        self._steps = dict(sorted(checked))

    def at(self, time: float) -> float:
        """Return the value in force at a time."""
        times = list(self._steps)
        if time < times[0]:
            raise ModelError(
                f"The Schedule starts at t = {times[0]:g} and has no value at t = {time:g}. "
                "Give it a value for the start of the run."
            )
        return self._steps[times[bisect.bisect_right(times, time) - 1]]

    def __getitem__(self, time: float) -> float:
        return self._steps[time]

    def __iter__(self) -> Iterator[float]:
        return iter(self._steps)

    def __len__(self) -> int:
        return len(self._steps)

    def __repr__(self) -> str:
        return f"Schedule({self._steps})"


def _as_float(value: Any) -> float | None:
    """Return a real number of Python, NumPy or SymPy as a float, and anything else as None."""
    is_scalar = isinstance(value, numbers.Real | Decimal) or getattr(value, "shape", None) == ()
    if is_scalar or (isinstance(value, sp.Expr) and value.is_number):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            return float(value)
    return None


def number(given: object, what: str, *, signed: bool = False) -> float:
    """Return a value as a finite float, which must not be negative unless `signed`."""
    value = given if type(given) is float else _as_float(given)
    if value is None:
        if isinstance(given, Schedule):
            raise ModelError(
                f"{what} is a Schedule, which stands only in the params of a run. Give a number."
            )
        raise ModelError(f"{what} is {given!r:.40}, not a finite real number. Give a number.")
    if not math.isfinite(value):
        raise ModelError(f"{what} is {value}, which is not finite. Give a finite number.")
    if value < 0 and not signed:
        raise ModelError(
            f"{what} is {value:g}, but must not be negative. "
            "If a minus sign is meant, put it in the equations."
        )
    return value


def whole_number(value: Any, name: str, least: int = 0) -> int:
    """Return an argument that counts, or refuse it."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and value % 1 == 0 and value >= least:
        return int(value)
    raise ModelError(f"{name} is {value!r:.30}. Give a whole number of at least {least}.")


def interval(ends: object, name: str) -> tuple[float, float]:
    """Return a parameter's range as two checked numbers."""
    if isinstance(ends, str | Mapping) or not isinstance(ends, Collection) or len(ends) != 2:
        raise ModelError(f"The range of '{name}' is {ends!r:.40}. Give it as (low, high).")
    low, high = (number(end, f"An end of the range of '{name}'") for end in ends)
    if low >= high:
        raise ModelError(f"The range of '{name}' is empty. Put its lower end first.")
    return low, high
