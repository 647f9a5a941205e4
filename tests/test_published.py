"""Published models, with the answers in cases/published.json."""

import numpy as np
import pytest
from pytest import approx
from support import at, cases, holds

import epimodels as em

PUBLISHED = cases("published")
pytestmark = pytest.mark.filterwarnings("ignore:No initial values")


def having(key):
    return pytest.mark.parametrize(
        "case", [c for c in PUBLISHED if key in c["expect"]], ids=lambda c: c["name"][:18]
    )


def model_of(case, *given):
    return em.Model(case["equations"], params=case["params"], **{key: case[key] for key in given})


def matching(found, state):
    (match,) = [e for e in found if e.state == approx(state, rel=1e-8)]
    return match


@having("r0")
@pytest.mark.parametrize("given", [(), ("infected",), ("infected", "new_infections")], ids=len)
def test_r0(case, given):
    model = model_of(case, *given)
    assert em.r0_at(model) == approx(case["expect"]["r0"], rel=1e-10)
    assert at(em.r0(model), case["params"]) == approx(case["expect"]["r0"], rel=1e-10)
    for variant in case["expect"].get("r0_variants", []):
        assert em.r0_at(model, variant["params"]) == approx(variant["r0"], rel=1e-10)


@having("r0_formula")
def test_r0_formula_without_values(case):
    assert em.confirm(
        em.r0(em.Model(case["equations"])), printed=case["expect"]["r0_formula"]
    ).agrees


@having("disease_free_state")
def test_disease_free_state(case):
    state = em.next_generation(model_of(case)).state
    assert {name: float(value) for name, value in state.items()} == case["expect"][
        "disease_free_state"
    ]


@having("equilibria")
def test_equilibria_at(case):
    found = em.equilibria_at(model_of(case, "infected"))
    for expected in case["expect"]["equilibria"]:
        assert matching(found, expected["state"]).stability == (
            "stable" if expected["stable"] else "unstable"
        )
    assert len([e for e in found if e.state.get("Sv", 1)]) == len(case["expect"]["equilibria"])
    assert found.complete == ("exp" not in case["equations"])


@having("equilibria")
def test_closed_forms_that_exist_are_the_equilibria(case):
    model, values = model_of(case, "infected"), case["params"]
    if "Chitnis" in case["name"]:
        with pytest.raises(em.ModelError, match="equilibria_at"):
            em.equilibria(model)
        return
    closed = [e for e in em.equilibria(model) if not e.equations and holds(e.condition, values)]
    states = sorted([at(f, values) for f in e.state.values()] for e in closed)
    assert np.array(states) == approx(
        np.array(sorted(list(e["state"].values()) for e in case["expect"]["equilibria"])), rel=1e-7
    )


@having("invasion")
def test_invasion(case):
    model = model_of(case, "infected")
    for expected in case["expect"]["invasion"]:
        resident = matching(em.equilibria_at(model), expected["resident_state"])
        assert em.invasion_number(model, expected["invader"], resident) == approx(expected["value"])
        (formulas,) = [e for e in em.equilibria(model) if e.present == resident.present]
        assert em.confirm(
            em.invasion_number(model, expected["invader"], formulas), expected["formula"]
        ).agrees


@having("frequency_response")
def test_eigenvalues_resonance_and_seasonal_forcing(case):
    model, expect = model_of(case), case["expect"]
    for found, key in zip(
        em.equilibria_at(model), ["disease_free_eigenvalues", "endemic_eigenvalues"], strict=True
    ):
        assert found.eigenvalues == approx([complex(*z) for z in expect[key]])
    formulas = em.eigenvalues(model, em.equilibria(model)[1])
    numbers = sorted(
        (complex(at(z, case["params"])) for z in formulas), key=lambda z: (-z.real, -z.imag)
    )
    assert numbers == approx([complex(*z) for z in expect["endemic_eigenvalues"]])

    peak, response = expect["frequency_response"], em.frequency_response(model, ["beta"])
    assert response.resonance("I", "beta") == approx(peak["peak_angular_frequency"], rel=1e-7)
    assert response.gain("I", "beta", peak["peak_angular_frequency"]) == approx(peak["peak_gain"])

    forcing = expect["seasonal_forcing"]
    run = em.simulate(
        model.subs({"beta": forcing["beta_t"]}), [99, 100], initial=forcing["initial"]
    )
    assert run["I"] == approx(list(forcing["I_at_t"].values()), rel=1e-6)
