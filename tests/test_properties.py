"""What must hold for every model, tried on seeded random ones."""

import contextlib

import numpy as np
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from support import at

import epimodels as em


@st.composite
def flow_models(draw):
    """A population with births and deaths, one to three infected states, and random extra flows."""
    sick = ["E", "I", "J"][: draw(st.integers(1, 3))]
    states, lines, values = ["S", "R", *sick], [], {}

    def rate():
        values[name := f"k_{len(values)}"] = draw(st.integers(1, 300)) / 100
        return name

    lines += [f"N = {' + '.join(states)}", f"-> S : {rate()}"]
    lines += [f"{state} -> : {rate()}*{state}" for state in states]
    for source in draw(st.lists(st.sampled_from("SR"), min_size=1, max_size=2)):
        target, active = draw(st.sampled_from(sick)), draw(st.sampled_from(sick))
        shape = draw(st.sampled_from(["", "/N", f"/(1 + {active})"]))
        lines.append(f"{source} -> {target} : 3*{rate()}*{source}*{active}{shape}")
    moves = [(a, b) for a in states for b in states if a != b and (a in sick or b not in sick)]
    for source, target in draw(st.lists(st.sampled_from(moves), max_size=5, unique=True)):
        lines.append(f"{source} -> {target} : {rate()}*{source}")
    return em.Model("\n".join(lines), params=values, infected=sick)


def rates_of(model):
    function = sp.lambdify(
        [model.states], list(model.rhs.subs({model[k]: v for k, v in model.params.items()}))
    )
    return lambda state: np.array(function(state), dtype=float)


def differences(model, state):
    rates, steps = rates_of(model), 1e-6 * np.eye(len(state))
    return np.column_stack([(rates(state + h) - rates(state - h)) / 2e-6 for h in steps])


@given(flow_models(), st.integers(0, 100))
def test_the_jacobian_matches_finite_differences(model, seed):
    state = np.random.default_rng(seed).uniform(0.5, 2, len(model.states))
    matrix = em.jacobian(model, at=dict(zip(model.states, state, strict=True)) | model.params)
    assert np.array(matrix, dtype=float) == approx(differences(model, state), rel=1e-5, abs=1e-6)


@given(flow_models())
def test_r0_is_below_one_exactly_when_the_disease_free_state_is_stable(model):
    number, free = em.r0_at(model), em.equilibria_at(model)[0]
    assume(abs(number - 1) > 1e-4)
    growth = np.linalg.eigvals(differences(model, np.array(list(free.state.values())))).real.max()
    assert (number < 1) == (growth < 0) == (free.stability == "stable")
    assert at(em.r0(model), model.params) == approx(number)


@given(flow_models())
def test_equilibria_have_zero_residual_and_include_where_a_run_ends(model):
    found = em.equilibria_at(model)
    for equilibrium in found:
        state = list(equilibrium.state.values())
        assert min(state) >= 0 and rates_of(model)(state) == approx(0, abs=1e-9 * max(state))
    end = em.simulate(model, 1e5, initial=dict.fromkeys(model.states, 1)).final
    if abs(rates_of(model)(list(end.values()))).max() < 1e-11:
        assert any(e.state == approx(end, rel=1e-4, abs=1e-6) for e in found)


@given(flow_models())
def test_flows_and_equations_give_the_same_r0(model):
    text = "\n".join(f"{s}' = {rate}" for s, rate in zip(model.states, model.rhs, strict=True))
    equations = em.Model(text, params=model.params, infected=em.next_generation(model).infected)
    assert equations == model and em.r0_at(equations) == approx(em.r0_at(model))


@given(flow_models())
def test_routh_hurwitz_agrees_with_the_eigenvalues(model):
    for equilibrium in em.equilibria_at(model):
        matrix = em.jacobian(model, equilibrium)
        growth = np.linalg.eigvals(np.array(matrix, dtype=float)).real.max()
        assume(abs(growth) > 1e-9)
        assert (
            em.routh_hurwitz(matrix).stable == (growth < 0) == (equilibrium.stability == "stable")
        )


@given(flow_models())
def test_a_model_printed_as_text_reads_back_equal(model):
    assert em.Model(str(model)) == model


PIECES = [
    *"SIxtβe()[]{}+-*/^=':;,.%#&\\_ \n019",
    "->",
    "exp(",
    "min(",
    "sqrt(",
    "log(",
    r"\frac",
    "(0)",
    "(t)",
    "pi",
    "1e99",
    "²",
    "infected:",
]
FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "a", "t", "0", "2", "0.5", "1e200", "pi", "x(0)", "-1"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [
                "({}+{})",
                "({}-{})",
                "{}*{}",
                "{}/{}",
                "({})^({})",
                "max({},{})",
                "log({})",
                "sqrt({})",
                "exp({})",
                "cos({})",
                "abs({})",
                "tan({})",
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=8,
)


@settings(max_examples=600)
@given(
    st.text()
    | st.lists(st.sampled_from(PIECES), max_size=14).map(lambda pieces: "x' = " + "".join(pieces))
    | st.builds("x' = {}; y = {}; x(0) = {}".format, FORMULAS, FORMULAS, FORMULAS | st.just("1"))
)
def test_any_text_gives_a_model_or_a_model_error(text):
    model = None
    with contextlib.suppress(em.ModelError):
        model = em.Model(text)
    assert model is None or model.rhs.shape == (len(model.states), 1)
