"""`derive`: short formulas, and every claim held to the numeric analyses or to a hand calculation."""

import functools
import math
import pickle
import random

import pytest
import sympy as sp
from claims import check, number, random_values, shown
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from random_endemic_models import model_text
from scipy.optimize import brentq
from support import cases, ordinary_models, staged

import epimodels as em
from epimodels.display.labels import name_latex
from epimodels.display.numbered import Numbered

pytestmark = pytest.mark.filterwarnings("error::epimodels.ModelWarning")
MODELS = ordinary_models()
SIRS = "S' = m - b*S*I - m*S + w*R; I' = b*S*I - (g + m)*I; R' = g*I - (w + m)*R"
OTHERS = {
    "a host that grows logistically": "S' = r*S*(1-S/K) - b*S*I; I' = b*S*I - g*I; r=1; K=9; b=1; g=2",
    "incidence that needs two cases": "S' = 0.1 - b*S*I^2 - 0.1*S; I' = b*S*I^2 - I; b = 50",
    "no state for the susceptible": "I' = b*I*(1 - I) - I - 2*I/(1 + 10*I); b = 2.5",
    "a chance of survival": "S' = m - b*S*I - m*S; I' = b*exp(-m*d)*S*I - g*I; m=.1; b=2; d=1; g=.3",
    "incidence that is not rational": "S -> I : b*exp(-I)*S*I; -> S : 1; S -> : S; I -> : I; b = 3",
    "counters": "S' = m - b*S*I - m*S; I' = b*S*I - (g+m)*I; C' = b*S*I; D' = g*I; m=.1; b=2; g=.3",
    "superinfection": """S' = m - a*S*I - b*S*J - m*S; I' = a*S*I + s*a*J*I - g*I
        J' = b*S*J - s*a*J*I - h*J; m = .1; a = 1; b = 2; s = 1; g = .5; h = .3""",
    "three hosts in a ring": """S -> I : a*S*Z; X -> Y : b*X*I; U -> Z : c*U*Y; I -> S : I; Y -> X : Y
        Z -> U : Z; a = 1; b = 2; c = 3; S(0) = 1; X(0) = 1; U(0) = 1; I(0) = .1""",
    "a virus that infects infected cells": """x' = a - x - b*x*v; y' = b*x*v - y - c*w*y; z' = c*w*y - z
        v' = y - v; w' = z - w; a = 9; b = 2; c = 1""",
    "few hospital beds": """N = S + I + R; S' = A - d*S - b*S*I/N; R' = (g + h/(I + k))*I - d*R
        I' = b*S*I/N - (d + 1 + g + h/(I + k))*I; A = 20; d = .1; g = 10; h = .01; k = .022; b = 11.5""",
    "a reservoir that may be free of the disease": """S' = 1 - (b*I + J)*S/(S + I) - S
        I' = (b*I + J)*S/(S + I) - 2*I; X' = 1 - a*X*J/(X + J) - X; J' = a*X*J/(X + J) - 2*J
        b = 4; a = 1""",
    "a group at higher risk": """N = S + U + I + R; -> S : 2; S -> U : v*S; I -> R : I; R -> S : R
        S -> I : b*S*I/N; U -> I : (b + c)*U*I/N; S -> : m*S; U -> : m*U; I -> : m*I; R -> : m*R
        b = 1; c = 2; v = .1; m = .1""",
    "the package's own letters": """k_1' = L - b*k_1*J - tau*k_1; J' = b*k_1*J - (c_0 + tau + R_0)*J
        L = 1; b = 1; tau = .1; c_0 = .1; R_0 = .2""",
}


@functools.cache
def derived(name):
    return em.derive(MODELS[name], timeout=None)


def check_form(model, derivation):
    """No formula is long, each name is defined once on the page, and none is the model's."""
    assert max(map(sp.count_ops, shown(derivation))) <= 60
    typeset = [name_latex(symbol.name) for symbol in derivation.names]
    own = {name_latex(symbol.name) for symbol in (*model.states, *model.parameters)}
    assert len(set(typeset)) == len(typeset) and own.isdisjoint(typeset)
    blocks = [block for block in derivation.to_blocks() if isinstance(block, Numbered)]
    assert [block.number for block in blocks] == list(range(1, len(blocks) + 1))
    lefts = {row.left for block in blocks for row in block.rows}
    assert {symbol.name for symbol in derivation.names} <= lefts
    for formula in [derivation.r0, *derivation.routes.values()]:
        assert derivation.written_out(formula).free_symbols <= set(model.parameters)


@pytest.mark.parametrize("name", MODELS)
def test_ordinary_models(name):
    model, chance = MODELS[name], random.Random(1)
    check_form(model, derived(name))
    assert "short form" not in repr(derived(name))
    assert check(model, derived(name), dict(model.params))
    assert sum(check(model, derived(name), random_values(model, chance)) for _ in range(2))


@pytest.mark.parametrize("kind", OTHERS)
def test_other_kinds_of_model(kind):
    model = em.Model(OTHERS[kind])
    derivation = em.derive(model, timeout=None)
    check_form(model, derivation)
    assert bool(derivation.endemic) == ("not rational" not in kind)
    assert check(model, derivation, dict(model.params))


@settings(max_examples=10)
@given(st.integers(0, 10**6).map(random.Random))
def test_random_models(chance):
    model = em.Model(model_text(chance))
    derivation = em.derive(model, timeout=None)
    check_form(model, derivation)
    assert check(model, derivation, dict(model.params))
    check(model, derivation, random_values(model, chance))


def test_the_worked_example_comes_out_as_by_hand():
    model, derivation = MODELS["worked"], derived("worked")
    routes = [number(derivation.written_out(x), model.params) for x in derivation.routes.values()]
    assert list(derivation.routes) == ["R_A", "R_I"]
    assert list(map(float, routes)) == approx([0.584750, 1.349512], abs=1e-6)
    (endemic,) = derivation.endemic
    assert endemic.unknown.name == "lambda" and sp.degree(endemic.equation, endemic.unknown) == 2
    assert "c_0 = (1 - R_0)*(k_2 + nu)" in repr(derivation["endemic states"])
    assert "lambda = 5.532" in repr(derivation["endemic states"])
    assert "dies out from any start if B < 1" in repr(derivation["stability"])
    assert "epsilon*nu*(1 - epsilon) > T*(k_2 + nu*(1 - epsilon))**2" in repr(derivation)
    assert derivation.globally_stable is None


def test_global_stability_is_proved_where_the_papers_prove_it_and_never_with_a_backward_branch():
    for name in (
        "sir",
        "seir",
        "hepatitis_c",
        "ross_macdonald",
        "Sun",
        "Silva",
        "Salmani",
        "Nowak",
    ):
        assert derived(name).globally_stable is True
    for name in ("vaccination", "Feng", "Nyabadza", "Castillo-Chavez", "COVID-19", "Dahari"):
        assert derived(name).globally_stable is None


def test_the_fold_of_a_backward_bifurcation():
    text = repr(em.derive(em.Model(OTHERS["no state for the susceptible"]))["bifurcation"])
    assert "is backward" in text and "fold at b = 2.082483" in text


def test_invasion_numbers():
    model = MODELS["coinfection"]
    alone = [e for e in em.equilibria_at(model) if len(e.present) == 1]
    for state, absent in zip(alone, (["J", "B"], ["I", "B"]), strict=True):
        expected = em.invasion_number(model, absent, state)
        assert f"= {expected:.7g}." in repr(derived("coinfection")["stability"])


def test_the_final_size():
    left = brentq(lambda s: math.log(990 / s) - 3 * (1000 - s) / 1000, 1, 500)
    assert f"S^inf = {left:.7g}" in repr(derived("sir")["endemic states"])
    (ebola,) = [case for case in cases("papers") if case["name"].startswith("Espinoza")]
    assert f"S^inf = {ebola['expect']['final']['state']['S']:.5g}"[:-1] in repr(derived("Espinoza"))
    assert "S^inf" not in repr(derived("Okuonghae"))  # deaths shrink its divisor


def test_groups_get_a_matrix_of_names_and_a_final_size_each():
    sizes = {(i, j): 0.1 + 0.03 * ((3 * i + j) % 5) for i in range(3) for j in range(3)}
    lines = [f"S{i} -> I{i} : b{i}{j}*S{i}*I{j}; b{i}{j} = {b}" for (i, j), b in sizes.items()]
    lines += [f"I{i} -> Z{i} : I{i}/5; S{i}(0) = 1; I{i}(0) = 0.01" for i in range(3)]
    model = em.Model("\n".join(lines))
    derivation = em.derive(model)
    assert len(derivation.routes) == 9
    assert em.evaluate(derivation.written_out(derivation.r0), model.params) == approx(
        em.r0_at(model)
    )
    assert f"S1^inf = {em.simulate(model, 2000).final['S1']:.4g}"[:-1] in repr(derivation)


def test_a_long_chain_stays_short():
    model = em.Model(staged(14))
    check_form(model, derivation := em.derive(model, timeout=None))
    assert check(model, derivation, dict(model.params))


def test_values_that_break_an_assumption_take_the_theorem_away():
    text = "S -> E : b*S*I; E -> I : p*E; E -> S : (1 - p)*E; I -> S : I; b = 2; S(0) = 1; p = "
    assert em.derive(em.Model(text + "0.5")).globally_stable
    broken = em.derive(em.Model(text + "1.2"))
    assert broken.globally_stable is None and "given values break" in repr(broken["names"])


def test_the_authors_names_are_kept():
    model = em.Model("out = g + m; foi = b*I/(S + I); S' = m - foi*S - m*S; I' = foi*S - out*I")
    derivation = em.derive(model)
    assert derivation.endemic[0].unknown.name == "foi"
    assert "out" in [name.name for name in derivation.names]
    assert derivation.written_out(derivation.r0) == model["b"] / model["out"]


def test_the_parameter_to_vary():
    derivation = em.derive(em.Model(SIRS), parameter="g")
    (critical,) = [name for name in derivation.names if name.name == "g^c"]
    assert str(sp.expand(derivation.written_out(critical))) == "b - m"
    assert "does not depend on w" in repr(em.derive(em.Model(SIRS), parameter="w"))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: em.derive(SIRS), "Model"),
        (lambda: em.derive(em.Model(SIRS), parameter="bb"), "not a parameter"),
        (lambda: em.derive(em.Model(SIRS))["endemic state"], "endemic states"),
        (lambda: em.derive(em.Model("x' = 1 - x")), "which states are infected"),
        (lambda: em.derive(em.Model("S -> I : S*I")), "way out"),
        (lambda: em.derive(em.Model("S -> I : (2 + sin(t))*S*I; I -> S : I")), "time"),
        (lambda: em.derive(em.Model(staged(60)), timeout=0.01), "r0_at"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(em.ModelError, match=words):
        call()


TEMPTING = {
    "a bound that is invariant only with another": (
        "S' = L - b*S*I - (m + v)*S + w*V; V' = v*S - (w + m)*V; I' = b*S*I - (g + m)*I",
        "where S <= S^0 and V <= V^0 is invariant",
        "where S <= S^0 is",
    ),
    "susceptibles who leave by contact, uninfected": (
        "S -> I : .3*S*I; S -> Q : .3*S*I; I -> R : .1*I; S(0) = .99; I(0) = .01",
        "S^inf = 0.056",
        "of the susceptible catch the disease",
    ),
    "a backward branch that lacks the predator": (
        """N = S + I; S' = 10 - b*S*I/N - S/10 + r*I/(1 + a*I) - S*P/10; P' = S*P/10 - P
        I' = b*S*I/N - I/10 - r*I/(1 + a*I); infected: I; b = 1.2; r = 1; a = .05""",
        "backward, exactly if c_1^(b) < 0",
        "backward, exactly if c_1^(a) < 0",
    ),
    "a loss that may be zero": (
        "S -> I : .3*S*I; I -> S : .2*I; I -> D : max(0, I - .5); S(0) = .99; I(0) = .01",
        "piece by piece",
        "there is no endemic state",
    ),
    "a root beyond the whole population": (
        "i' = b*(1 - i)*i - (g + a)*i + a*i^2; b = .2; g = .2; a = .5",
        "there is no such state",
        " 0 > 1",
    ),
    "a zero eigenvalue of an isolated state": (
        "S' = m - b*S*I/(1 + M) - m*S; I' = b*S*I/(1 + M) - g*I; M' = a*I - c*M^2",
        "eigenvalue zero",
        "continuum",
    ),
    "cases that multiply on their way": (
        "T' = s - d*T - b*T*I; L' = b*T*I + r*L - (a + d)*L; I' = a*L - I; new infections in L: b*T*I",
        "enters I on average",
        "the chance",
    ),
    "births equal to deaths": (
        """N = S + I; S' = a*N - b*S*I/N - m*S; I' = b*S*I/N - m*I; a = .1; m = .1; b = .5
        S(0) = 99; I(0) = 1""",
        "exactly one endemic state if R_0 > 1",
        "no steady size",
    ),
    "shares that keep a total of 1": (
        "s' = m - b*s*i - m*s + a*i*s; i' = b*s*i - (m + a)*i + a*i^2; m = .02; a = .1; b = .2",
        "unstable   stable",
        "0.5",
    ),
    "hosts that die out": (
        "S' = -b*S*Y; I' = b*S*Y - I; X' = 1 - c*X*I - X; Y' = c*X*I - Y; S(0) = 1",
        "There is no endemic state, so there is no bifurcation",
        "backward",
    ),
    "a control that is switched off": (
        "S' = g*I - b*S*I - u*S; I' = b*S*I - g*I - u*I; g = 1; b = 3; u = 0; S(0) = .9; I(0) = .1",
        "exactly one endemic state if R_0 > 1",
        "no endemic state",
    ),
    "deaths that are switched off": (
        "S' = g*I - b*S*I; I' = b*S*I - g*I - d*I; g = 1; b = 3; d = 0; S(0) = .9; I(0) = .1",
        "exactly one endemic state if R_0 > 1",
        "no endemic state",
    ),
    "other hosts whose births equal their deaths": (
        """S' = -3*S*I; I' = 3*S*I - I; H' = a*H - d*H - H*I; a = .1; d = .1
        S(0) = 1; I(0) = .01; H(0) = 5""",
        "H^0 = 5",
        "H is zero",
    ),
    "a counter beside births": (
        "S' = m - b*S*I - m*S; I' = b*S*I - g*I; M' = g*I; m = .02; b = 3; g = 1; I(0) = .001",
        "S^0 = 1",
        "on the start",
    ),
    "vectors with births, beside hosts whom a counter keeps at their number": (
        """S' = m*N - b*S*Y - m*S; I' = b*S*Y - g*I; X' = L - b*X*I - g*X; Y' = b*X*I - g*Y
        C' = b*S*Y; N = 1000; L = 1; b = .001; m = .01; g = .1; S(0) = N; X(0) = 500; Y(0) = 1""",
        "X^0 = L/g",
        "on the start",
    ),
    "a closed population beside vectors with births": (
        "S' = -b*S*Y; I' = b*S*Y - g*I; X' = L - b*X*I - g*X; Y' = b*X*I - g*Y; S(0) = 9; X(0) = 5",
        "the steady value of S depends on the start",
        "X depend",
    ),
    "a total that no start fixes": (
        "S -> I : b*S*I; I -> S : g*I; b = 2; g = 1",
        "exactly one endemic state",
        "continuum",
    ),
    "a rate of zero that empties a state": (
        """N = S + I + V; S' = b*(S + V) - g*N*S - c*S*I - v*S; I' = c*S*I - (a + g*N)*I
        V' = v*S - g*N*V; b = 1; g = .01; c = .1; a = 2; v = 0; S(0) = 99; I(0) = 1""",
        "there is an endemic state with nobody in V",
        "There is no endemic state",
    ),
    "a total above the line of the force": (
        """N = S + I + R; lam = c*N/(k + N)*(I/N + d*R/N)
        S' = m - m*S - lam*S; I' = lam*S - g*I - m*I; R' = g*I - m*R""",
        "force of infection lam ",
        "S**2",
    ),
    "susceptibles who follow a total": (
        "S' = m - m*S - b*S*I + g*I; I' = b*S*I - (g + m)*I",
        "set by a total",
        "free to change",
    ),
    "a share with a number before it": (
        "S' = 1 - .09*(1 - c)*S*I - S; I' = .09*(1 - c)*S*I - I",
        "The share c lies between 0 and 1.",
        "9/100 >",
    ),
    "an exponent with a value": (
        "S' = 1 - S - 2*exp(-I^n)*S*I; I' = 2*exp(-I^n)*S*I - I; n = 1",
        "R_0 = 2",
        "no reproduction number",
    ),
    "a state on the edge of its range": (
        """S' = m*(1 - x) + m*V - 2*S*I - m*S; V' = m*x - 2*m*V; I' = 2*S*I - I/2
        x' = x*(1 - x)*(100*I - .5); infected: I; m = .1""",
        "one such state, at lambda = 0.1.",
        "fold",
    ),
    "a group that no case reaches": (
        """S1 -> I1 : .3*S1*I1; I1 -> R1 : .1*I1; S2 -> I2 : .3*S2*(I2 + I1); I2 -> R2 : .1*I2
        S1(0) = 1; S2(0) = .99; I2(0) = .01""",
        "S1^inf = 1 and",
        "94.9%",
    ),
    "a state that depends on a parameter unseen": (
        "S' = 1 - S/10 - S*exp(S/10)/c - S*I/10; I' = S*I/10 - c*I/200; c = 100",
        "No single formula",
        "^c",
    ),
    "a root that the values rule out": (
        "S' = S*(1 - S/10) - b*S*I; I' = b*S*I + p*I - g*I; p = .6; b = .3; g = .5",
        "there is no such state",
        "one such state",
    ),
    "a reservoir that grows by itself": (
        """S -> I : S*B; I -> R : I; B' = I + r*B - d*B; new infections in I: S*B
        r = .5; d = .3; S(0) = .99; I(0) = .01""",
        "no threshold at the given values",
        "%",
    ),
    "a branch that starts level": (
        "i' = b*i*(1 - i)*(1 + i) - g*i; b = 1.5; g = 1",
        "i = 0.5773503",
        "small root",
    ),
    "a continuum in which the infected stay": (
        "S' = -b*S*Z; Z' = b*S*Z - a*S*Z; R' = a*S*Z; b = .6; a = .5; S(0) = 500; Z(0) = 1",
        "form a continuum",
        "there is no such state",
    ),
    "two diseases that pass once": (
        """S -> I : 2*S*I; S -> J : 2*S*(J + K); I -> K : I*J; I -> R : I; J -> R : J; K -> R : K
        S(0) = 1""",
        "nobody returns",
        "short form",
    ),
    "a control that scales infection": (
        "S' = m - (1 - u)*b*S*I - m*S; I' = (1 - u)*b*S*I - g*I",
        "lambda = I*b*(1 - u)",
        "lambda*(1 - u)",
    ),
}


@pytest.mark.parametrize("kind", TEMPTING)
def test_what_would_be_false_is_not_said(kind):
    text, true, false = TEMPTING[kind]
    derivation = repr(em.derive(em.Model(text), timeout=None))
    assert true in derivation and false not in derivation


def test_the_summary_keeps_the_assumptions():
    model = em.Model("""S' = L - b*S*B - m*S; I' = b*S*B - g*I; B' = x*I + r*B*(1 - B) - d*B
        new infections in I: b*S*B""")
    assert "All that follows assumes that d > r." in em.report(model).sections["Summary"][0]


def test_other_values_may_choose_another_disease_free_state():
    model = em.Model("""S' = S*(1 - S/10) - S*I/5 - S*P/10; I' = S*I/5 - I/2 - I*P/10
        P' = S*P/20 + I*P/20 - d*P; infected: I; d = .2""")
    assert "R_0 = 4." in em.report(model, {"d": 0.8}).sections["Summary"][0]  # P dies out


def test_a_derivation_can_be_pickled():
    copied = pickle.loads(pickle.dumps(derived("seir")))
    assert repr(copied) == repr(derived("seir"))
    assert copied.written_out(copied.r0) == derived("seir").written_out(derived("seir").r0)


def test_no_direction_is_read_off_a_state_that_needs_the_threshold_passed():
    model = em.Model(OTHERS["a reservoir that may be free of the disease"], params={"b": 1})
    text = repr(em.derive(model, parameter="a")["bifurcation"])
    assert "exactly if" not in text and "is forward" in text


def test_a_quadratic_may_have_no_root_below_the_threshold_without_global_stability():
    derivation = em.derive(em.Model(OTHERS["a group at higher risk"]))
    assert "exactly one endemic state if R_0 > 1, and none if" in repr(derivation)
    assert derivation.globally_stable is None


def test_a_limit_is_written_in_the_names():
    report = em.report(em.Model("S' = B - (a + h)*S; I' = a*S - h*I"))
    assert "the region S <= B/k_1 is invariant" in repr(report)


def test_a_prevalence_is_not_called_a_force_and_the_parameter_to_vary_moves_r0():
    model = em.Model("""
        S -> I : g*(a + b)*S*share; I -> S : g*I; share = I/100
        g = 0.1; a = 2; b = 2; S(0) = 99; I(0) = 1
    """)
    text = repr(em.derive(model))
    assert "multiples of share" in text and "force of infection share" not in text
    assert "does not depend on g" not in text
