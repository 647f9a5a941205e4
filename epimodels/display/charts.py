"""Charts as a user handles them: each is a still figure in a notebook, or a panel under sliders.

The methods import drawing.py when they are called, so that `import epimodels` does not load Matplotlib.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ModelError
from .curves import ChartData, Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .drawing import Png


class Picture:
    """Something that displays as a PNG in a notebook."""

    def to_png(self) -> Png:
        """Return the picture, and its width on a page in pixels."""
        raise NotImplementedError

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        png = self.to_png()
        return png.data, {"width": png.width}


class Plotted:
    """A result with a picture."""

    def chart(self) -> Chart:
        """Return the picture as a chart."""
        raise NotImplementedError

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw `chart()` on Matplotlib axes, or on new ones, and return them."""
        return self.chart().plot(ax)


@dataclass(frozen=True, eq=False)
class Chart(ChartData, Picture):
    """Curves on one pair of axes. `chart + curve` adds a curve; `left | right` sets two side by side.

    A scale is "linear", "log", or "angle" for radians with ticks at multiples of π.
    `note` is a line of text that an explorer shows beneath its picture.

    >>> Chart([Curve([0, 1], [0, 2], "growth")], xlabel="time", ylabel="cases")
    <Chart of cases against time>
    """

    def set(self, **changes: Any) -> Chart:
        """Return the chart with other labels, scales or limits."""
        for axis in "xy":
            if f"{axis}label" in changes:  # the meaning was that of the old label
                changes.setdefault(f"{axis}meaning", "")
        return replace(self, **changes)

    def __add__(self, other: Curve) -> Chart:
        return replace(self, curves=[*self.curves, other])

    def __or__(self, other: Chart) -> Charts:
        return Charts([self]) | other

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw on Matplotlib axes, or on new ones, and return them."""
        from .drawing import draw, new_axes
        from .style import DRAWING

        if ax is None:
            ax = new_axes(1)[0]
        with DRAWING:
            draw(self, ax)
        return ax

    def to_png(self) -> Png:
        return Charts([self]).to_png()

    def __repr__(self) -> str:
        return f"<Chart of {self.ylabel} against {self.xlabel}>".replace("$", "")


@dataclass(frozen=True, eq=False)
class Charts(Picture):
    """Several charts in one figure."""

    charts: Sequence[Chart]

    def __or__(self, other: Chart | Charts) -> Charts:
        if isinstance(other, Charts):
            return Charts([*self.charts, *other.charts])
        return Charts([*self.charts, other])

    def plot(
        self, ax: Axes | Sequence[Axes] | NDArray[np.object_] | None = None
    ) -> NDArray[np.object_]:
        """Draw on a sequence of Matplotlib axes, one a chart, or on new ones, and return them."""
        from .drawing import new_axes

        if ax is None:
            ax = new_axes(len(self.charts))
        axes = np.asarray(ax).ravel()
        if len(axes) != len(self.charts):
            raise ModelError(f"There are {len(self.charts)} charts. Give as many axes, or none.")
        return np.array([chart.plot(one) for chart, one in zip(self.charts, axes, strict=True)])

    def to_png(self) -> Png:
        from .drawing import still

        return still(self.charts)

    def __repr__(self) -> str:
        return f"<{len(self.charts)} charts>"
