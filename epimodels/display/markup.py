"""Text and formulas for Markdown and HTML. Text stays text, whatever signs it holds."""

from __future__ import annotations

import html
import re

_MARKDOWN_SIGNS = re.compile(
    r"""
    [*`~|\[\]]
    | (?<![^\W_])_ | _(?![^\W_])          # inside a word, an underscore is harmless
    | ^\# | \#$ | ^[-+](?=[-+\s]|$)       # a heading, a rule or a list
    | :(?=//) | (?<=www)\. | @            # a link
    """,
    re.VERBOSE,
)


def text_html(text: str) -> str:
    """Return text as HTML in which no typesetter finds mathematics."""
    # MathJax reads no formula across an element.
    escaped = html.escape(text, quote=False)
    return re.sub(r"[$\\]", lambda sign: f"<span>{_entity(sign)}</span>", escaped)


def text_markdown(text: str) -> str:
    """Return text as one line of Markdown that shows it, and does nothing else.

    >>> print(text_markdown("R_0 < 2*b"))
    R_0 &lt; 2&#42;b
    """
    # Entities mean the same to every front end, which backslashes do not.
    line = _MARKDOWN_SIGNS.sub(_entity, text_html(" ".join(text.split())))
    return re.sub(r"^(\d+)([.)])(?= |$)", r"\1<span>\2</span>", line)  # or it would number a list


def _entity(sign: re.Match[str]) -> str:
    return f"&#{ord(sign[0])};"


def formula_markdown(latex: str, *, in_table: bool = False) -> str:
    """Return LaTeX between dollar signs, on one line and with nothing that Markdown takes for its own."""
    source = _opening_no_element(" ".join(latex.split()))
    if in_table:
        source = source.replace(r"\|", r"\Vert ").replace("|", r"\vert ").rstrip()
    return f"${source}$"


def _opening_no_element(latex: str) -> str:
    return re.sub(r"<(?=\S)", "< ", latex)


def mathml(latex: str, *, block: bool = False) -> str:
    """Return LaTeX as MathML, which browsers typeset without a script."""
    from latex2mathml.converter import convert

    source = _for_converter(latex)
    aligned = source.startswith("\\begin{aligned}")
    source = source.replace("\\begin{aligned}", "\\begin{array}{rlrl}")
    source = source.replace("{aligned}", "{array}")
    try:
        markup = convert(source, display="block" if block or aligned else "inline")
    except Exception:  # a user's own LaTeX may be faulty, and the converter's errors share no base
        return f"<code>{text_html(latex)}</code>"
    # HTML needs no namespace, so the LaTeX takes its place, as the formula's text alternative.
    alternative = f' alttext="{html.escape(latex)}"'
    markup = re.sub(r' xmlns="[^"]*"', lambda _: alternative, markup)
    markup = markup.replace("<mi>&#x02032;</mi>", '<mi class="prime">&#x02032;</mi>')
    markup = markup.replace("<mo>&#x0002F;</mo>", '<mo lspace="0" rspace="0">/</mo>')
    if aligned:
        markup = markup.replace("<mtable", '<mtable class="aligned"', 1)
    return markup


def _for_converter(latex: str) -> str:
    """Return LaTeX without its hints on size and spacing, and with fonts and bars spelled out."""
    source = _opening_no_element(latex).replace("\\displaystyle", "").strip()
    source = re.sub(r"\\\\\[\d+pt\]", r"\\\\", source)  # \\[3pt] becomes \\
    source = re.sub(r"\\(mathcal|mathbf) (\w)", r"\\\1{\2}", source)  # the letter gets braces
    return source.replace("\\bar", "\\overline")  # a browser sets \bar as a hairline
