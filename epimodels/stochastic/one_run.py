"""One run at a time, in a loop that is generated for the model.

After an event the loop computes again only what depends on the states that changed, and it finds
the next event by bisection. As in `model/assignments.py`, no word of a user's text reaches the code.
"""

from __future__ import annotations

import bisect
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ..model.arithmetic import FLOATS
from ..model.assignments import Assignments
from ..model.model import Model, derived
from .ceilings import EARLIEST, LATEST
from .process import ROUNDING, UNBOUNDED, Process, process_of

_MOST_CODE = 200_000  # characters in the updates; past that, all rates are computed each time

# `c0, c1, ...` are the sums of the first rates. `out[k]` is the state at `times[k]`. The ceilings
# need the ends of the window, which come after the values.
_LOOP = """
def run(values, state, t, stop, draws, times, out):
    [{parameters}] = values
    [{counts}] = state
    k = bisect_left(times, t)
    pause, total = min(times[k], stop), 1.0
    try:
        {fixed}
        {first}
        for wait, u in draws:
            {before}
            t += wait/total
            if t > pause:
                if t >= stop:
                    break
                out[k] = {states},
                k = bisect_left(times, t)
                pause = min(times[k], stop)
            u *= total
            {after}
            {choice}
        else:
            return Ending([{counts}], t, False)
    except (ArithmeticError, ValueError) as error:
        if total or not isinstance(error, ZeroDivisionError):  # or else all rates are zero
            return Ending([{counts}], t, True)
    out[k] = {states},
    return Ending([{counts}], stop, False)
"""


# A total that is below zero by no more than rounding counts as zero.
_TEST_OF_THE_TOTAL = f"""\
if not 0.0 < total < {UNBOUNDED!r}:
    if -1e-9 < total*(stop - t) <= 0.0: break
    raise ArithmeticError"""


class Ending(NamedTuple):
    """Where a loop stopped: at the end of its window, out of random numbers, or at a faulty rate."""

    state: list[float]
    time: float
    is_faulty: bool


@derived
def loop_of(model: Model) -> Callable[..., Ending]:
    """Return the loop of a model. It is compiled once, and kept."""
    scope: dict[str, Any] = FLOATS.namespace()
    scope.update(bisect_left=bisect.bisect_left, Ending=Ending)
    exec(loop_source(process_of(model)), scope)
    return scope["run"]


def loop_source(process: Process) -> str:
    """Return the code of the loop."""
    count = len(process.events)
    code = Assignments(process.model, [*process.rates, *process.ceilings], (EARLIEST, LATEST))
    rates, ceilings = code.results[:count], code.results[count:]
    counts = [f"x{k}" for k in range(len(process.changes))]

    timed = _depending_on(["t"], code.varying)
    untimed = [line for line in code.varying if line not in timed]
    steps = [_step(process, event, counts) for event in range(count)]
    updates = [_depending_on([line.split()[0] for line in step], untimed) for step in steps]
    is_small = sum(len(line) for update in updates for line in update) <= _MOST_CODE
    branches = [[*step, *update] for step, update in zip(steps, updates, strict=True)]

    sums = _sums(rates)
    checks = _checks(process, rates, counts)
    before = [] if is_small else list(untimed)
    after = []
    if ceilings:
        before += [f"total = {' + '.join(ceilings)}"]
        after += [*timed, *sums, *checks, f"if u >= c{count - 1}: continue"]
    else:
        before += [*sums[:-1], sums[-1].replace(f"c{count - 1} =", "total ="), *checks]
    if (
        not all(rate.is_polynomial(*process.model.states) for rate in process.rates)
        or checks
        or ceilings
    ):
        before += _TEST_OF_THE_TOTAL.splitlines()
    return _LOOP.format(
        parameters=", ".join(code.parameters),
        counts=", ".join(counts),
        states=", ".join(code.states),
        fixed=_block(code.fixed, depth=2),
        first=_block(untimed, depth=2),
        before=_block(before, depth=3),
        after=_block(after, depth=3),
        choice=_block(_choice(branches if is_small else steps, 0, count), depth=3),
    )


def _depending_on(names: Iterable[str], assignments: Sequence[str]) -> list[str]:
    """Return the assignments that use any of the names, also by way of earlier ones."""
    changed, found = set(names), []
    for line in assignments:
        name, *used = re.findall(r"\w+", line)
        if not changed.isdisjoint(used):
            changed.add(name)
            found.append(line)
    return found


def _step(process: Process, event: int, counts: Sequence[str]) -> list[str]:
    changes = zip(counts, process.changes[:, event].tolist(), strict=True)
    return [f"{name} += {change}" for name, change in changes if change]


def _sums(rates: Sequence[str]) -> list[str]:
    later = [f"c{at} = c{at - 1} + {rate}" for at, rate in enumerate(rates) if at]
    return [f"c0 = {rates[0]}", *later]


def _checks(process: Process, rates: Sequence[str], counts: Sequence[str]) -> list[str]:
    """Return tests of those rates that could be negative, or could take from an empty state."""
    faults = [
        f"{rates[at]} < 0.0 and {rates[at]} < {-ROUNDING!r}*total - 1e-9/stop"
        for at in process.signed
    ]
    faults += [f"not {counts[process.source_of(at)]} and {rates[at]} > 0.0" for at in process.leaky]
    return [f"if {fault}: raise ArithmeticError" for fault in faults]


def _choice(branches: Sequence[Sequence[str]], first: int, stop: int) -> list[str]:
    """Return the code that picks one of the events from `first` up to `stop`, and carries it out."""
    if stop - first == 1:
        return list(branches[first])
    middle = (first + stop) // 2
    lower, upper = _choice(branches, first, middle), _choice(branches, middle, stop)
    return [f"if u < c{middle - 1}:", *_indented(lower), "else:", *_indented(upper)]


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _block(lines: Sequence[str], depth: int) -> str:
    return textwrap.indent("\n".join(lines), "    " * depth).lstrip()
