"""The solver's Jacobian, against SymPy's derivatives."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import epimodels as em
from epimodels.model.arithmetic import FLOATS
from epimodels.model.chain_rule import is_rational
from epimodels.model.compiler import rates

LONG_SUM = " + ".join(f"x/(y + {k})" for k in range(1, 130))
RATIONAL = [
    "S -> I : b*S*I/(S + I + R); I -> R : g*I",
    "x' = x^2*y^3/(a + x^4)^2; y' = -y/x/(1 + y) + 1/y^3",
    "x' = (1 + sin(a*t)*exp(-t))*x*y - x^2*t; y' = min(t, a)*y/(x + t^1.5)",
    "x' = a; y' = x; z' = 0*z",
    "x' = x*(1 - x*(1 - y*(1 - x/(a + y/(b + x))))); y' = -(x - y)^2",
    f"x' = {LONG_SUM}; y' = x*y",
]


@pytest.mark.parametrize("text", [*RATIONAL, str(em.example("hepatitis_c"))], ids=lambda x: x[:25])
def test_the_chain_rule_gives_the_jacobian(text):
    model = em.Model(text)
    assert is_rational(model)
    random = np.random.default_rng(0)
    values = random.uniform(0.5, 2, len(model.parameters))
    state = random.uniform(0.5, 2, len(model.states))
    symbols = [*model.parameters, *model.states, model["t"]]
    point = dict(zip(symbols, map(sp.Float, [*values, *state, 0.7]), strict=True))
    expected = np.array(model.rhs.jacobian(model.states).xreplace(point), dtype=float)
    found = rates(model).jacobian.bind(values.tolist(), FLOATS)(state, 0.7)
    assert found == approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "rate", ["x^1.5", "x^a", "a^x", "1 - exp(-x)", "log(1 + x)", "min(x, a)", "t/sqrt(1 + x)"]
)
def test_a_state_inside_a_function_is_not_rational(rate):
    assert not is_rational(em.Model(f"x' = {rate}"))
