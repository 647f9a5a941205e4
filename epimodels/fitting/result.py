"""The result of a fit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from ..display.blocks import Block, Grid, Shown
from ..display.charts import Chart, Charts
from ..display.meanings import with_meanings
from ..display.show import Display
from ..errors import Doubt, ModelError
from ..model.arithmetic import Array
from ..model.model import Model
from ..model.starts import names_given
from . import charts
from .comparison import Comparison
from .estimation import Estimates
from .noise import Normal
from .quantities import R0, r0_name, size_name
from .verdicts import (
    AT_BOUND,
    UNDETERMINED,
    best_end,
    interval_text,
    remark,
    undetermined,
    value_text,
    words,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PROFILES_SHOWN = 6


class Values(dict[str, Any]):
    """Values that can be passed on as `params`. The noise's k can be looked up, but is no entry."""

    def __init__(self, values: Mapping[str, Any], of_noise: Mapping[str, float]) -> None:
        super().__init__(values)
        self._of_noise = of_noise

    def __missing__(self, name: str) -> float:
        return self._of_noise[name]


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Shown):
    """A fitted model. `model` has the estimates as its own values, and `params` lists all values.

    `notes` says what was assumed, and what limits the trust in the estimates.
    """

    model: Model
    params: dict[str, Any]
    notes: list[str]
    _estimates: Estimates

    @property
    def r0(self) -> float | None:
        """R0 at the estimates, or None if the model has none."""
        profile = self._estimates.profiles.get(r0_name(self.model))
        return profile.estimate if profile else None

    def interval(self, name: object) -> tuple[float, float]:
        """Return the 95% profile-likelihood interval of an estimate, of "R0", or of the noise's "k".

        An open end is the end of the range, which may be 0 or infinity.
        """
        key = self._key(name)
        profile = self._estimates.profiles[key]
        if key == size_name(self._estimates.likelihood) and profile.high.is_open:
            return profile.low.value, math.inf
        return profile.low.value, profile.high.value

    def _key(self, name: object) -> str:
        profiles = self._estimates.profiles
        (key,) = names_given([name])
        for spelling in (key, f"{key}(0)", r0_name(self.model) if key in (R0, "R_0", "r0") else ""):
            if spelling in profiles:
                return spelling
        raise ModelError(f"There is no interval for '{key}'. Choose from: {', '.join(profiles)}.")

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood at the estimates, with its constants."""
        return -self._estimates.best.misfit

    @property
    def aic(self) -> float:
        """Akaike's criterion; lower is better. It counts the estimates and the size of the noise."""
        likelihood = self._estimates.likelihood
        has_size = isinstance(likelihood.noise, Normal) or bool(size_name(likelihood))
        return 2 * (len(likelihood.names) + has_size) - 2 * self.log_likelihood

    @property
    def undetermined(self) -> list[str]:
        """The names that the data cannot tell apart, or that have no effect on the fit."""
        return undetermined(self._estimates)

    @property
    def noise(self) -> str:
        """The kind of noise that was assumed."""
        return self._estimates.likelihood.noise.name

    @property
    def comparison(self) -> Comparison:
        """The data as they were read, which is what `explore(..., data=fit)` takes."""
        return self._estimates.likelihood.comparison

    @cached_property
    def _residuals(self) -> Array:
        likelihood, best = self._estimates.likelihood, self._estimates.best
        means = likelihood.means(best.position)
        assert means is not None
        return likelihood.noise.residuals(means, best.size)

    def chart(self) -> Chart | Charts:
        """Return the data over the fitted curve and a 95% prediction band, for each column."""
        return charts.together(charts.fitted_charts(self._estimates))

    def plot(self, ax: Axes | None = None) -> Any:
        """Draw `chart()` on Matplotlib axes, one for each column, or on new ones, and return them."""
        return self.chart().plot(ax)

    def residual_chart(self) -> Chart | Charts:
        """Return the deviance residuals over time. They should show no pattern."""
        return charts.together(charts.residual_charts(self.comparison, self._residuals))

    def profile_chart(self, *names: object) -> Chart | Charts:
        """Return the profiles of some quantities; by default of the first six."""
        profiles = self._estimates.profiles
        keys = list(map(self._key, names)) or self._profiled()[:_MOST_PROFILES_SHOWN]
        return charts.together([charts.profile_chart(key, profiles[key]) for key in keys])

    def _profiled(self) -> list[str]:
        size = size_name(self._estimates.likelihood)
        moving = [n for n in self._estimates.profiles if remark(self._estimates, n) != "fixed"]
        return [name for name in moving if name != size] or list(self._estimates.profiles)

    def table(self) -> Display:
        """Return the estimates and the notes, without the pictures."""
        return Display(*self.to_blocks())

    def to_blocks(self) -> Sequence[Block]:
        notes = [f"Warning: {note}" if isinstance(note, Doubt) else note for note in self.notes]
        return [self._summary(), self._grid(), *notes]

    def _summary(self) -> str:
        noise, best = self._estimates.likelihood.noise, self._estimates.best
        columns = words([f"'{series.column}'" for series in self.comparison.series])
        size = f" of standard deviation {best.size:.3g}" if isinstance(noise, Normal) else ""
        return (
            f"Fitted to {len(noise.y)} values of {columns}, with {noise.title} noise{size}. "
            f"Log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.1f}."
        )

    def _grid(self) -> Grid:
        rows: list[list[object]] = []
        meanings = dict(self.model.meanings)
        for name, profile in self._estimates.profiles.items():
            said = remark(self._estimates, name)
            estimate = profile.estimate
            if name == size_name(self._estimates.likelihood):
                estimate = self._estimates.best.size
                meanings[name] = "noise: a count with mean m has variance m + m²/k"
            elif said == AT_BOUND:
                estimate = best_end(profile).value
            if name.endswith("(0)") and name[:-3] in meanings:
                meanings[name] = f"{meanings[name[:-3]]}, at the start"
            pieces = sorted([self.interval(name), *profile.pieces])
            ends = ", or ".join(interval_text(low, high) for low, high in pieces)
            shown = "?" if said == UNDETERMINED else value_text(estimate)
            rows.append([sp.Symbol(name), shown, ends, said])
        width = 4 if any(row[-1] for row in rows) else 3
        head = ["", "estimate", "95% interval", ""][:width]
        return with_meanings(Grid(head, [row[:width] for row in rows]), meanings)

    def _ipython_display_(self) -> None:
        """Show the table, each column beside its residuals, and the profiles."""
        from IPython.display import display

        display(self.table())
        residuals = charts.residual_charts(self.comparison, self._residuals)
        for pair in zip(charts.fitted_charts(self._estimates), residuals, strict=True):
            display(Charts(pair))
        display(self.profile_chart())
