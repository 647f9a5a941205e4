"""The function that a script gives to `odeint`, `solve_ivp` or deSolve, with or without its frame.

Its rates are known by their names, as dSdt is, or else by their places in what it returns. The lines
that only take vectors apart or put them together are passed over, once they agree with each other.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from ..errors import warn
from .code_patterns import END, NAME, START, Refusal, replaced, split_at_commas, with_time

HEADER = rf"^[ \t]*(?:def {NAME}|{NAME}\s*(?:=|<-)\s*function)\s*\(([^()]*)\)"
_NAMES = rf"{NAME}(?:\s*,\s*{NAME})+"
_BRACKETED = r"(?:[^()]|\((?:[^()]|\([^()]*\))*\))*"  # two more levels deep
_ITEM = rf"({NAME})\s*(?:\[\[?\s*[\"']?(\w+)[\"']?\s*\]\]?|\$(\w+))"  # y[0], parms["beta"], p$beta
_TIME_NAMES = {"time", "times", "tt", "t_", "tm"}


@dataclass
class _Vectors:
    """The names in each vector that is taken apart, and in each that is written as c(S = 9, I = 1)."""

    unpacked: dict[str, list[str]] = field(default_factory=dict)
    written: list[list[str]] = field(default_factory=list)


def derivatives(code: str) -> dict[str, str]:
    """Return the state of each name that holds a rate of change, such as dSdt, dS_dt or dS.

    A bare dS may also be a death rate. It is taken for one if it is a number or a factor, or stands
    in a formula beside names with dt; but never if the function returns it, or if it has no other
    use and S is listed among the states.
    """
    assigned = re.findall(rf"{START}(d(?!t\b)\w+)[ \t]*(?:=|<-)([^;\n]*)", code, re.MULTILINE)
    if not assigned:
        return {}
    uses = Counter(re.findall(rf"\b{NAME}", code))
    in_any_case = {name.lower(): name for name in uses}
    factors = {*re.findall(r"[*/] ?(d\w+)", code), *re.findall(r"\b(d\w+) ?[*/]", code)}
    returned = set(re.findall(NAME, " ".join(re.findall(r"\b(?:return|list)\b.*", code))))
    has_dt = any(name.endswith("dt") for name, _ in assigned)
    found, unused = {}, {}
    for name, formula in assigned:
        state = re.sub(r"^d_?|(?<=\w)_?dt$", "", name)
        if state not in uses and state.islower() and name.endswith("dt"):  # dsdt, of S
            state = in_any_case.get(state, state)
        is_number = not re.search(rf"(?<![\w.]){NAME}", formula)
        is_rate = is_number or name in factors or (has_dt and uses[name] > 1)
        is_likely = (state in uses or state[:1].isupper()) and not is_rate
        if state.isidentifier() and (name.endswith("dt") or name in returned or is_likely):
            found[name] = state
        elif uses[name] == 1:
            unused[state] = name
    for entries in re.findall(r"\bc ?\(([^()]*)\)", code):  # c(S = 990, V = 0) holds states
        listed = re.findall(rf"({NAME})\s*=", entries)
        if set(listed) & set(found.values()):
            found |= {unused[state]: state for state in listed if state in unused}
    return found


def from_function(code: str) -> str:
    """Return the code with each rate as an equation, and without what only serves the solver."""
    header = re.search(HEADER, code, re.MULTILINE)
    arguments = (
        [re.findall(NAME, item)[:1] for item in split_at_commas(header[1])] if header else []
    )
    first_two = [name for names in arguments[:2] for name in names]
    is_r = header is not None and "function" in header[0].partition("(")[0].split()
    for name in first_two[:1] if is_r else _TIME_NAMES.intersection(first_two):
        if header and name != "t" and ["t"] in arguments:
            raise Refusal(header, f"'{name}' and 't' would both be the time. Rename the parameter.")
        code = with_time(code, name)

    code = _without_frame(_with_list_returned(code))
    rates = {} if re.search(r"\w'\s*=", code) else derivatives(code)
    vectors = _Vectors()
    code = _opened_lists(code, vectors, rates)
    code = _without_unpacking(code, vectors)
    code = _without_return(code, vectors, rates, first_two)
    uses = Counter(re.findall(rf"\b{NAME}", code))
    others = [name for name in first_two if name not in vectors.unpacked]
    if (
        not is_r
        and len(first_two) == 2
        and len(others) == 1
        and others != ["t"]
        and uses[others[0]]
    ):
        warn(
            f"'{others[0]}' is read as a parameter, but stands where a solver gives the time. "
            "If it is the time, call it t."
        )

    def as_equation(match: re.Match[str]) -> str:
        name = match[1]
        if name not in rates:
            return match[0]
        return f"{rates[name]}' = {name}; {name} =" if uses[name] > 1 else f"{rates[name]}' ="

    return replaced(rf"{START}({NAME})[ \t]*=", as_equation, code)


def _with_list_returned(code: str) -> str:
    """Write `dydt = [a, b]` and `return dydt` as `return [a, b]`."""
    vector = r"(?:array ?\()?\[[^\[\]]*\]\)?"
    return replaced(rf"{START}({NAME}) ?= ?({vector})[\s;]*return \1{END}", r"return \2", code)


def _without_frame(code: str) -> str:
    """Take out the function's header, but for its default values, and its braces."""

    def defaults(match: re.Match[str]) -> str:
        pairs = [
            re.match(rf"\s*({NAME})[^=]*=(.*)", item, re.DOTALL)
            for item in split_at_commas(match[1])
        ]
        return "".join(f"{pair[1]} = {pair[2].strip()}; " for pair in pairs if pair)

    code = replaced(rf"{HEADER}(?:\s*->[^:\n]*)?\s*?(?:[:{{]|(?=with))", defaults, code)
    code = replaced(r"\bwith\s*\(\s*(?:as_list\s*\((?:c\([^()]*\)|\w+)\)|\w+)\s*,\s*\{", "", code)
    code = replaced(
        rf"{START}({NAME}) ?= ?c\(({_NAMES})\)\s*;?\s*(?:return ?\()?list\(\1\)+",
        r"list(c(\2))",
        code,
    )
    return replaced(r"^([^{\n]*?)[ \t]*\}[ \t})]*$", r"\1", code)


def _opened_lists(code: str, vectors: _Vectors, rates: dict[str, str]) -> str:
    """Write c(beta = 0.3, S = 990) and `beta, gamma = 0.3, 0.1` as one statement for each name."""

    def opened(match: re.Match[str]) -> str:
        names, statements = [], []
        for item in split_at_commas(match[1]):
            pair = re.fullmatch(rf"(\s*)({NAME})\s*=(.*)", item, re.DOTALL)
            if pair is None:
                return match[0]
            names.append(pair[2])
            start = "(0)" if pair[2] in rates.values() else ""
            statements.append(f"{pair[1]}{pair[2]}{start} ={pair[3]}")
        vectors.written.append(names)
        return ";".join(statements)

    def paired(match: re.Match[str]) -> str:
        names, values = split_at_commas(match[1]), split_at_commas(match[2])
        if len(names) != len(values):
            return match[0]
        return "; ".join(f"{name} = {value}" for name, value in zip(names, values, strict=True))

    code = replaced(rf"{START}{NAME}\s*=\s*(?:c|list)\(({_BRACKETED})\){END}", opened, code)
    return replaced(rf"{START}({_NAMES})[ \t]*=([^;\n]*)", paired, code)


def _without_unpacking(code: str, vectors: _Vectors) -> str:
    """Take out `S, I = y`, `S = y[0]` and `beta = parms["beta"]`."""
    by_place: dict[str, dict[int, str]] = {}

    def whole(match: re.Match[str]) -> str:
        vectors.unpacked[match[2]] = re.findall(NAME, match[1])
        return ""

    def entry(match: re.Match[str]) -> str:
        name, vector, key = match[1], match[2], match[3] or match[4]
        if not key.isdigit():
            if not (match[4] or re.search("[\"']", match[0])):  # an index that varies
                return match[0]
            return "" if key == name else f"{name} = {key}"
        by_place.setdefault(vector, {})[int(key)] = name
        for names in vectors.written:  # only R writes those, and it counts from 1
            if name in names and names.index(name) + 1 != int(key):
                raise Refusal(match, f"'{name}' has another place in c(...). Make the two agree.")
        return ""

    code = replaced(rf"{START}[(\[]?({_NAMES})[)\]]?[ \t]*=[ \t]*({NAME}){END}", whole, code)
    code = replaced(rf"{START}({NAME})[ \t]*=[ \t]*{_ITEM}{END}", entry, code)
    for vector, names in by_place.items():
        vectors.unpacked[vector] = [names[place] for place in sorted(names)]
    return code


def _without_return(
    code: str, vectors: _Vectors, rates: dict[str, str], arguments: list[str]
) -> str:
    """Check the line that returns the rates. If they have no names that say so, it gives the equations."""

    def returned(match: re.Match[str]) -> str:
        items = [item.strip() for item in split_at_commas(_unwrapped(match[1]))]
        if rates:
            _check_order(match, [rates.get(item) for item in items], rates, vectors)
            return ""
        states = [names for vector, names in vectors.unpacked.items() if vector in arguments]
        if len(states) != 1 or len(states[0]) != len(items):
            raise Refusal(
                match, "it is not clear whose rates these are. Name each, as in dSdt = ..."
            )
        equations = [f"{state}' = {item}" for state, item in zip(states[0], items, strict=True)]
        return "; ".join(equations).replace("\n", " ")

    line = r"(?:[^;\n(\[]|\(" + _BRACKETED + r"\)|\[[^\[\]]*\])+"
    return replaced(rf"{START}(?:return\b|(?=list ?\())({line})", returned, code)


def _unwrapped(text: str) -> str:
    """Return the entries of list(c(a, b)), array([a, b]) or (a, b). Further outputs in R's list go."""
    if outputs := re.fullmatch(
        rf"\s*\(?\s*list ?\(\s*(c ?\([^()]*\))\s*,{_BRACKETED}\)\s*\)?\s*", text
    ):
        text = outputs[1]
    while wrapped := re.fullmatch(
        rf"\s*(?:(?:array|list|c)? ?\(({_BRACKETED})\)|\[([^\[\]]*)\])\s*", text
    ):
        text = wrapped[1] or wrapped[2] or ""
    return text


def _check_order(
    line: re.Match[str], states: list[str | None], rates: dict[str, str], vectors: _Vectors
) -> None:
    if set(states) != set(rates.values()):
        names = ", ".join(rates)
        raise Refusal(line, f"this does not return the rates {names}, and only those. Check it.")
    for order in [*vectors.unpacked.values(), *vectors.written]:
        if set(order) & set(states) and order != states:
            raise Refusal(
                line,
                f"the states are taken in the order {', '.join(order)}, but their rates are returned "
                "in another. Check which is meant, and make the two agree.",
            )
