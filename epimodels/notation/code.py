"""Equations as they stand in a Python, R, odin or XPPAUT script, rewritten in the notation.

Nothing is run. Each rewriting keeps the lines where they are, so that a later refusal has the number
of the user's line. What is not recognised is left as it is, and the notation's reader refuses it.
A text that the notation can read by itself is never taken for code.
"""

from __future__ import annotations

import re

from ..errors import ModelError, warn
from . import limits
from .code_functions import derivatives, from_function
from .code_patterns import END, NAME, START, Refusal, Rewritten, replaced, with_time
from .code_spelling import plain_spelling

_COMMENT = re.compile(r"#[^\n]*|(?:^|(?<=;))[ \t]*%[^\n]*", re.MULTILINE)
_OWN_STATE = re.compile(r"['’′´‘→⟶➔➝\\]|/\s*d\s?t\b|[-−–—]>")
_XPP_KEYWORD = rf"^[ \t]*(par|param|params|p|number|num|init|i|aux)[ \t]+(?={NAME}[ \t]*=)"
_SURE_SIGN = re.compile(
    rf"<-(?!>)|\bderiv ?\(|^[ \t]*(?:def \w+\(|done[ \t]*$)|{_XPP_KEYWORD}",
    re.MULTILINE | re.IGNORECASE,
)
# What is left of these after all rewritings is code that has no meaning in a model.
_ONLY_CODE = (
    r"(?i)^.*?(?:[{}\"\[]|\b(?:def|function|for|while|import|from|return)\b"
    r"|\([^()\n]*=|= ?\([^()\n]*, ).*"  # a keyword argument, or a tuple
)


def as_notation(text: str) -> str:
    """Return a text in the notation. One that is no code stays as it is.

    >>> print(as_notation("dS <- -b*S*I\\ndI <- b*S*I - g*I"))
    S' = -b*S*I
    I' = b*S*I - g*I
    """
    typed = re.sub(r"\r\n?", "\n", text)
    uncommented = replaced(
        r"(?s)^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}|\Z)", "", typed
    )  # MATLAB's block
    code = _COMMENT.sub("", uncommented)
    if not _is_code(code):
        return text
    if len(code) > limits.CODE:
        raise ModelError("The code is longer than the limit of 200 kB. Keep only the equations.")
    try:
        statements = _rewritten(code).split("\n")
    except Refusal as refusal:
        raise refusal.in_text(typed) from None
    lines = []
    for whole, before, after in zip(
        uncommented.split("\n"), code.split("\n"), statements, strict=True
    ):
        lines.append(f"{after.strip()}  {whole[len(before) :].strip()}".strip())
    result = Rewritten("\n".join(lines))
    result.typed = typed
    return result


def _rewritten(code: str) -> str:
    if remainder := re.search("%", code):
        raise Refusal(remainder, "% is not read in code. Start a comment with #.")
    code = re.sub(r"[^\S\n]+", " ", code)
    is_r_or_python = bool(re.search(r"<-|^ ?def ", code, re.MULTILINE))
    for rewrite in (plain_spelling, _from_xppaut, _from_odin, from_function):
        code = rewrite(code)
    if left := re.search(_ONLY_CODE, code, re.MULTILINE):
        if not re.search("[<>]", left[0]):  # the notation has its own words for a condition
            raise Refusal(
                left,
                "this line of code is not understood. Keep the lines that give a rate or a value, as "
                "dSdt = -beta*S*I, beta = 0.3 and S(0) = 990 do, and leave out the rest.",
            )
    if is_r_or_python:
        _warn_of_loose_terms(code)
    return code


def _warn_of_loose_terms(code: str) -> None:
    """The notation joins a line that starts with a sign to the one above. R and Python do not."""
    for term in re.finditer(r"[\w)] ?\n\s*([-+])", code):
        before = code[: term.start(1)]
        if before.count("(") == before.count(")"):
            line = before.count("\n") + 1
            warn(
                f"line {line} starts with '{term[1]}', and is read as part of the line above. The "
                "script itself leaves it out. Move the sign to the end of that line."
            )
            return


def _is_code(code: str) -> bool:
    """Say whether a text has what the notation lacks, or names such as dS and no state of its own."""
    without_notes = re.sub(r"%.*|\\text\w*\{.*?\}", "", code)
    if _SURE_SIGN.search(without_notes) and not re.search(r"\\[A-Za-z]", without_notes):
        return True
    plain = re.sub(r"\\\n|'\w+'\]|(?s:'''.*?''')", "", code)
    return not _OWN_STATE.search(plain) and bool(derivatives(code))


def _from_xppaut(code: str) -> str:
    """Read `par`, `number`, `init` and `aux`. Options after @ concern only the solver and the plot."""
    if not re.search(f"(?i){_XPP_KEYWORD}|^ ?@|^ ?done ?$", code, re.MULTILINE):
        return code

    def declared(match: re.Match[str]) -> str:
        keyword, rest = match[1].lower(), match[2]
        if keyword == "aux":  # inc=inc only shows a quantity
            return "" if re.fullmatch(rf"({NAME}) ?= ?\1 ?", rest) else rest
        pairs = re.sub(rf"[ \t,]+(?={NAME}[ \t]*=)", "; ", rest.strip(" \t,"))
        return re.sub(rf"({NAME})[ \t]*=", r"\1(0) =", pairs) if keyword[0] == "i" else pairs

    code = replaced(r"(?is)^[ \t]*(?:done|d)[ \t]*$.*", "", code)  # XPPAUT reads no further
    if option := re.search(
        r"(?im)^ ?@.*\b(?:meth\w* ?= ?(?:d|v)|t0 ?=(?! ?0(?:\.0*)?(?![\d.]))).*", code
    ):
        raise Refusal(
            option, "a model is differential equations that start at t = 0. Rewrite it so."
        )
    code = replaced(rf"(?i){_XPP_KEYWORD}(.*)", declared, code)
    code = replaced(r"^[ \t]*(?:@.*|\".*|!(?=\w))", "", code)
    code = replaced(rf"(?i)\bd({NAME})/dt\b", r"\1'", code)
    return _in_one_case(code)


def _in_one_case(code: str) -> str:
    """XPPAUT ignores case. Spell each name as its equation or its value does, if that is only one way."""
    spellings: dict[str, set[str]] = {}
    for name in re.findall(rf"{START}({NAME})'?[ \t]*=", code, re.MULTILINE):
        spellings.setdefault(name.lower(), set()).add(name)

    def spelled(match: re.Match[str]) -> str:
        word = match[0].lower()
        known = spellings.get(word, {word} if word in ("t", "pi", "exp", "sin", "cos") else set())
        return next(iter(known)) if len(known) == 1 else match[0]

    return replaced(rf"\b{NAME}", spelled, code)


def _from_odin(code: str) -> str:
    if discrete := re.search(r"\bupdate ?\(", code):
        raise Refusal(discrete, "update() is a step in discrete time. Give rates, with deriv().")
    if not re.search(r"\bderiv ?\(", code):
        return code
    for function, form in {"deriv": r"\1'", "initial": r"\1(0)", "output": r"\1"}.items():
        code = replaced(rf"(?<![\w.]){function} ?\( ?({NAME}) ?\)(?=\s*=(?!\s*TRUE))", form, code)
    code = replaced(rf"{START}output\({NAME}\)\s*=\s*TRUE{END}", "", code)
    code = replaced(r"^ ?\w+ ?= ?(?:odin2?::)?odin\(\{", "", code)
    checks = r"(?:,?\s*(?:min|max|integer|constant)\s*=\s*[\w.]+)*"  # checks, which change no run
    code = replaced(rf"{START}{NAME}\s*=\s*(?:user|parameter)\({checks}\){END}", "", code)
    code = replaced(
        rf"=\s*(?:user|parameter)\({checks},?\s*(?:default\s*=)?([^,\n]*?){checks}\){END}",
        r"= \1",
        code,
    )
    return with_time(code, "time")
