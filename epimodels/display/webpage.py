"""HTML that reads offline: mathematics as MathML, and pictures inside the file."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable

from .blocks import Block, block_html
from .charts import Picture
from .numbered import Figure

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto;
  padding: 0 1rem; color: #222 }
h2 { border-bottom: 1px solid #ddd; margin-top: 2rem }
a { color: #0072B2 } img { max-width: 100%; height: auto }
math { font-size: 110%;
  font-family: "Latin Modern Math", "Cambria Math", "STIX Two Math", "DejaVu Math TeX Gyre", math }
math[display=block] { overflow-x: auto; overflow-y: hidden; padding: .3em 0;
  width: fit-content; max-width: 100% }
.aligned > mtr > mtd { math-style: normal; padding: .25em .1em }
.aligned > mtr > mtd:nth-child(odd) { text-align: right; text-align: -webkit-right }
.aligned > mtr > mtd:nth-child(even) { text-align: left; text-align: -webkit-left }
.aligned > mtr > mtd:nth-child(3) { padding-left: 1.5em }
.prime { font-feature-settings: "ssty" 0; font-size: 125%; position: relative; top: .34em }
mstyle[mathcolor] munder { border-bottom: 1.5px solid } mstyle[mathcolor] munder > mo { font-size: 0 }
menclose[notation=updiagonalstrike] { background: linear-gradient(to top left,
  transparent calc(50% - 1px), currentColor 50%, transparent calc(50% + 1px)) }
table { display: block; overflow-x: auto; border-collapse: collapse; margin: 1em 0; font-size: 90% }
th, td { padding: .25em .8em; border-bottom: 1px solid #ddd; text-align: left }
figure { margin: 1em 0 } figcaption { font-size: 90% }
pre { background: #f6f6f6; padding: .6em; overflow-x: auto; font-size: 85% }
pre .k, pre .kn, pre .kc, pre .ow, pre .nb { color: #00662b } pre .nf { color: #0050a0 }
pre .s1, pre .s2, pre .sd, pre .sa, pre .se { color: #a31515 } pre .c1 { color: #5c6b73 }
pre .mi, pre .mf { color: #0050a0 }
details { margin: .5em 0 } summary { color: #555; cursor: pointer }
@media print { details:has(p)::details-content { content-visibility: visible } }
"""


def image(data: bytes, width: int | None, description: str) -> str:
    """Return a PNG as an element that holds it."""
    size = f' width="{width}"' if width else ""
    source = f"data:image/png;base64,{base64.b64encode(data).decode()}"
    return f'<img alt="{html.escape(description)}"{size} src="{source}">'


def item_html(item: Block | Picture) -> str:
    """Return a block or a picture as HTML."""
    if not isinstance(item, Picture):
        return block_html(item)
    png = item.to_png()
    description = repr(item).strip("<>")
    shown = image(png.data, png.width, description)
    if isinstance(item, Figure):
        return f"<figure>{shown}<figcaption>{block_html(item.caption)}</figcaption></figure>"
    return f"<p>{shown}</p>"


def page(title: str, body: Iterable[str]) -> str:
    """Return a whole page."""
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        "<head>",
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>{html.escape(title)}</title>",
        f"<style>{_STYLE}</style>",
        "</head>",
        "<body>",
        *body,
        "</body>",
        "</html>",
    ]
    return "\n".join(lines) + "\n"
