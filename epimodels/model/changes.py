"""A model's contents with other values, or with parameters and definitions replaced."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import sympy as sp

from ..errors import ModelError
from ..notation.contents import Contents, Switch
from ..notation.names import canonical
from ..notation.pi import settle_pi
from ..notation.symbols import TIME, definition_symbol, parameter_symbol
from .exact_numbers import Formula, exact
from .lookup import PARAMETER, STATE, by_name
from .values import Values, number

_Table = Mapping[sp.Symbol, sp.Expr]


def with_values(contents: Contents, params: Values | None, initial: Values | None) -> Contents:
    """Return the contents with other default values."""
    return replace(
        contents,
        values={**contents.values, **_checked(params, contents.parameters, PARAMETER)},
        initial={**contents.initial, **_checked(initial, contents.states, STATE)},
    )


def _checked(given: Values | None, symbols: Iterable[sp.Symbol], kind: str) -> _Table:
    known = {symbol.name: symbol for symbol in symbols}
    named = by_name(given, known, kind)
    return {known[name]: exact(number(named[name], f"The value of '{name}'")) for name in named}


def substituted(
    contents: Contents,
    replacements: Values,
    read: Callable[[Formula], sp.Expr],
    params: Values | None,
    initial: Values | None,
) -> Contents:
    """Return the contents with names replaced. `read` gives a replacement in the model's symbols."""
    rule = _rule(contents, replacements, read)
    brought = [symbol for value in rule.values() for symbol in sorted(value.free_symbols, key=str)]

    # A replacement that holds states keeps its name as a definition, so that N still shows as N.
    # So does one that switches; but a number in its place is its new value at the start.
    switched = {switch.name for switch in contents.switches}
    numbers = {old: new for old, new in rule.items() if old in switched and new.is_number}
    rule = rule | {old: parameter_symbol(old.name) for old in numbers}
    brought += [rule[old] for old in numbers]
    names, definitions = {}, {}
    for old, new in rule.items():
        if (new.has(*contents.states) or old in switched) and old.name not in map(str, brought):
            names[old] = definition_symbol(old.name)
            definitions[names[old]] = new
    changed = contents.replaced(rule | names)
    changed = replace(changed, definitions=definitions | dict(changed.definitions))
    changed = replace(changed, switches=_switches_after(contents, rule | names))
    _check_switches(changed)

    # A parameter stays if it is used, or if it had a value and was idle from the start.
    idle = contents.values.keys() - _symbols_in(contents) - rule.keys()
    kept = _symbols_in(changed) | idle
    candidates = dict.fromkeys([*contents.parameters, *brought])
    parameters = tuple(symbol for symbol in candidates if symbol.is_positive and symbol in kept)
    values = {symbol: value for symbol, value in contents.values.items() if symbol in parameters}
    values |= {rule[old]: value for old, value in numbers.items()}
    changed = with_values(replace(changed, parameters=parameters, values=values), params, initial)

    if "pi" in map(str, contents.parameters) and _pi_in_wave(changed) and not _pi_in_wave(contents):
        raise ModelError(
            "'pi' is a parameter of this model, so it cannot be the number inside sin or cos. "
            "Write 3.141592653589793 there, or rename the parameter first."
        )
    changed = replace(changed, meanings=_meanings_after(rule, contents, changed))
    return settle_pi(changed, [symbol.name for symbol in changed.values])


def _switches_after(contents: Contents, rule: _Table) -> tuple[Switch, ...]:
    """Return the switches after a replacement. A beta that becomes beta*f(t) is still what switches."""
    own = {switch.name for switch in contents.switches}
    renamed = {}
    for old, new in rule.items():
        same_name = [symbol for symbol in new.free_symbols if symbol.name == old.name]
        renamed[old] = same_name[0] if old in own and same_name else new
    return contents.replaced(renamed).switches


def _check_switches(contents: Contents) -> None:
    definitions = contents.written_out()
    for switch in contents.switches:
        if switch.time.is_number and switch.time <= 0:
            raise ModelError(
                f"'{switch.name}' would switch at t = 0. Give it that value in params."
            )
        if sp.Tuple(*switch).xreplace(definitions).has(TIME, *contents.states):
            raise ModelError(
                f"The switch of '{switch.name}' would depend on a state or on time. Keep the name in "
                f"its replacement, as in '{switch.name}*(1 + sin(t))', or edit the text."
            )


def _meanings_after(rule: _Table, before: Contents, after: Contents) -> dict[str, str]:
    """Return the meanings that still have a line to stand on. One that is renamed keeps its own."""
    meanings = dict(before.meanings)
    replacements = list(rule.values())
    for old, new in rule.items():
        is_new_name = new in after.parameters and new not in before.parameters
        if is_new_name and replacements.count(new) == 1 and old.name in before.meanings:
            meanings[new.name] = before.meanings[old.name]
    written = {symbol.name for symbol in (*after.values, *after.definitions, *after.initial)}
    return {name: meaning for name, meaning in meanings.items() if name in written}


def _rule(
    contents: Contents, replacements: Values, read: Callable[[Formula], sp.Expr]
) -> dict[sp.Symbol, sp.Expr]:
    """Return the replacements as formulas, in which each new name is a parameter."""
    targets = {symbol.name: symbol for symbol in (*contents.parameters, *contents.definitions)}
    known = {TIME, *contents.states, *contents.parameters}
    named = by_name(replacements, targets, "a parameter or definition of the model")
    rule = {}
    for name, replacement in named.items():
        formula = read(replacement)
        fresh = {new: parameter_symbol(canonical(new.name)) for new in formula.free_symbols - known}
        rule[targets[name]] = formula.xreplace(fresh)
    return rule


def _symbols_in(contents: Contents) -> set[sp.Symbol]:
    return set().union(*(formula.free_symbols for formula in contents.formulas()))


def _pi_in_wave(contents: Contents) -> bool:
    """Say whether a name `pi` stands inside sin or cos."""
    waves = [wave for formula in contents.formulas() for wave in formula.atoms(sp.sin, sp.cos)]
    return "pi" in map(str, sp.Tuple(*waves).free_symbols)
