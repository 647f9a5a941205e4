"""What the solver cannot follow gets a warning, and what it can follow gets none."""

import numpy as np
import pytest
from pytest import approx

import epimodels as em

LOCKDOWN = """
    I = 1000 - S - R; S' = -b*S*I/1000; R' = 0.2*I; S(0) = 999; b = 0.5
    at t = 10: b = 0.02
    at t = T: b = 0.5
"""
AS_A_STATE = LOCKDOWN.replace("I = 1000 - S - R", "I' = b*S*I/1000 - 0.2*I; I(0) = 1")


@pytest.mark.parametrize("reopening", [60, 100, 140, 180, 220, 260, 400])
def test_cases_written_as_a_difference_are_right_or_the_cause_is_named(reopening, recwarn):
    expected = em.simulate(em.Model(AS_A_STATE), 3 * reopening, {"T": reopening})["S"]
    assert not recwarn
    try:
        found = em.simulate(em.Model(LOCKDOWN), 3 * reopening, {"T": reopening})["S"]
        said = " ".join(str(warning.message) for warning in recwarn)
    except em.ModelError as error:
        said = str(error)
    if reopening > 150:
        assert "a difference such as N - S - R" in said
    elif reopening < 80 or not said:
        assert not said and found == approx(expected, abs=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("total", "reopening"), [(1e7, 220), (1, 300)])
def test_a_difference_that_feeds_a_stage_is_named_too(total, reopening):
    model = em.Model(f"""
        I = N - S - E - R; S' = -b*S*I/N; E' = b*S*I/N - E; R' = 0.2*I; S(0) = 0.999*N; b = 0.5
        at t = 10: b = 0.02
        at t = {reopening}: b = 0.5
    """)
    with pytest.raises((em.ModelWarning, em.ModelError), match="N - S - R"):
        em.simulate(model, 860, {"N": total})


def test_a_sweep_warns_of_a_lost_difference_too():
    with pytest.warns(em.ModelWarning, match="N - S - R"):
        em.sweep(em.Model(LOCKDOWN), 660, {"b": np.linspace(0.4, 0.5, 12)}, {"T": 220})


@pytest.mark.parametrize(
    "text",
    [
        "I = 1000 - S - R; S' = -S*I/2000; R' = 0.2*I; S(0) = 999",
        "N' = N*(1 - N); I' = 0.2*I*(1 - I) - 0.19*I; N(0) = 0.5; I(0) = 1e-9",
        "x' = x*(1 - x - y/2); y' = y*(1 - y - x/2); x(0) = 0.1",
        "x' = -x*(1 - x); x(0) = 1",
        "u' = u/100; x' = x*(1 - x) - u*x; u(0) = 1e-14; x(0) = 1",
    ],
    ids=["stable", "another state grows", "an absent invader", "zero from the start", "driven"],
)
def test_a_difference_that_vanishes_harmlessly_gets_no_warning(text, recwarn):
    em.simulate(em.Model(text), 1000)
    assert not recwarn


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("rate", "reopening"), [(5000, 1400), (500, 1500), (50, 1600)])
def test_a_loop_through_a_brief_stage_is_seen_to_be_lost(rate, reopening):
    model = em.Model(f"""
        S -> E : b*S*I/1e6; E -> I : {rate}*E; I -> R : I/2; S(0) = 1e6; I(0) = 10; b = 2.5
        at t = 2: b = 0
        at t = {reopening}: b = 2.5
    """)
    with pytest.raises((em.ModelWarning, em.ModelError), match="below what a float can hold"):
        em.simulate(model, 3 * reopening)


@pytest.mark.filterwarnings("error")
def test_a_failure_after_a_trough_names_the_trough():
    model = em.Model("S' = (1 - S)/29200 - S*I/2; I' = S*I/2 - I/5; S(0) = 0.999; I(0) = 0.001")
    with pytest.raises((em.ModelWarning, em.ModelError), match="below what a float can hold"):
        em.simulate(model, 36500)


@pytest.mark.parametrize("day", [411.3, 1789, 3053])
@pytest.mark.parametrize("end", [3650, 20_000])
def test_a_campaign_of_two_days_is_not_missed(day, end):
    model = em.Model(f"S -> V : k*S*max(0, 1 - abs(t - {day})); S(0) = 1; k = 0.1")
    run = em.simulate(model, end)
    assert run.final["S"] == approx(np.exp(-0.1), rel=1e-6)
    assert run.peak("V").value == approx(1 - np.exp(-0.1), rel=1e-5)


def test_nor_is_it_in_a_sweep():
    model = em.Model("S -> V : k*S*exp(-(t - 3053)^2*8); S(0) = 1")
    k = np.linspace(0.1, 1, 12)
    assert em.sweep(model, 3650, {"k": k})["S"][:, -1] == approx(np.exp(-k * np.sqrt(np.pi / 8)))
