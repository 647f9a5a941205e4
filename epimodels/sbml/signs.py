"""What a file may mean by negative numbers, which a model's states and switches cannot be."""

from __future__ import annotations

import contextlib

import sympy as sp

from ..errors import listing
from ..notation.contents import Contents
from ..notation.substitution import substitute
from ..notation.symbols import state_symbol
from ..notation.writer import formula_text
from .parts import Inexpressible
from .quantities import Quantities


def refuse_negative_switches(contents: Contents, quantities: Quantities) -> None:
    """Refuse a name that switches from or to a negative value."""
    for _, name, value in contents.switches:
        for formula in (contents.definitions.get(name, sp.S.Zero), value):
            is_negative = False
            with contextlib.suppress(Inexpressible):  # a value is missing
                is_negative = quantities.number(formula).is_negative
            if is_negative:
                raise Inexpressible(f"{name} switches, and is negative at some time")


def warn_of_signs(contents: Contents, quantities: Quantities, warnings: list[str]) -> None:
    """Warn of each function that is lost once the states are taken not to be negative."""
    rule = {state: state_symbol(state.name) for state in contents.states}
    lost = []
    for call in sp.Tuple(*contents.formulas()).atoms(sp.Max, sp.Min, sp.Abs):
        whole = quantities.written_out(call)
        if substitute(whole, rule).count(type(call)) < whole.count(type(call)):
            lost.append(formula_text(call))
    if lost:
        warnings.append(
            f"States are taken not to be negative, which simplifies {listing(sorted(lost))}. If a "
            "run warns of a state below zero, it differs from the file's."
        )
