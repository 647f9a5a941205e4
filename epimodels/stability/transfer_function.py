"""How an equilibrium answers a small oscillation of a parameter, as a formula.

With s in place of iω, the system (sI − A) T = B is solved exactly, in rational functions of s and
the parameters. The formulas grow quickly with the number of states.
"""

from __future__ import annotations

import sympy as sp

from ..algebra.matrices import solve
from ..algebra.rational import Frac, Ring
from ..budget import TIMEOUT, symbolic
from ..model.exact_numbers import exact
from ..model.forcing import require_autonomous
from ..model.lookup import PARAMETER, Names, names_of
from ..model.model import Model, parameter_names
from ..model.point import At
from ..model.switches import before_switches
from .jacobian import jacobian_matrix


@before_switches
def transfer_function(
    model: Model, inputs: Names, at: At | None, *, timeout: float | None = TIMEOUT
) -> sp.Matrix:
    """Return T(ω) = (iωI − A)⁻¹B, with a row for each state and a column for each input parameter.

    The frequency is the real symbol `omega`, or `omega_f` if the model has an `omega` of its own.

    >>> transfer_function(Model("x' = a - k*x"), ["a"], {"x": "a/k"})
    Matrix([[1/(k + I*omega)]])
    """
    return symbolic(
        timeout, lambda: _transfer(model, inputs, at), "The transfer function", "frequency_response"
    )


def _transfer(model: Model, inputs: Names, at: At | None) -> sp.Matrix:
    require_autonomous(model)
    names = names_of(inputs, parameter_names(model), PARAMETER)
    A = exact(jacobian_matrix(model, at).as_immutable())
    B = exact(jacobian_matrix(model, at, names).as_immutable())
    s = sp.Dummy("s")
    ring = Ring([*A, *B], [s])
    solution = solve(_in_ring(ring, s * sp.eye(A.rows) - A), _in_ring(ring, B))
    T = sp.Matrix([list(map(ring.factored, row)) for row in solution])
    return T.xreplace({s: sp.I * _frequency_symbol(model)})


def _in_ring(ring: Ring, matrix: sp.MatrixBase) -> list[list[Frac]]:
    return [list(map(ring.convert, row)) for row in matrix.tolist()]


def _frequency_symbol(model: Model) -> sp.Symbol:
    name = "omega"
    while name in model:
        name += "_f"
    return sp.Symbol(name, real=True)
