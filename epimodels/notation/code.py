"""Equations as they stand in a Python, R, odin or XPPAUT script, rewritten in the notation.

Nothing is run. Each rewriting keeps the lines where they are, so that a later refusal has the number
of the user's line. What is not recognised is left as it is, and the notation's reader refuses it.
A text that the notation can read by itself is never taken for code.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection

from ..errors import ModelError
from . import limits
from .tokens import Token

_NAME = r"[^\W\d]\w*"
_START = r"(?:^|(?<=;))[ \t]*"  # of a statement
_END = r"[ \t]*(?=;|$)"
_NAMES = rf"{_NAME}(?:\s*,\s*{_NAME})*"
_NUMBER = r"[\d.]+(?:[eE][-+]?\d+)?"
_COMMENT = re.compile(r"#[^\n]*|(?:^|(?<=;))[ \t]*%[^\n]*", re.MULTILINE)
_OWN_STATE = re.compile(r"['’′´‘→⟶➔➝\\]|/\s*d\s?t\b|[-−–—]>")
_XPP_KEYWORD = rf"^[ \t]*(par|param|params|p|number|num|init|i|aux)[ \t]+(?={_NAME}[ \t]*=)"
_SURE_SIGN = re.compile(rf"<-|\bderiv ?\(|{_XPP_KEYWORD}", re.MULTILINE | re.IGNORECASE)
_LIBRARY = re.compile(r"\b(?:np|numpy|math|jnp)\.(?=[a-z])")
_FUNCTIONS = {"maximum": "max", "minimum": "min", "pmax": "max", "pmin": "min", "fabs": "abs"}
_ITEM = rf"{_NAME}\s*\[\[?\s*(?:\d+|\"\w+\"|'\w+')\s*\]\]?|{_NAME}\$\w+"  # y[0], parms["beta"]


def _sub(pattern: str, replacement: str | Callable[[re.Match[str]], str], text: str) -> str:
    """Replace each match, and make up for the line breaks that it had."""

    def replace(match: re.Match[str]) -> str:
        new = match.expand(replacement) if isinstance(replacement, str) else replacement(match)
        return new + "\n" * (match[0].count("\n") - new.count("\n"))

    return re.sub(pattern, replace, text, flags=re.MULTILINE)


def _error(match: re.Match[str], message: str) -> Exception:
    start = match.start() + len(match[0]) - len(match[0].lstrip())
    return Token("name", match[0], start, match.end(), match.string).error(message)


def as_notation(text: str) -> str:
    """Return a text in the notation. One that is no code stays as it is.

    >>> print(as_notation("dS <- -b*S*I\\ndI <- b*S*I - g*I"))
    S' = -b*S*I
    I' = b*S*I - g*I
    """
    lines = re.split(r"\r\n|[\r\n]", text)
    code = _COMMENT.sub("", "\n".join(lines))
    if not _is_code(code):
        return text
    comments = [line[len(kept) :] for line, kept in zip(lines, code.split("\n"), strict=True)]
    if remainder := re.search("%", code):
        raise _error(remainder, "% is not read in code. Start a comment with #.")
    if len(code) > limits.CODE:
        raise ModelError("The code is longer than the limit of 200 kB. Keep only the equations.")
    code = re.sub(r"[^\S\n]+", " ", code)
    for rewrite in (_plain_spelling, _from_xppaut, _from_odin, _from_function):
        code = rewrite(code)
    rewritten = [line.strip() for line in code.split("\n")]
    return "\n".join(
        f"{line}  {comment.strip()}".strip()
        for line, comment in zip(rewritten, comments, strict=True)
    )


def _is_code(code: str) -> bool:
    """Say whether a text has what the notation lacks, or names such as dS and no state of its own."""
    without_notes = re.sub(r"%.*|\\text\w*\{.*?\}", "", code)
    if _SURE_SIGN.search(without_notes) and not re.search(r"\\[A-Za-z]", without_notes):
        return True
    plain = re.sub(r"\\\n|'\w+'\]|(?s:'''.*?''')", "", code)
    return not _OWN_STATE.search(plain) and bool(_derivatives(code))


def _plain_spelling(code: str) -> str:
    code = _sub(r"(?s)^[ \t]*(\"\"\"|''').*?\1", "", code)  # a docstring
    code = _sub(r"^((?:.*\\\n)+)(.*)", lambda match: match[0].replace("\\\n", " "), code)
    code = _sub(rf"{_START}(?:import (?:numpy|math)(?: as np)?|library\(deSolve\)){_END}", "", code)
    code = _LIBRARY.sub("", code.replace("<-", "="))
    code = _sub(rf"\b{_NAME}(?:\.\w+)+", lambda match: match[0].replace(".", "_"), code)  # R's N.h
    code = _sub(rf"\b({'|'.join(_FUNCTIONS)})\(", lambda match: _FUNCTIONS[match[1]] + "(", code)
    simple = r"(?:[^(),\n]|\([^()\n]*\))+"
    return _sub(rf"\b(?:pow|power)\(({simple}),({simple})\)", r"((\1)^(\2))", code)


def _from_xppaut(code: str) -> str:
    """Read `par`, `number`, `init` and `aux`. Options after @ concern only the solver and the plot."""
    if not re.search(f"(?i){_XPP_KEYWORD}", code, re.MULTILINE):
        return code

    def declared(match: re.Match[str]) -> str:
        keyword, rest = match[1].lower(), match[2]
        if keyword == "aux":
            return rest
        pairs = re.sub(rf"[ \t,]+(?={_NAME}[ \t]*=)", "; ", rest.strip(" \t,"))
        return re.sub(rf"({_NAME})[ \t]*=", r"\1(0) =", pairs) if keyword[0] == "i" else pairs

    code = _sub(r"(?is)^[ \t]*(?:done|d)[ \t]*$.*", "", code)  # XPPAUT reads no further
    code = _sub(rf"(?i){_XPP_KEYWORD}(.*)", declared, code)
    code = _sub(r"^[ \t]*(?:@.*|\".*|!(?=\w))", "", code)
    code = _sub(rf"(?i)\bd({_NAME})/dt\b", r"\1'", code)
    return _in_one_case(code)


def _in_one_case(code: str) -> str:
    """XPPAUT ignores case. Spell each name as its equation or its value does, if that is only one way."""
    spellings: dict[str, set[str]] = {}
    for name in re.findall(rf"{_START}({_NAME})'?[ \t]*=", code, re.MULTILINE):
        spellings.setdefault(name.lower(), set()).add(name)

    def spelled(match: re.Match[str]) -> str:
        word = match[0].lower()
        known = spellings.get(word, {word} if word in ("t", "pi", "exp", "sin", "cos") else set())
        return next(iter(known)) if len(known) == 1 else match[0]

    return _sub(rf"\b{_NAME}", spelled, code)


def _from_odin(code: str) -> str:
    if discrete := re.search(r"\bupdate ?\(", code):
        raise _error(discrete, "update() is a step in discrete time. Give rates, with deriv().")
    if not re.search(r"\bderiv ?\(", code):
        return code
    for function, form in {"deriv": r"\1'", "initial": r"\1(0)", "output": r"\1"}.items():
        code = _sub(rf"(?<![\w.]){function} ?\( ?({_NAME}) ?\)(?=\s*=(?!\s*TRUE))", form, code)
    code = _sub(rf"{_START}output\({_NAME}\)\s*=\s*TRUE{_END}", "", code)
    limits = r"(?:,?\s*(?:min|max|integer|constant)\s*=\s*[\w.]+)*"  # checks, which change no run
    code = _sub(rf"{_START}{_NAME}\s*=\s*(?:user|parameter)\({limits}\){_END}", "", code)
    code = _sub(
        rf"=\s*(?:user|parameter)\((?:default\s*=)?([^,\n]*?){limits}\){_END}", r"= \1", code
    )
    return _with_time(code, "time")


def _with_time(code: str, name: str) -> str:
    """Call the time t, unless the text gives either name another meaning."""
    if re.search(rf"{_START}(?:{name}|t)'?\s*=", code, re.MULTILINE):
        return code
    return _sub(rf"\b{name}\b", "t", code)


def _derivatives(code: str) -> dict[str, str]:
    """Return the state of each name that holds a rate of change, such as dSdt, dS_dt or dS.

    A bare dS may also be a death rate. It is taken for one if it is a number or a factor, or stands
    in a formula beside names with dt; but never if the function returns it.
    """
    assigned = re.findall(rf"{_START}(d\w+)[ \t]*(?:=|<-)([^;\n]*)", code, re.MULTILINE)
    if not assigned:
        return {}
    uses = Counter(re.findall(rf"\b{_NAME}", code))
    factors = {*re.findall(r"[*/] ?(d\w+)", code), *re.findall(r"\b(d\w+) ?[*/]", code)}
    returned = set(re.findall(_NAME, " ".join(re.findall(r"\b(?:return|list)\b.*", code))))
    has_dt = any(name.endswith("dt") for name, _ in assigned)
    found = {}
    for name, formula in assigned:
        state = re.sub(r"^d_?|(?<=\w)_?dt$", "", name)
        is_rate = (
            re.fullmatch(rf"\s*{_NUMBER}\s*", formula)
            or name in factors
            or (has_dt and uses[name] > 1)
        )
        is_likely = (state in uses or state[:1].isupper()) and not is_rate
        if state.isidentifier() and (name.endswith("dt") or name in returned or is_likely):
            found[name] = state
    return found


def _from_function(code: str) -> str:
    """Read the body of a function for `odeint`, `solve_ivp` or deSolve, with or without its frame."""
    if header := re.search(rf"=\s*function\s*\(\s*({_NAME})", code):
        code = _with_time(code, header[1])
    elif re.search(r"^\s*def .*\btime\b", code, re.MULTILINE):
        code = _with_time(code, "time")
    code = _without_frame(code)
    derivatives = {} if re.search(r"\w'\s*=", code) else _derivatives(code)
    code = _without_unpacking(code, derivatives)

    uses = Counter(re.findall(rf"\b{_NAME}", code))

    def assigned(match: re.Match[str]) -> str:
        name = match[1]
        if name in derivatives.values() and re.fullmatch(rf"\s*{_NUMBER}\s*", match[2]):
            return f"{name}(0) ={match[2]}"
        if name not in derivatives:
            return match[0]
        is_used = uses[name] > 1
        return f"{derivatives[name]}' ={f' {name}; {name} =' if is_used else ''}{match[2]}"

    return _sub(rf"{_START}({_NAME})[ \t]*=([^;\n]*)", assigned, code)


def _without_frame(code: str) -> str:
    """Take out the function's header and braces, and open up lists such as c(beta = 0.3, N = 9)."""

    def header(match: re.Match[str]) -> str:
        return "; ".join(re.findall(rf"{_NAME}\s*=\s*[^,\n]+", match[1]))  # default values

    def listed(match: re.Match[str]) -> str:
        return "\n" * match[0].count("\n", 0, match.start(1) - match.start()) + re.sub(
            rf",(?=\s*{_NAME}\s*=)", ";", match[1]
        )

    code = _sub(rf"^[ \t]*def {_NAME}\(([^()]*)\):", header, code)
    code = _sub(rf"^[ \t]*{_NAME}\s*=\s*function\s*\(([^()]*)\)\s*\{{", header, code)
    code = _sub(
        rf"{_START}with\s*\(\s*(?:as_list\s*\((?:c\([^()]*\)|\w+)\)|\w+)\s*,\s*\{{", "", code
    )
    code = _sub(r"[ \t]*\}[ \t})]*$", "", code)
    pairs = rf"{_NAME}\s*=(?:[^()]|\([^()]*\))*"
    return _sub(rf"{_START}{_NAME}\s*=\s*(?:c|list)\(\s*({pairs})\){_END}", listed, code)


def _without_unpacking(code: str, derivatives: dict[str, str]) -> str:
    """Take out the lines that name the entries of a vector, and the one that returns the rates."""
    unpacked: list[list[str]] = []
    by_position: dict[str, dict[int, str]] = {}

    def whole(match: re.Match[str]) -> str:
        unpacked.append(re.findall(_NAME, match[1]))
        return ""

    def entry(match: re.Match[str]) -> str:
        if place := re.fullmatch(r"(\w+)\W+(\d+)\W+", match[2]):
            by_position.setdefault(place[1], {})[int(place[2])] = match[1]
        return ""

    code = _sub(
        rf"{_START}[(\[]?({_NAME}\s*,\s*{_NAMES})[)\]]?[ \t]*=[ \t]*{_NAME}{_END}", whole, code
    )
    code = _sub(rf"{_START}({_NAME})[ \t]*=[ \t]*({_ITEM}){_END}", entry, code)
    unpacked += [[names[at] for at in sorted(names)] for names in by_position.values()]

    def returned(match: re.Match[str]) -> str:
        names = re.findall(_NAME, match[1])
        _check_returned(match, [derivatives.get(name) for name in names], derivatives, unpacked)
        return ""

    opening = r"(?:return|list)(?:[\s(\[]|array\b|list\b|c\()+"
    return _sub(rf"{_START}{opening}({_NAMES})[\s,]*?[ \t)\]]*{_END}", returned, code)


def _check_returned(
    line: re.Match[str],
    states: list[str | None],
    derivatives: dict[str, str],
    unpacked: Collection[list[str]],
) -> None:
    """Refuse a function whose result is not what the names of its rates say."""
    if set(states) != set(derivatives.values()):
        raise _error(
            line, "this does not return the rates that are defined above, each once. Check it."
        )
    for names in unpacked:
        if set(names) & set(states) and names != states:
            raise _error(
                line,
                f"the states are taken in the order {', '.join(names)}, but their rates are returned "
                "in another. Check which is meant, and make the two agree.",
            )
