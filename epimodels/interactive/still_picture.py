"""What stands in for an explorer where there is no kernel: its picture, with its text beneath.

The text is drawn into the picture, because a viewer shows only one form of an output.
"""

from __future__ import annotations

import html
import io
import re
import textwrap
import warnings
from collections.abc import Sequence

from matplotlib.figure import Figure
from PIL import Image

from ..display.charts import Chart
from ..display.drawing import PAGE_DPI, Png, picture, still

_FONT_SIZE = 11  # points
_LETTERS_AN_INCH = 11.5
_LINE_HEIGHT, _MARGIN = 0.22, 0.1  # inches
_MOST_LINES = 16
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def plain_text(markup: str) -> str:
    """Return the HTML of a read-out or a label as plain text.

    >>> plain_text("<b>R<sub>0</sub></b> &lt; <i>I</i><sub>h</sub>")
    'R₀ < I_h'
    """
    text = re.sub(r"<sub>(\d+)</sub>", lambda digits: digits[1].translate(_LOWERED), markup)
    text = text.replace("<sub>", "_").replace("<sup>", "^").replace("<br>", "\n")
    return html.unescape(re.sub("<[^>]*>", "", text))


def captioned_still(charts: Sequence[Chart], caption: str) -> Png:
    """Return the charts as one picture, above some lines of plain text."""
    top = still(charts)
    parts = [Image.open(io.BytesIO(png.data)) for png in (top, _text_picture(caption, top.width))]
    whole = Image.new("RGB", (parts[0].width, parts[0].height + parts[1].height), "white")
    whole.paste(parts[0])
    whole.paste(parts[1], (0, parts[0].height))
    file = io.BytesIO()
    whole.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
    return Png(file.getvalue(), top.width)


def _text_picture(text: str, width: int) -> Png:
    inches = width / PAGE_DPI
    letters = int((inches - 2 * _MARGIN) * _LETTERS_AN_INCH)
    lines = []
    for paragraph in text.splitlines():
        lines += textwrap.wrap(paragraph, letters)
    if len(lines) > _MOST_LINES:
        lines = [*lines[:_MOST_LINES], "…"]

    def fill(figure: Figure) -> None:
        for row, line in enumerate(reversed(lines)):
            place = _MARGIN, _MARGIN + row * _LINE_HEIGHT
            inch = figure.dpi_scale_trans
            figure.text(*place, line, transform=inch, fontsize=_FONT_SIZE, parse_math=False)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        return picture((inches, _MARGIN + len(lines) * _LINE_HEIGHT), fill)
