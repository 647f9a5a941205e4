"""The size of an explorer's picture, and where its parts stand.

One chart stands beside its sliders. Several take the full width, with the sliders below. The text
comes last, so that nothing which can be clicked moves when it grows.
"""

from __future__ import annotations

from collections.abc import Sequence

import ipywidgets as widgets

from ..display.drawing import PAGE_DPI, grid_shape
from .screen import Screen

_WIDEST = "880px"
_DPI, _SINGLE_CHART_DPI = 112, 140.0


def screen_for(chart_count: int) -> Screen:
    """Return a screen of the size that suits so many charts."""
    grid = grid_shape(chart_count)
    if chart_count == 1:
        return Screen((5.6, 4.2), _SINGLE_CHART_DPI, grid)
    height = 3.3 if grid.rows == 1 else 2.3 * grid.rows
    return Screen((9.6, height), _DPI, grid)


def image_layout(screen: Screen) -> widgets.Layout:
    """Return a layout that shows a screen's frames at their size on a page, or smaller if it must."""
    inches, _ = screen.size
    return widgets.Layout(
        width=f"{inches * PAGE_DPI:.0f}px",
        max_width="100%",
        object_fit="contain",
        flex="none",
        align_self="flex-start",
    )


def arranged(
    image: widgets.Image,
    sliders: Sequence[widgets.Widget],
    text: widgets.Widget,
    buttons: widgets.Widget,
    chart_count: int,
) -> list[widgets.Widget]:
    """Return the rows of an explorer."""
    if chart_count > 1:
        grid = _slider_grid(sliders, 3 if len(sliders) <= 6 else 4, flex="none")
        return [
            widgets.VBox([image, grid, buttons, text], layout=widgets.Layout(max_width=_WIDEST))
        ]
    layout = widgets.Layout(width=image.layout.width, flex="0 1 auto", min_width="0")
    grid = _slider_grid(sliders, 1 if len(sliders) <= 10 else 2, flex="1 1 360px")
    return [widgets.HBox([widgets.VBox([image, buttons, text], layout=layout), grid])]


def _slider_grid(sliders: Sequence[widgets.Widget], columns: int, flex: str) -> widgets.GridBox:
    layout = widgets.Layout(
        grid_template_columns=f"repeat({columns}, minmax(0, 1fr))",
        grid_gap="2px 10px",
        align_content="flex-start",
        flex=flex,
        max_width=_WIDEST,
        overflow="hidden",
    )
    return widgets.GridBox(sliders, layout=layout)


def button_bar(items: Sequence[widgets.Widget]) -> widgets.HBox:
    """Return widgets side by side, in a row that wraps."""
    return widgets.HBox(items, layout=widgets.Layout(flex_flow="row wrap", flex="none"))
