"""Names and numbers as a reader sees them."""

from __future__ import annotations

import html
import re
from typing import NamedTuple

from ..notation.names import GREEK, is_symbol

_ACCENTS = {
    "bar": "\u0304",
    "hat": "\u0302",
    "tilde": "\u0303",
    "star": "*",
}  # with their characters
_SUPERSCRIPTS = {"inf": r"\infty", "star": "*", "max": r"\max"}
_SHORT_FORMS = {"lam": "lambda", "eps": "epsilon"}
# A subscript may be written without an underscore: after a Greek letter, as in betaH, or as in S1.
_ANY_GREEK = "|".join(sorted(GREEK, key=len, reverse=True))
_GREEK_THEN_SUBSCRIPT = re.compile(f"({_ANY_GREEK})([A-Z0-9].*|[a-z]?)")
_WORD_THEN_DIGITS = re.compile(r"(\D+)(\d+)")
# LaTeX has no command for the Greek letters that look like Latin ones.
_WITHOUT_COMMAND = set(
    "Alpha Beta Epsilon Zeta Eta Iota Kappa Mu Nu Omicron omicron Rho Tau Chi".split()
)


class NamePieces(NamedTuple):
    """A name as it is typeset. The accent and the subscript may be empty."""

    accent: str
    base: str
    subscript: str


def name_pieces(name: str) -> NamePieces:
    """Return a name's accent, base and subscript.

    >>> name_pieces("beta1_h")
    NamePieces(accent='', base='beta', subscript='1,h')
    """
    base, _, subscript = name.partition("_")
    if not base:
        return NamePieces(accent="", base=name, subscript="")
    accent = _accent_of(base)
    base = _SHORT_FORMS.get(base, base).removesuffix(accent)
    match = _GREEK_THEN_SUBSCRIPT.fullmatch(base) or _WORD_THEN_DIGITS.fullmatch(base)
    if match:
        base, attached = match.groups()
        subscript = ",".join(part for part in (attached, subscript) if part)
    return NamePieces(accent, base, subscript.replace("_", ","))


def _accent_of(word: str) -> str:
    """Return the accent that follows a symbol, as in Sbar, or nothing."""
    for accent in _ACCENTS:
        if word.endswith(accent) and is_symbol(word.removesuffix(accent)):
            return accent
    return ""


def _word_latex(word: str) -> str:
    if word == "epsilon":
        return "\\varepsilon"
    if word in GREEK and word not in _WITHOUT_COMMAND:
        return f"\\{word}"
    if len(word) == 1 or word.isdigit():
        return word
    return "\\mathit{" + word.replace("_", "\\_") + "}"


def name_latex(name: str) -> str:
    r"""Return a name as LaTeX.

    >>> print(name_latex("tau_I"), name_latex("beta1"), name_latex("Sbar"))
    \tau_{I} \beta_{1} \bar{S}
    """
    if marked := re.fullmatch(r"(.+)('|\(0\))", name):
        return name_latex(marked[1]) + marked[2]
    if "^" in name:  # only the package's own names have a superscript, as S^0 does
        lower, _, superscript = name.rpartition("^")
        return "{" + name_latex(lower) + "^{" + _SUPERSCRIPTS.get(superscript, superscript) + "}}"
    accent, base, subscript = name_pieces(name)
    if accent == "star":
        unstarred = name_latex(name.replace("star", "", 1))
        return "{" + unstarred + "^{*}}"  # in braces, so that it can take a power or a prime
    text = _word_latex(base)
    if accent:
        text = f"\\{accent}{{{text}}}"
    if subscript:
        text += "_{" + ",".join(map(_word_latex, subscript.split(","))) + "}"
    return text


def label_for(text: str) -> str:
    r"""Return a name as mathematics for a chart. Any other text stays as it is.

    >>> print(label_for("beta_1"), label_for("I/N"))
    $\beta_{1}$ I/N
    """
    return f"${name_latex(text)}$" if text.removesuffix("(0)").isidentifier() else text


def name_html(name: str) -> str:
    """Return a name as HTML that needs no typesetting."""
    if "^" in name:
        lower, _, superscript = name.rpartition("^")
        return f"{name_html(lower)}<sup>{html.escape(superscript)}</sup>"
    accent, base, subscript = name_pieces(name)
    mark = _ACCENTS.get(accent, "")
    text = f"<i>{_word_html(base)}{mark}</i>"
    if subscript:
        text += f"<sub>{','.join(map(_word_html, subscript.split(',')))}</sub>"
    return text


def _word_html(word: str) -> str:
    if word == "phi":
        return "ϕ"  # the form that LaTeX sets
    return html.escape(GREEK.get(word, word))


def number_text(value: complex, digits: int = 7) -> str:
    """Return a real or complex number rounded for reading."""
    value = complex(value)
    real = f"{value.real + 0.0:.{digits}g}"  # adding zero turns -0.0 into 0.0
    if not value.imag:
        return real
    sign = "+" if value.imag > 0 else "-"
    return f"{real} {sign} {abs(value.imag):.{digits}g}i"
