"""`to_sbml` passes libSBML's validator, and reads back as the same model."""

import libsbml
import numpy as np
import pytest
import support

import epimodels as em

ODD = {
    "switches": """
        S -> I : beta*S*I/100; I -> S : (g + w)*I; w = 0; beta = R0*g; R0 = 3; g = 1/7; T = 9
        at t = T: beta = beta/2, w = 0.2
        at t = 2*T + 1: beta = R0*g
        S(0) = 100 - I(0); I(0) = 3*g
    """,
    "a definition follows": "x' = b; b = 2*a; a = 1; x(0) = 1; at t = 5: a = 3; at t = 9: b = b + 1",
    "a tie": "x' = k; x(0) = 1; k = 8; A = 5; B = 5; at t = B: k = k/2; at t = A: k = k - 1",
    "functions": """
        x' = max(0, min(t, 2, 9 - x))*sqrt(x)*abs(cos(2*pi*t))/log(2 + x) - tanh(x)^2*exp(-1)
        x(0) = 1
    """,
    "names": "time' = -é*time*model + pi; é = 1; model = 2; population = 3; pi = 1e-30; time(0) = 1",
    "a meaning": 'x -> : k*x; x(0) = 1e12\nk = 2  # <b>"déjà" & 漢字</b>',
    "infected": "S -> I : b*S*I; I -> : I; b = 2; S(0) = 1; infected: I; new infections in I: b*S*I",
    "no values": "S -> I : b*S*I; I -> R : g*I",
}
MODELS = {name: em.Model(text) for name, text in ODD.items()} | dict(support.ordinary_models())


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_valid_and_reads_back(name, tmp_path):
    model = MODELS[name]
    document = libsbml.readSBMLFromString(model.to_sbml())
    document.checkConsistency()
    faults = [document.getError(at) for at in range(document.getNumErrors())]
    # A missing value gets a warning, and so does pi, which can have no unit.
    may_warn = (
        len(model.params) < len(model.parameters) or "(0)" not in str(model) or name == "functions"
    )
    assert [f.getMessage() for f in faults if not (may_warn and f.isWarning())] == []

    (tmp_path / "model.xml").write_text(model.to_sbml(), encoding="ascii")
    again = em.load(tmp_path / "model.xml")
    if name in ("names", "a definition follows"):  # these need other names, or more
        finals = [list(em.simulate(one, 20).final.values()) for one in (again, model)]
        assert finals[0] == pytest.approx(finals[1])
    else:
        assert again == model and dict(again.meanings) == dict(model.meanings)


@pytest.mark.parametrize("name", [*list(ODD)[:6], "hepatitis_c"])
def test_libroadrunner_runs_it_alike(name):
    roadrunner = pytest.importorskip("roadrunner")
    model = MODELS[name]
    runner = roadrunner.RoadRunner(model.to_sbml())
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-14
    ids = [{"time": "time_"}.get(state.name, state.name) for state in model.states]
    runner.timeCourseSelections = ids
    run = em.simulate(model, np.linspace(0, 30, 61))
    for state, theirs in zip(model.states, np.array(runner.simulate(0, 30, 61)).T, strict=True):
        assert run[state] == pytest.approx(theirs, abs=1e-6 * theirs.max())


@pytest.mark.parametrize("rest", ["T = 20; x(0) = 1", "T = 30; x(0) = 1/k"])
def test_a_switch_before_the_run_gets_a_warning(rest):
    with pytest.warns(em.ModelWarning, match="'k' switches at t = (-10|0), before the run"):
        em.Model(f"x' = -k*x; k = 1; {rest}; at t = T - 30: k = 2").to_sbml()
