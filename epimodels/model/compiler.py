"""Formulas compiled to Python functions, for floats, arrays or high-precision balls.

The assignments that compute the formulas are set into one of the two templates below. Each defines
a function `bind`, which does the work that depends on the parameters alone, and returns a function
of the state and the time that does the rest.
"""

from __future__ import annotations

import copy
import functools
import re
import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ..errors import ModelError
from .arithmetic import FLOATS, Arithmetic, Array, Number
from .assignments import Assignments
from .chain_rule import ZERO, differentiated
from .model import Model, derived

Compiled: TypeAlias = Callable[..., list[Any]]  # f(state, t), in any kind of number
Ticks: TypeAlias = Iterator[None]  # an item for each evaluation that is allowed
_Binder: TypeAlias = Callable[[Sequence[object], Ticks | None], Compiled]

_NAME = re.compile(r"\b[pv]\d+")  # of a parameter or an intermediate value
_LONGEST_INLINED = 150  # characters, which keeps the nesting within what Python compiles

_PLAIN = """
def bind(values, ticks):
    [{parameters}] = values
    {fixed}

    def f(y, t):
        [{states}] = y
        {varying}
        return [{results}]

    return f
"""

# A solver calls this one directly, thousands of times a run. It packs its results into one array,
# because NumPy would take longer to convert a list than the rates take to compute. What it keeps from
# `bind` comes in as default arguments, which Python reads faster than the variables of a closure.
_FOR_A_SOLVER = """
def bind(values, ticks):
    [{parameters}] = values
    {fixed}
    out = empty({shape})
    buffer = out.data

    def f(y, t, {kept}):
        try:
            {count}
            [{states}] = y.tolist()
            {varying}
            fill(buffer, 0, {results})
            return out
        except (ArithmeticError, ValueError, StopIteration) as cause:
            raise Halt(y, t, cause) from None

    return f
"""


class Halt(Exception):
    """Raised in a solver's callback, to carry the state and the time out through the solver.

    The `cause` is the error in a rate, or StopIteration if the evaluations allowed are used up.
    """

    def __init__(self, state: Array, time: float, cause: Exception) -> None:
        super().__init__(cause)
        self.state = state.copy()  # the original is the solver's own memory
        self.time = time
        self.cause = cause


class Program:
    """Formulas in a model's states, parameters and time, and in any `extra` parameters.

    >>> model = Model("x' = -k*x")
    >>> Program(model, model.rhs).bind([0.5], FLOATS)(np.array([4.0]), 0.0)
    array([-2.])
    """

    def __init__(
        self, model: Model, formulas: Iterable[sp.Expr], extra: Sequence[sp.Symbol] = ()
    ) -> None:
        self._code = Assignments(model, formulas, extra)
        self._binders: dict[object, _Binder] = {}  # those compiled so far

    @functools.cached_property
    def jacobian(self) -> Program:
        """The program of the formulas' slopes in the states, as a matrix. They must be rational in them."""
        return self._of_code(differentiated(self._code))

    def with_constant_state(self) -> Program:
        """Return the program with one more state, and a last formula that is zero."""
        code = copy.copy(self._code)
        code.states, code.results = [*code.states, "constant"], [*code.results, ZERO]
        code.shape = (len(code.results),)
        return self._of_code(code)

    @classmethod
    def _of_code(cls, code: Assignments) -> Program:
        program = cls.__new__(cls)
        program._code, program._binders = code, {}
        return program

    def bind(
        self, values: Sequence[object], kind: Arithmetic[Number], ticks: Ticks | None = None
    ) -> Compiled:
        """Return `f(state, t)` for these parameter values. `kind` is FLOATS, ARRAYS or BALLS.

        With FLOATS, `f` is a solver's callback. It is given an array, takes one of any `ticks`, and
        returns the same array every time, filled anew. If it cannot, it raises `Halt`.
        """
        variant = kind, ticks is not None
        if variant not in self._binders:
            self._binders[variant] = _compile(self._code, *variant)
        try:
            return self._binders[variant](values, ticks)
        except (ArithmeticError, ValueError) as error:
            raise ModelError(
                f"A rate cannot be computed at these parameter values ({error}). "
                "Look for a zero in a denominator, or a value that is too large."
            ) from None


def _compile(code: Assignments, kind: Arithmetic[Number], is_counted: bool) -> _Binder:
    """Return the function `bind` of the template for this kind of number."""
    template = _FOR_A_SOLVER if kind is FLOATS else _PLAIN
    varying, results = _inlined(code) if kind is FLOATS else (code.varying, code.results)
    layout = "".join("8x" if result == ZERO else "d" for result in results)  # "8x" packs a zero
    if kind is FLOATS:
        results = [result for result in results if result != ZERO]
    source = template.format(
        parameters=", ".join(code.parameters),
        states=", ".join(code.states),
        fixed="; ".join(code.fixed),
        varying="; ".join(varying),
        results=", ".join(results),
        shape=code.shape,
        count="next(ticks)" if is_counted else "",
        kept=_kept(code, " ".join([*varying, *results])),
    )
    scope: dict[str, Any] = kind.namespace()
    scope.update(empty=np.empty, fill=struct.Struct(layout).pack_into, Halt=Halt)
    exec(source, scope)
    return scope["bind"]


def _kept(code: Assignments, body: str) -> str:
    """Return the default arguments of a solver's callback, such as "p0=p0, out=out"."""
    fixed = [*code.parameters, *(line.partition(" = ")[0] for line in code.fixed)]
    used = set(_NAME.findall(body))
    names = [name for name in fixed if name in used]
    return ", ".join(f"{name}={name}" for name in [*names, "ticks", "fill", "buffer", "out"])


def _inlined(code: Assignments) -> tuple[list[str], list[str]]:
    """Return the assignments and the results, with each short formula that is used once in its place."""
    formulas = dict(line.split(" = ") for line in code.varying)
    uses = Counter([*code.results, *_NAME.findall(" ".join(formulas.values()))])

    def written_out(found: re.Match[str]) -> str:
        name = found[0]
        if uses[name] == 1 and name in formulas and len(formulas[name]) < _LONGEST_INLINED:
            return f"({formulas.pop(name)})"
        return name

    for name in list(formulas):  # each uses only earlier ones
        formulas[name] = _NAME.sub(written_out, formulas[name])
    results = [_NAME.sub(written_out, result) for result in code.results]
    return [f"{name} = {formula}" for name, formula in formulas.items()], results


@derived
def rates(model: Model) -> Program:
    """Return the program of a model's rates of change."""
    return Program(model, model.rhs)
