"""What a chart shows, as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError, unknown
from .borders import Edge

Limits: TypeAlias = tuple[float, float]  # the ends of an axis, as Matplotlib takes them

# Okabe and Ito's colours for colour-blind readers, then some of Paul Tol's.
PALETTE = (
    "#009E73",
    "#D55E00",
    "#0072B2",
    "#CC79A7",
    "#E69F00",
    "#882255",
    "#56B4E9",
    "#332288",
    "#999933",
    "#000000",
)
# The arguments of Matplotlib's `plot` for each style of curve.
STYLES: dict[str, dict[str, Any]] = {
    "solid": {"linestyle": "-"},
    "arrows": {"linestyle": "-", "linewidth": 1.5},
    "dashed": {"linestyle": (0, (4, 2.5))},
    "dotted": {"linestyle": ":"},
    "thin": {"linestyle": "-", "linewidth": 0.8},
    "band": {"linestyle": "-", "linewidth": 5},
    "bars": {"linestyle": "-", "linewidth": 7, "solid_capstyle": "butt"},
    "pale area": {"linestyle": "-", "linewidth": 8, "alpha": 0.18, "solid_capstyle": "butt"},
    "area": {"linestyle": "-", "linewidth": 8, "alpha": 0.32, "solid_capstyle": "butt"},
    "solid area": {"linestyle": "-", "linewidth": 8, "alpha": 0.9, "solid_capstyle": "butt"},
    "points": {"linestyle": "", "marker": "o", "markersize": 7, "zorder": 4},
    "dots": {"linestyle": "", "marker": "o", "markersize": 3.5, "zorder": 4},
    "mark": {"linestyle": "", "marker": "o", "markersize": 7, "zorder": 5},
    "rings": {
        "linestyle": "",
        "marker": "o",
        "markersize": 8,
        "fillstyle": "none",
        "markeredgewidth": 1.6,
        "zorder": 4,
    },
}


def color_of(color: int | str) -> str:
    """Return the colour of the state at a position. Any other colour stays as it is."""
    return color if isinstance(color, str) else PALETTE[color % len(PALETTE)]


@dataclass(frozen=True, eq=False)
class Curve:
    """A line or a set of points. A single number for `x` or `y` is repeated to fit the other.

    `style` is solid, dashed, dotted, thin, band, bars, points, dots, rings, arrows or mark. "arrows" is a
    line with arrowheads from its first point towards its last. "mark" is a point with its label
    beside it, and not in the legend. "area", "pale area" and "solid area" fill the outline that the
    points trace. `color` is a Matplotlib colour, or the position of a state in
    its model for that state's colour. `label` may hold mathematics between dollar signs.
    `meaning` is plain text, which a legend adds if it has room.
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    style: str = "solid"
    color: int | str | None = None
    meaning: str = ""

    def __post_init__(self) -> None:
        if self.style not in STYLES:
            raise unknown(self.style, "a style of curve", STYLES)
        try:
            x = np.atleast_1d(np.asarray(self.x, float))
            y = np.asarray(self.y, float)
            x, y = np.broadcast_arrays(x, y)
        except (TypeError, ValueError):
            raise ModelError(
                "A Curve needs x and y as real numbers of equal length. Check them."
            ) from None
        object.__setattr__(self, "x", x)
        object.__setattr__(self, "y", y)

    @property
    def legend_label(self) -> str:
        """The label, if it belongs in the legend."""
        return "" if self.style == "mark" else self.label


class Look(NamedTuple):
    """How a region is shown. Its colours are given as for a `Curve`, and drawn pale.

    `pattern` is dots, stripes, crosses or lines, or "" for none.
    """

    text: str
    color: int | str
    pattern: str = ""
    pattern_color: int | str = "grey"


@dataclass(frozen=True, eq=False)
class Regions:
    """A map. `names[j][i]` is the name of the region at `(x[i], y[j])`; "" leaves it blank.

    `order` lists the names that may occur, so that each keeps its colour from map to map.
    `looks` gives names a look of their own. `crossings` says, for those edges of the grid where it
    is known, what share of the way along a border lies.
    """

    x: ArrayLike
    y: ArrayLike
    names: ArrayLike
    order: Sequence[str] = ()
    looks: Mapping[str, Look] = field(default_factory=dict)
    crossings: Mapping[Edge, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ChartData:
    """All that is needed to draw one pair of axes. `Chart` adds the methods that a user calls."""

    curves: Sequence[Curve] = ()
    xlabel: str = ""
    ylabel: str = ""
    title: str = ""
    xscale: str = "linear"
    yscale: str = "linear"
    xlim: Limits | None = None
    ylim: Limits | None = None
    regions: Regions | None = None
    rows: Sequence[str] = ()  # names for the heights 0, 1, 2, ... in place of numbers
    note: str = ""
    message: str = field(default="", repr=False)  # shown in place of curves that cannot be had
    xmeaning: str = ""  # plain text, which goes before the label of the axis if there is room
    ymeaning: str = ""
