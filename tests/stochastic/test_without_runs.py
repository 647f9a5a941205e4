"""Extinction and noise on other models, against closed forms and against runs."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

import epimodels as em

SIR = em.example("sir")


@pytest.mark.parametrize("r0", [0, 0.5, 1, 1 + 1e-7, 1.01, 3, 1e6])
def test_the_chance_is_one_over_r0_for_each_case(r0):
    chance = em.extinction_probability(SIR, {"beta": 0.1 * r0}, {"S": 998, "I": 2})
    assert chance == approx(max(r0, 1) ** -2, rel=1e-9)


def test_several_stages_make_extinction_less_likely():
    stages = "S -> A : b*S*(A + B + C)/N; A -> B : 3*A; B -> C : 3*B; C -> R : 3*C"
    model = em.Model(f"{stages}; N = 1000; b = 2; S(0) = 999; A(0) = 1")
    expected = brentq(lambda q: (1 + 2 * (1 - q) / 3) ** -3 - q, 0, 0.99)
    assert em.extinction_probability(model) == approx(expected)


def test_cases_that_never_end_never_die_out_and_no_cases_do():
    assert em.extinction_probability(em.Model("S -> I : S*I/100; S(0) = 99; I(0) = 1")) == 0
    assert em.extinction_probability(SIR, initial={"I": 0}) == 1


def test_each_strain_must_die_out():
    strains = "S -> I : 2*S*I/N; S -> J : 4*S*J/N; I -> R : I; J -> R : J; N = 1000"
    model = em.Model(f"{strains}; S(0) = 998; I(0) = 1; J(0) = 1")
    assert em.extinction_probability(model) == approx(1 / 8)


@pytest.mark.parametrize(
    "text",
    [
        "S' = -S*W/10000; I' = S*W/10000 - I; W' = 6*I - 2*W; R' = I; S(0) = 10000; W(0) = 2",
        "I' = 2*(10000 - I - R)*I/10000 - I; R' = I; I(0) = 1",
    ],
    ids=["shedding", "S eliminated"],
)
def test_the_chance_is_the_share_of_runs_that_stay_small(text):
    model = em.Model(text)
    small = em.simulate_stochastic(model, [100], runs=600, seed=1).final["R"] < 500
    assert stats.binomtest(int(small.sum()), 600, em.extinction_probability(model)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("E' = 5*S*I/N - 0.6*s*E; I' = 0.5*s*E - I; R' = I; s = 1", 1 - 5 / 6 + 1 / 5),
        ("E' = 5*S*I/N - s*E; I' = p*s*E - I; R' = I; p = 0.6; s = 1", 0.6),
    ],
)
def test_cases_move_on_where_a_stage_is_left_faster_than_the_next_is_entered(equations, expected):
    # A case in E reaches I with the chance p, and then q = 1 - p + 1/5 solves the branching.
    model = em.Model(f"S' = -5*S*I/N; {equations}; N = 1000; S(0) = 999; E(0) = 1")
    assert em.extinction_probability(model) == approx(expected)


def test_a_gain_that_may_be_a_move_is_pointed_out_by_all_three():
    equations = "S' = 20 - S*I/2000 - S/50; E' = S*I/2000 - k*E; I' = s*E - g*I"
    model = em.Model(f"{equations}; k = 0.22; s = 0.2; g = 0.12; S(0) = 1000; E(0) = 1")
    for work in (
        em.extinction_probability,
        em.noise_spectrum,
        lambda m: em.simulate_stochastic(m, 1),
    ):
        with pytest.warns(em.ModelWarning, match="write 'E -> I : E.s'"):
            work(model)


@pytest.mark.parametrize(
    "text",
    [
        "T' = -k*T*V; I' = k*T*V - I/2; V' = 5*I - V - k*T*V",
        "T -> I : k*T*V; V -> : k*T*V; I -> : I/2; -> V : 5*I; V -> : V",
    ],
)
def test_the_virion_that_infects_is_used_up(text):
    # It infects with the chance 2/3, and a cell makes a geometric number of them, 10 on average.
    expected = brentq(lambda q: 1 / 3 + 2 / 3 / (1 + 10 * (1 - q)) - q, 0, 0.99)
    model = em.Model(f"{text}; k = 0.002; T(0) = 1000; V(0) = 1")
    assert em.extinction_probability(model) == approx(expected)
    small = em.simulate_stochastic(model, [60], runs=500, seed=1).final_sizes() < 100
    assert stats.binomtest(int(small.sum()), 500, expected).pvalue > 1e-3


@pytest.mark.parametrize(
    ("infection", "recovery"),
    [("I", "I/(1 + I)"), ("I", "min(I, 2)"), ("I^1.1", "0"), ("I^0.9", "0")],
)
def test_cases_that_affect_each_other_are_pointed_out(infection, recovery):
    flows = f"S -> I : 0.6*S*{infection}/1000; I -> S : 0.2*I + {recovery}/2"
    with pytest.warns(em.ModelWarning, match="do not affect each other"):
        em.extinction_probability(em.Model(f"{flows}; S(0) = 999; I(0) = 1"))


def test_a_strain_that_is_gone_has_no_noise():
    flows = "S -> I : 2*S*I/1000; S -> J : 3*S*J/1000; I -> S : I; J -> S : J"
    noise = em.noise_spectrum(em.Model(f"{flows}; S(0) = 499; I(0) = 500; J(0) = 1"))
    assert (noise.variance("I"), noise.peak("I")) == (0, 0)


def test_those_who_start_immune_stay_immune():
    assert em.extinction_probability(SIR, initial={"S": 499, "I": 1, "R": 500}) == approx(2 / 3)


def test_a_start_far_from_the_disease_free_state_is_pointed_out():
    births = "-> S : 0.1; S -> : S/10000; I -> : I/10000; R -> : R/10000"
    model = em.Model(f"S -> I : 4*S*I/1000; I -> R : I; {births}; S(0) = 499; I(0) = 1; R(0) = 500")
    with pytest.warns(em.ModelWarning, match="would be 0.50"):
        assert em.extinction_probability(model) == approx(0.25, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (em.example("si"), "whole individuals"),
        (SIR.subs({"beta": "1 + sin(t)"}), "depend on the time"),
        (em.Model(f"{SIR}\n-> I : 1"), "from outside|no state"),
        (em.Model("S -> I : S*I; I -> R : I"), "no initial values"),
    ],
)
def test_extinction_refuses(model, words):
    with pytest.raises(em.ModelError, match=words):
        em.extinction_probability(model)


def test_the_noise_of_a_closed_population():
    noise = em.noise_spectrum(em.example("sis"))
    # The classic result: the variance is N/R0, and the spectrum that of a damped random walk.
    assert (noise.variance("I"), noise.variance("S + I")) == approx((1000 / 3, 0), abs=1e-8)
    assert noise.power("I", [0, 1]) == approx(2 * 0.2 * 1000 / 3 / (0.04 + np.array([0, 1])))
    assert noise.peak("I") == 0 and not noise.notes and "none" in repr(noise)


def test_the_variance_is_the_integral_of_the_spectrum_and_that_of_the_runs():
    model = em.Model(f"{SIR}\nR -> S : 0.02*R\n-> C : beta*S*I/N").subs(
        {}, initial={"S": 2000, "I": 600, "R": 3400}
    )
    noise = em.noise_spectrum(model)
    integral = quad(lambda w: noise.power("I", w), 0, np.inf)[0] / np.pi
    assert noise.variance("I") == approx(integral, rel=1e-6)
    runs = em.simulate_stochastic(model, [120], runs=1000, seed=1)
    assert runs.final["I"].var() == approx(noise.variance("I"), rel=0.2)
    assert noise.chart().to_png().data
    with pytest.raises(em.ModelError, match="C only accumulates"):
        noise.variance("C")


def test_noise_that_is_not_small_is_pointed_out():
    assert "not small" in em.noise_spectrum(em.example("si")).notes[0]


def test_noise_refuses_a_state_that_does_not_hold():
    si = em.example("si")
    with pytest.raises(em.ModelError, match="unstable"):
        em.noise_spectrum(si, at={"S": 10})
    with pytest.raises(em.ModelError, match="not an equilibrium"):
        em.noise_spectrum(si, at={"S": 3, "I": 1})
    drifting = em.Model(f"{SIR}\n-> S : N/50; S -> : S/50; I -> : I/50; R -> : R/50")
    with pytest.raises(em.ModelError, match="grows without bound"):
        em.noise_spectrum(drifting)
