"""Whether `pi` is a parameter or the number."""

from __future__ import annotations

import math
from collections.abc import Collection

import sympy as sp

from ..errors import warn
from .contents import Contents
from .substitution import substitute
from .symbols import parameter_symbol

_ROUNDING_OF_PI = 0.01  # so that pi = 3.14 passes for the number


def settle_pi(contents: Contents, valued: Collection[str]) -> Contents:
    """Turn a `pi` that has no value and stands only inside sin or cos into the number."""
    pi = parameter_symbol("pi")
    if pi not in contents.parameters:
        return contents
    if "pi" in valued:
        _warn_of_another_value(pi, contents)
    elif _stands_only_in_waves(pi, contents):
        return contents.replaced({pi: sp.pi})
    return contents


def _warn_of_another_value(pi: sp.Symbol, contents: Contents) -> None:
    waves = [wave for formula in contents.formulas() for wave in formula.atoms(sp.sin, sp.cos)]
    if not any(wave.has(pi) for wave in waves):
        return
    if abs(contents.values.get(pi, math.pi) - math.pi) > _ROUNDING_OF_PI:
        warn("pi has a value, which it keeps inside sin and cos. Rename that parameter.")


def _stands_only_in_waves(pi: sp.Symbol, contents: Contents) -> bool:
    """Say whether the rates and initial values hold pi, and only inside sin or cos."""
    definitions = contents.written_out()
    as_written = [*contents.rates(), *contents.initial.values()]
    formulas = [substitute(formula, definitions) for formula in as_written]
    if any(without_waves(formula).has(pi) for formula in formulas):
        return False
    return any(formula.has(pi) for formula in formulas)


def without_waves(formula: sp.Expr) -> sp.Expr:
    """Return a formula with a stand-in for each sine and cosine."""
    return formula.xreplace({wave: sp.Dummy() for wave in formula.atoms(sp.sin, sp.cos)})
