"""What the read-out says of a run: the peak of the infected, and the final size."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from ..budget import within
from ..display.labels import name_html, number_text
from ..errors import ModelError
from ..model.model import Model
from ..simulation.simulate import simulate_quietly
from ..simulation.trajectory import Trajectory
from ..structure import read_structure
from .final_size import FinalSize, ending
from .time_unit import counts_days

_MOST_POPULATIONS = 3
_MOST_TERMS = 6
_CLEARLY = 1.001  # the factor by which a peak stands above both ends of its run
_SECONDS = 5.0  # for each run; the long one has no end if some part of the model keeps cycling


class Outbreak(NamedTuple):
    """Sentences in HTML, each empty if there is nothing sure to say."""

    peak: str = ""
    final_size: str = ""


def outbreak_sentences(
    model: Model, values: Mapping[str, float], start: Mapping[str, float], end: float
) -> Outbreak:
    """Describe the whole of an outbreak that burns out, and any other up to the time `end`."""
    structure = read_structure(model)
    has_cases = structure.imported or any(start[state.name] for state in structure.infected)
    if not has_cases or len(structure.populations) > _MOST_POPULATIONS:
        return Outbreak()
    for describe in (_whole_outbreak, _outbreak_so_far):
        work = functools.partial(describe, model, values, start, end)
        with contextlib.suppress(ModelError):  # if the run itself fails, the picture says why
            if outbreak := within(_SECONDS, work, "The read-out", ""):
                return outbreak
    return Outbreak()


def _whole_outbreak(
    model: Model, values: Mapping[str, float], start: Mapping[str, float], end: float
) -> Outbreak | None:
    whole = ending(model, values, start, end)
    if whole is None:
        return None
    return Outbreak(_peaks(model, whole.run, ""), _final_sizes(model, whole.sizes))


def _outbreak_so_far(
    model: Model, values: Mapping[str, float], start: Mapping[str, float], end: float
) -> Outbreak | None:
    run, cautions = simulate_quietly(model, end, values, start)
    if cautions:
        return None
    unit = "day" if counts_days(model) else "time"
    return Outbreak(_peaks(model, run, f" (up to {unit} {end:g})"))


def _peaks(model: Model, run: Trajectory, limit: str) -> str:
    """Give each population its own peak, since people and mosquitoes do not add up."""
    structure = read_structure(model)
    peaks, falls = [], []
    for population in structure.populations:
        states = [state for state in population.members if state in structure.infected]
        if not states:
            continue
        infected = sp.Add(*states)
        time, value = run.peak(infected)
        first, last = run[infected][[0, -1]]
        if value > _CLEARLY * max(first, last):
            peaks.append(f"{_amount(value)} infected ({_sum_html(states)}) {_when(model, time)}")
        elif time == 0 and first > _CLEARLY * last:
            counted = _sum_html(states)
            falls.append(f"The number infected ({counted}) is highest at the start{limit}.")
    if not peaks:
        return " ".join(falls)
    return " ".join([f"Peak{limit}: {'; '.join(peaks)}.", *falls])


def _final_sizes(model: Model, sizes: Sequence[FinalSize]) -> str:
    sentences = []
    for size in sizes:
        words = f"In the end, {_percent(size.cases / size.total)}"
        if len(size.members) < len(model.states):
            words += f" of {_sum_html(size.members)}"
        words += " have had the disease"
        if not math.isclose(size.total, 1, rel_tol=0.01):  # or the states are shares already
            words += f" ({_amount(size.cases)} of {_amount(size.total)})"
        if size.left_out:
            words += f", not counting as cases those who start in {_sum_html(size.left_out)}"
        sentences.append(f"{words}.")
    return " ".join(sentences)


def _sum_html(states: Sequence[sp.Symbol]) -> str:
    names = [name_html(state.name) for state in states]
    if len(names) > _MOST_TERMS:
        names = [*names[:2], "…", names[-1]]
    return " + ".join(names)


def _when(model: Model, time: float) -> str:
    number = f"{time:.0f}" if time >= 10 else number_text(time, 2)
    return f"on day {number}" if counts_days(model) else f"at time {number}"


def _amount(value: float) -> str:
    """Return a count in whole individuals, or to three digits if it is small or huge.

    >>> _amount(1234.4), _amount(0.30412), _amount(4625250)
    ('1,234', '0.304', '4.63 million')
    """
    if 100 <= value < 1e6:
        return f"{value:,.0f}"
    if 1e6 <= value < 999e6:
        return f"{number_text(value / 1e6, 3)} million"
    return number_text(value, 3)


def _percent(share: float) -> str:
    """Return a percentage that is never rounded up to everyone.

    >>> _percent(0.9412), _percent(0.0123), _percent(0.9962), _percent(0.99999)
    ('94%', '1.2%', '99.6%', 'over 99.9%')
    """
    if share > 0.999:
        return "over 99.9%"
    return f"{number_text(100 * share, 3 if share > 0.99 else 2)}%"
