"""`global_sensitivity`: which values matter most, when all vary at once over their ranges."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..display.blocks import Block, Grid, Shown
from ..display.charts import Chart, Plotted
from ..display.curves import Curve
from ..display.meanings import with_meanings
from ..errors import Doubt, ModelError, unknown, warn_of_doubts
from ..model.arithmetic import Array
from ..model.defaults import parameter_values
from ..model.model import Model, require_model
from ..model.starts import by_key, names_given, starts_apart, with_start_parameters
from ..model.switches import switch_note
from ..model.values import Values, interval, whole_number
from ..simulation.trajectory import Trajectory
from ..structure import negative_shares
from .global_indices import METHODS, Method, bootstrap, explained_by_ranks
from .r0_at import noted_numbers
from .sampled_outputs import Outputs, r0_outputs, run_outputs
from .sensitivity import ranked, tornado

_MOST_RUNS = 2_000_000
_MONOTONE = 0.6  # the least share of the ranks that PRCC must explain
_DOMINANT = 0.1  # of the variance, from a single run
_CONSTANT = 1e-6  # the spread of an output, as a share of its size, that is only the solver's error


class GlobalSensitivity(Shown, Plotted, dict[str, float]):
    """Indices by name. `samples` has each name's value in each run, and `outputs` each run's output.

    `failed` maps the number of each failed run, whose output is NaN, to the reason.
    """

    samples: Mapping[str, Array]
    outputs: Array
    failed: Mapping[int, str]
    notes: list[str]
    _intervals: Mapping[str, tuple[float, float]]
    _title: str
    _subject: str
    _meanings: Mapping[str, str]

    def interval(self, name: object) -> tuple[float, float]:
        """Return a 95% interval for an index. It shows the luck of the sample, and narrows with more."""
        (key,) = names_given([name])
        if key not in self:
            raise unknown(key, "a name that was varied", self)
        return self._intervals[key]

    def chart(self) -> Chart:
        """Return a bar for each name, the longest on top, with its interval as a line."""
        subject = "$R_0$" if self._subject == "R0" else self._subject
        has_sign = self._title == METHODS["prcc"].title
        chart, names = tornado(self, f"{self._title} for {subject}", subject if has_sign else None)
        x, y = [], []
        for row, name in enumerate(names):
            x += [*self._intervals[name], math.nan]
            y += [row] * 3
        return chart + Curve(x, y, "95% interval", color="black")

    def to_blocks(self) -> Sequence[Block]:
        rows = []
        for name in ranked(self):
            low, high, index = (_rounded(x) for x in (*self._intervals[name], self[name]))
            rows.append([sp.Symbol(name), index, f"{low} to {high}"])
        grid = with_meanings(Grid(["", self._title, "95% interval"], rows), self._meanings)
        low, high = np.nanquantile(self.outputs, [0.025, 0.975])
        spread = f"In 95% of {len(self.outputs)} runs, {self._subject} lies between {low:.3g} and {high:.3g}."
        return [spread, grid, *self.notes]


def _rounded(index: float) -> str:
    return f"{round(index, 3) + 0.0:.3f}".replace("-", "−")


def global_sensitivity(
    model: Model,
    ranges: Values,
    output: str | Callable[[Trajectory], float] = "R0",
    *,
    t: ArrayLike | None = None,
    method: str = "prcc",
    samples: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    params: Values | None = None,
    initial: Values | None = None,
    progress: bool = True,
) -> GlobalSensitivity:
    """Return each name's partial rank correlation with an output, or with "sobol" its total index.

    `ranges` maps parameters and initial values such as "I(0)" to (low, high), or to a distribution of
    `scipy.stats`. `output` is "R0", or a function from a run up to the time `t` to a number.
    Sobol's indices take (names + 2) × samples runs, with `samples` rounded up to a power of two.

    >>> model = Model("S -> I : b*S*I; I -> S : g*I; S(0) = 0.99; I(0) = 0.01")
    >>> indices = global_sensitivity(model, {"b": (1, 3), "g": (0.9, 1.1)}, samples=200)
    >>> round(indices["b"], 1), round(indices["g"], 1)
    (1.0, -0.9)
    """
    chosen = METHODS.get(str(method).strip().lower())
    if chosen is None:
        raise unknown(str(method), "a method", METHODS)
    _check_output(output, t)
    spreads = by_key(require_model(model), ranges)
    seed = whole_number(seed, "seed")
    shares = chosen.design(len(spreads), _checked_samples(samples, len(spreads)), seed)
    columns = shares.reshape(-1, len(spreads)).T
    drawn = {name: _drawn(name, spreads[name], x) for name, x in zip(spreads, columns, strict=True)}

    given, starts = starts_apart(model, params, initial)
    varied = with_start_parameters(model, drawn, starts)
    given |= {name: float(np.median(column)) for name, column in drawn.items()}
    notes = _backward_flows(varied, given, drawn)
    if callable(output):
        assert t is not None
        with_schedules = parameter_values(varied, given, schedules=True)
        outputs = run_outputs(varied, t, output, with_schedules, drawn, executor, progress)
    else:
        values = parameter_values(varied, given)
        notes += [note for note in noted_numbers(varied, values, None).notes if type(note) is Doubt]
        notes += filter(None, [switch_note(model)])
        outputs = r0_outputs(varied, values, drawn, executor, progress)

    result = _indices(chosen, list(drawn), shares, outputs, seed)
    result.samples, result._meanings = drawn, dict(model.meanings)
    result._subject = "the output" if callable(output) else "R0"
    result.notes += notes
    warn_of_doubts(result.notes)
    return result


def _check_output(output: object, t: object) -> None:
    if callable(output) and t is None:
        raise ModelError("A function of a run needs the run's end time. Give t=.")
    if not callable(output) and not (isinstance(output, str) and output in ("R0", "R_0", "r0")):
        raise ModelError(
            f"output is {output!r:.40}. Give 'R0', or a function from a run to a number, such as "
            "lambda run: run['I'].max()."
        )


def _checked_samples(samples: object, inputs: int) -> int:
    count = whole_number(samples, "samples")
    if inputs < 2:
        raise ModelError("Give ranges for two names or more, as in {'beta': (0.2, 0.4), ...}.")
    if count < 5 * inputs:
        raise ModelError(
            f"{count} samples are too few for {inputs} names. Take {5 * inputs} or more."
        )
    if count * (inputs + 2) > _MOST_RUNS:
        raise ModelError(f"The limit is {_MOST_RUNS // (inputs + 2):,} samples here. Take fewer.")
    return count


def _drawn(name: str, spread: Any, shares: Array) -> Array:
    """Return the values of one name, from shares between 0 and 1."""
    if not hasattr(spread, "ppf"):
        low, high = interval(spread, name)
        return low + shares * (high - low)
    values = np.asarray(spread.ppf(shares), dtype=float)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ModelError(
            f"The distribution of '{name}' gives {values.min():.3g}, but no value may be negative. "
            "Take one that is positive, such as lognorm, gamma or triang."
        )
    return values


def _backward_flows(model: Model, given: Values, drawn: Mapping[str, Array]) -> list[str]:
    """Return a doubt for each factor such as 1 - p that some samples make negative."""
    return [
        Doubt(f"In some samples {share} is negative, so a flow runs backwards. Narrow the ranges.")
        for share in negative_shares(model, {**model.params, **given, **drawn})
    ]


def _indices(
    method: Method, names: list[str], shares: Array, outputs: Outputs, seed: int
) -> GlobalSensitivity:
    by_block = outputs.numbers.reshape(shares.shape[:2])
    whole = np.isfinite(by_block).all(axis=0)
    failed = dict(sorted(outputs.failed.items()))
    notes = _of_failures(list(failed.values()), outputs, int(whole.sum()), shares.shape[1])
    shares, by_block = shares[:, whole], by_block[:, whole]
    if np.ptp(by_block) <= _CONSTANT * abs(by_block).max():
        raise ModelError(
            f"The output is {by_block[0, 0]:.6g} in every run, so it depends on none of these names. "
            "Vary others, or choose another output."
        )
    if method is METHODS["prcc"] and (share := explained_by_ranks(shares, by_block)) < _MONOTONE:
        notes.append(
            Doubt(
                f"Rising and falling trends explain only {share:.0%} of the output's ranks. A name may "
                "then matter though its PRCC is near 0. Use method='sobol'."
            )
        )
    squares = (by_block[:2] - by_block[:2].mean()) ** 2
    if (
        method is METHODS["sobol"]
        and squares.max() > max(_DOMINANT, 30 / squares.size) * squares.sum()
    ):
        notes.append(
            Doubt(
                f"One run gives {squares.max() / squares.sum():.0%} of the output's variance, so the "
                "indices cannot be trusted. Narrow the ranges, as by keeping a rate that divides away "
                "from 0; or take the output's logarithm; or use method='prcc'."
            )
        )
    result = GlobalSensitivity(zip(names, method.indices(shares, by_block).tolist(), strict=True))
    lows, highs = bootstrap(method, shares, by_block, seed).tolist()
    result._intervals = dict(zip(names, zip(lows, highs, strict=True), strict=True))
    result.outputs, result.failed, result.notes = outputs.numbers, failed, notes
    result._title = method.title
    return result


def _of_failures(reasons: list[str], outputs: Outputs, kept: int, samples: int) -> list[str]:
    """Return what is to be said of the runs that failed or warned, or refuse if too few are left."""
    count = f"{len(reasons)} of {len(outputs.numbers)} runs failed"
    if 2 * kept < samples:
        raise ModelError(f"{count}, which leaves too few samples. {reasons[0]}")
    notes: list[str] = []
    if reasons:
        notes.append(
            Doubt(
                f"{count}. The indices rest on the other {kept} of {samples} samples, and so do not "
                f"cover the whole of the ranges. See `failed`. {reasons[0]}"
            )
        )
    if outputs.cautions:
        notes.append(Doubt(f"There are {len(outputs.cautions)} warnings. {outputs.cautions[0]}"))
    return notes
