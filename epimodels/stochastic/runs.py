"""The result of `simulate_stochastic`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..display.blocks import Block, Grid, Shown
from ..display.charts import Chart, Plotted
from ..display.curves import Curve
from ..display.labels import label_for
from ..display.meanings import with_meanings
from ..errors import ModelError, listing
from ..model.arithmetic import Array
from ..model.lookup import Names, names_of
from ..model.model import Model, contents, state_names
from ..model.values import Schedule
from ..notation.names import canonical
from ..simulation.simulate import simulate_quietly
from ..simulation.trajectory import Trajectory, pandas_or_refusal, time_course, time_heading
from ..structure import event_doubts, lone_counters, read_structure
from .process import process_of
from .run_charts import bands, bars, paths

if TYPE_CHECKING:
    import pandas as pd

Key: TypeAlias = str | sp.Expr
_FEW = 10  # runs; a chart shows so many one by one, and more as bands


@dataclass(frozen=True, eq=False, repr=False)
class Runs(Shown, Plotted):
    """Random runs. `result["I"]` has a row of counts for each run, and a column for each time in `t`.

    Any formula of the model may stand in the brackets. With `seed` the same runs can be had again.
    """

    model: Model
    t: Array
    params: Mapping[str, float | Schedule]
    seed: int
    _start: Array
    _states: NDArray[np.int64]  # by state, run and time
    _infections: NDArray[np.int64]  # by run and tallied state

    def __getitem__(self, key: Key) -> NDArray[Any]:
        if (position := self._position(key)) is not None:
            return self._states[position]
        return time_course(self.model, key, self.t, list(self._states.astype(float)), self.params)

    __iter__ = None  # or Python would iterate by asking for result[0], result[1], ...

    def __len__(self) -> int:
        return self._states.shape[1]

    def _position(self, key: Key) -> int | None:
        return state_names(self.model).get(canonical(str(key)))

    @property
    def final(self) -> dict[str, NDArray[np.int64]]:
        """Each state at the last time, in each run."""
        return dict(zip(state_names(self.model), self._states[:, :, -1], strict=True))

    def final_sizes(self, infected: Names | None = None) -> NDArray[np.int64]:
        """Return the cases of each run up to the last time: those at the start, and every infection.

        `infected` limits the count to some of the infected states, such as those of one host.
        """
        names = self._counted(infected)
        tallied = [state.name in names for state in process_of(self.model).tallied]
        at_first = sum(int(self._start[state_names(self.model)[name]]) for name in names)
        return at_first + self._infections[:, tallied].sum(axis=1)

    def _counted(self, infected: Names | None) -> list[str]:
        """Return the infected states in which cases are counted. A free pathogen is no case."""
        structure = read_structure(self.model)
        if not process_of(self.model).tallied:
            raise ModelError(
                "A final size needs the infected states, and the model does not show which they are. "
                "That happens where cases also arrive from outside. Name them with a line such as "
                "'infected: E, I', or use `final`."
            )
        names = [state.name for state in structure.infected]
        if infected is not None:
            return names_of(infected, names, "an infected state")
        hosts = {state.name for people in structure.populations for state in people.members}
        return [name for name in names if name in hosts] or names

    @cached_property
    def deterministic(self) -> Trajectory:
        """The run of the differential equations from the same start."""
        start = dict(zip(self.model.states, self._start.tolist(), strict=True))
        return simulate_quietly(self.model, self.t, self.params, start)[0]

    def chart(self, *keys: Key, runs: int | None = None, **options: Any) -> Chart:
        """Return the runs over the dashed deterministic curve, for the infected states or those named.

        Over ten runs are shown as their median, with bands that hold 50% and 90% of them. `runs`
        asks for so many single ones instead. Further options are those of `Chart`.
        """
        shown = len(self) if runs is None and len(self) <= _FEW else runs
        names = keys or read_structure(self.model).infected or self.model.states
        curves: list[Curve] = []
        for at, key in enumerate(names):
            position = self._position(key)
            color = len(self.model.states) + at if position is None else position
            label = label_for(str(key)) if len(names) > 1 else ""
            if shown is None:
                curves += bands(self.t, self[key], color, label, is_first=at == 0)
            else:
                curves += paths(self.t, self[key][:shown], color, label)
        for at, key in enumerate(names):
            label = "" if at else "deterministic"
            curves.append(Curve(self.t, self.deterministic[key], label, "dashed", "black"))
        if len(names) > 1:
            return Chart(curves, "time", "count").set(**options)
        return Chart(
            curves, "time", label_for(str(names[0])), ymeaning=self._meaning(names[0])
        ).set(**options)

    def histogram(self, key: Key | None = None, **options: Any) -> Chart:
        """Return a histogram of the final sizes, or of a state or formula at the last time."""
        if key is not None:
            curve = bars(self[key][:, -1], self._position(key))
            label = f"{label_for(str(key))} at t = {self.t[-1]:g}"
            return Chart([curve], label, "share of the runs", xmeaning=self._meaning(key)).set(
                **options
            )
        names = self._counted(None)
        curve = bars(self.final_sizes(), self._position(names[0]))
        is_over = not any(self.final[name].any() for name in names)
        label = "final size" if is_over else f"cases up to t = {self.t[-1]:g}"
        if len(read_structure(self.model).populations) > 1:
            label += ", in all populations"
        return Chart([curve], label, "share of the runs").set(**options)

    def _meaning(self, key: Key) -> str:
        return self.model.meanings.get(canonical(str(key)), "")

    def to_dataframe(self) -> pd.DataFrame:
        """Return a pandas DataFrame with a column for each state, indexed by run and time."""
        pd = pandas_or_refusal("index the result by a state's name")
        names = list(state_names(self.model))
        levels = ["run_" if "run" in names else "run", time_heading(self.model)]
        index = pd.MultiIndex.from_product([range(len(self)), self.t], names=levels)
        return pd.DataFrame(self._states.reshape(len(names), -1).T, index, names, copy=True)

    def to_blocks(self) -> Sequence[Block]:
        count = "1 run" if len(self) == 1 else f"{len(self)} runs"
        rows = []
        for state, last in zip(self.model.states, self._states[:, :, -1], strict=True):
            rows.append(
                [state, last.mean(), *np.quantile(last, [0.05, 0.5, 0.95], method="inverted_cdf")]
            )
        table = Grid(["", "mean", "5%", "median", "95%"], rows, digits=5)
        heading = f"{count}, with the seed {self.seed}. At t = {self.t[-1]:g}:"
        return [heading, with_meanings(table, self.model.meanings), *self.notes]

    @property
    def notes(self) -> list[str]:
        """What was assumed about the events."""
        notes = []
        if contents(self.model).equations:
            found = "; ".join(map(repr, process_of(self.model).events))
            notes.append(
                f"The events were inferred from the equations: {found}. For others, write flows."
            )
        if counters := lone_counters(self.model):
            notes.append(
                f"{listing(counters)} gains by events of its own. So it is right on average, but it "
                "is no count of the events of another flow."
            )
        return [*notes, *event_doubts(self.model)]
