"""`evaluate`: a derived formula in numbers."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..notation.names import canonical
from ..notation.slips import no_value
from .exact_numbers import as_formula
from .values import Values

_EXTREMES = {
    "largest": lambda *values: functools.reduce(np.maximum, values),
    "least": lambda *values: functools.reduce(np.minimum, values),
}


@functools.lru_cache(maxsize=128)
def _compiled(formula: sp.Basic, symbols: tuple[sp.Symbol, ...]) -> Callable[..., ArrayLike]:
    # SymPy compares the arguments of Max whenever it renames a symbol in them, which takes seconds.
    for extreme, name in ((sp.Max, "largest"), (sp.Min, "least")):
        formula = formula.replace(extreme, sp.Function(name))
    function: Callable[..., ArrayLike] = sp.lambdify(
        symbols, formula, [_EXTREMES, "numpy"], dummify=True, cse=True, docstring_limit=0
    )
    return function


def evaluate(formula: sp.Basic | Sequence[sp.Basic], values: Values) -> Any:
    """Return a formula, a matrix or a list of formulas at `values`, which may be arrays.

    `values` maps names to numbers, and may hold more than the formula needs.

    >>> b, g = sp.symbols("b g")
    >>> evaluate([b / g, b - g], {"b": 3, "g": 2})
    [1.5, 1.0]
    """
    if isinstance(formula, list | tuple):
        return [evaluate(item, values) for item in formula]
    if not isinstance(values, Mapping):
        raise ModelError(
            "Give the values as a dictionary from names to numbers, such as model.params."
        )
    formula = as_formula(formula)
    symbols = tuple(sorted(formula.free_symbols, key=str))
    names = [symbol.name for symbol in symbols]
    given = {canonical(str(key)): value for key, value in values.items()}
    for name in names:
        if name not in given:
            raise no_value(name, None, given)
    try:
        arguments = [np.asarray(given[name], dtype=float) for name in names]
    except (TypeError, ValueError):
        raise ModelError(
            "A value is not a real number or an array of them. Check the values."
        ) from None
    with np.errstate(all="ignore"):
        result = np.asarray(_compiled(formula, symbols)(*arguments))
    if not result.ndim and not np.isfinite(result):
        raise ModelError(
            "The formula is not finite at these values. Look for a zero in a denominator."
        )
    return result if result.ndim else result.item()
