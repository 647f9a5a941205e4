"""The last changes to a file's contents, which take out what the notation could not read."""

from __future__ import annotations

import math
from dataclasses import replace

import sympy as sp

from ..errors import listing
from ..notation.contents import Contents, Switch
from ..notation.pi import without_waves
from ..notation.symbols import TIME, parameter_symbol
from ..notation.writer import formula_text
from .mathematics import exact
from .parts import Inexpressible
from .quantities import Quantities


def without_steps(contents: Contents, quantities: Quantities) -> Contents:
    """Let a definition switch by itself if it is constant between steps. Other steps get a name."""
    conditions = quantities.conditions
    definitions, switches = dict(contents.definitions), list(contents.switches)
    for symbol, formula in contents.definitions.items():
        times, whole = conditions.times_in(formula), quantities.written_out(formula)
        varies = quantities.changing_in(whole) or whole.has(TIME)
        named = sp.Add(*formula.free_symbols - conditions.steps.keys())
        if varies or conditions.times_in(quantities.written_out(named)):  # what it uses has steps
            continue
        if len(times) == 1:
            definitions[symbol] = conditions.before_all(formula)
            switches.append(Switch(times.pop(), symbol, conditions.after_all(formula)))
        elif times and all(time.is_number for time in times):  # so their order cannot change
            (_, definitions[symbol]), *later = conditions.course(formula)
            by_time = {step.time: value for step, value in later if step}
            switches += [Switch(time, symbol, value) for time, value in by_time.items()]
    contents = replace(contents, definitions=definitions)
    used = set().union(*(formula.free_symbols for formula in contents.formulas()))
    names: dict[sp.Expr, sp.Symbol] = {}
    rule = {}
    for symbol, step in conditions.steps.items():
        if symbol in used and step.time not in names:
            names[step.time] = parameter_symbol(
                quantities.new_name(f"after_{formula_text(step.time):.30}")
            )
            switches.append(Switch(step.time, names[step.time], sp.S.One))
        rule[symbol] = names.get(step.time, sp.S.Zero)
    values = {**contents.values, **dict.fromkeys(names.values(), sp.S.Zero)}
    return replace(contents, values=values, switches=tuple(switches)).replaced(rule)


def without_frozen(contents: Contents, quantities: Quantities, warnings: list[str]) -> Contents:
    """Put in the values that decided a condition."""
    frozen = {s: quantities.number(s) for s in sorted(quantities.conditions.frozen, key=str)}
    if frozen:
        settings = listing(f"{symbol} = {formula_text(value)}" for symbol, value in frozen.items())
        warnings.append(
            f"The file's conditions are decided by {settings}. That is done once, and those "
            "names are no parameters of the model. For other values, give load other params."
        )
    return contents.replaced(frozen)


def without_early_switches(contents: Contents) -> Contents:
    """Make the value that a switch sets at t = 0 the first value."""
    early = [s for s in contents.switches if s.time.is_number and s.time <= 0]
    later = [switch for switch in contents.switches if switch not in early]
    first = {**contents.values, **contents.definitions}
    before = {s.name: first[s.name] for s in contents.switches if s.name in first}
    definitions, values = dict(contents.definitions), dict(contents.values)
    for _, name, value in early:
        if any(name in formula.free_symbols for formula in contents.initial.values()):
            raise Inexpressible(f"{name} switches at t = 0, and sets an initial value")
        values.pop(name, None)
        definitions[name] = value.xreplace(before)
    return replace(contents, definitions=definitions, values=values, switches=tuple(later))


def with_pi(contents: Contents, quantities: Quantities) -> Contents:
    """Make the number π a parameter, unless the notation would read it rightly as it is."""
    formulas = sp.Tuple(*contents.formulas())
    if not formulas.has(sp.pi) or not (
        "pi" in quantities.parts or without_waves(formulas).has(sp.pi)
    ):
        return contents
    pi = parameter_symbol(quantities.new_name("pi"))
    contents = contents.replaced({sp.pi: pi})
    return replace(contents, values={**contents.values, pi: exact(math.pi)})
