"""Large models, whose rates are computed in layers, against SymPy's own code under DOP853."""

import numpy as np
import pytest
import support
import sympy as sp
from scipy.integrate import solve_ivp

import epimodels as em
from epimodels.simulation import lsoda
from epimodels.simulation.layers import layers


@pytest.fixture(autouse=True)
def layers_always_pay(monkeypatch):
    monkeypatch.setattr("epimodels.simulation.layers._OPERATIONS_IN_A_CALL", 0)


def patches(count, seed, force="beta*S{i}*I{j}/N{j}", extra="", values=""):
    """SEIR towns of very different sizes on a ring, with the first case in one of them."""
    sizes = (10 ** np.random.default_rng(seed).uniform(3, 7, count)).round()
    lines = [f"beta = 0.5; w = 0.01; I0(0) = 1; {values}"]
    for i, size in enumerate(sizes):
        lines.append(f"N{i} = S{i} + E{i} + I{i} + R{i}; S{i}(0) = {size}")
        for j, weight in ((i, 1), ((i + 1) % count, 1e-3), ((i - 1) % count, 1e-2)):
            lines.append(f"S{i} -> E{i} : {weight}*{force.format(i=i, j=j)}")
        lines.append(f"E{i} -> I{i} : E{i}/3; I{i} -> R{i} : I{i}/5; {extra.format(i=i)}")
    return "\n".join(lines)


def all_meet(count):
    """Each group infects every other, with the terms multiplied out."""
    contacts = np.random.default_rng(0).uniform(0, 1 / count, (count, count)).round(4)
    lines = ["I0(0) = 1e-6; b = 1.2"]
    for i in range(count):
        infections = " + ".join(f"{contacts[i, j]}*b*S{i}*I{j}" for j in range(count))
        lines.append(f"S{i}' = -({infections}); I{i}' = {infections} - I{i}/4; S{i}(0) = 1")
    return "\n".join(lines)


MODELS = {
    "a chain": (support.staged(60), 300),
    "one wave": (patches(12, 0), 400),
    "a wave that is cut short": (patches(12, 1), 40),
    "waning": (patches(10, 2, extra="R{i} -> S{i} : w*R{i}"), 1500),
    "deep troughs": (patches(8, 3, extra="R{i} -> S{i} : w*R{i}/20"), 3000),
    "seasons": (
        patches(10, 4, "beta*(1 + cos(t/58)/4)*S{i}*I{j}/N{j}", "R{i} -> S{i} : w*R{i}"),
        900,
    ),
    "functions": (
        patches(
            10, 5, "beta*S{i}*min(I{j}, 5000, N{j}/50)*exp(-(I{j}/N{j})^1.5)/N{j}", "-> R{i} : 2"
        ),
        300,
    ),
    "stiff": (patches(10, 6, extra="R{i} -> V{i} : 300*R{i}; V{i} -> R{i} : 200*V{i}"), 100),
    "all meet": (all_meet(16), 150),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_large_run_is_right_to_one_part_in_a_million(name):
    text, end = MODELS[name]
    model = em.Model(text)
    assert layers(model) is not None
    run = em.simulate(model, end)
    rates = model.rhs.xreplace({p: model.params[p.name] for p in model.parameters})
    function = sp.lambdify([model["t"], model.states], list(rates), "math", cse=True)
    start = [run[state][0] for state in model.states]
    options = {"t_eval": run.t, "rtol": 1e-11, "atol": 1e-100, "first_step": 1e-6}
    if name in ("a chain", "stiff"):
        options |= {"atol": 1e-13}
    exact = solve_ivp(
        lambda t, y: function(t, y.clip(0).tolist()), (0, end), start, "DOP853", **options
    ).y
    found = np.array([run[state] for state in model.states])
    assert (abs(found - exact).max(axis=1) <= 1e-6 * exact.max(axis=1)).all()


def test_a_stiff_chain_is_solved_with_a_band_and_one_wave_in_one_pass(monkeypatch):
    calls = []

    def odeint(*arguments, real=lsoda.odeint, **options):
        calls.append((options.get("ml"), options.get("mu")))
        return real(*arguments, **options)

    monkeypatch.setattr(lsoda, "odeint", odeint)
    em.simulate(em.Model(all_meet(30)), 150)
    assert calls == [(0, 0)]
    em.simulate(em.Model(support.staged(90)), 300)
    assert (1, 0) in calls and (None, None) not in calls


def test_a_band_that_does_not_serve_gives_way_to_the_whole_jacobian():
    """The fast exchange between far states begins only after the model has turned stiff."""
    lines = [f"x{i}' = 1 - 1e4*x{i}; x{i}(0) = 1" for i in range(70)]
    rate = "1e6*max(0, t - 1)*(a - b)"
    model = em.Model("\n".join([f"a' = -{rate}", *lines, f"b' = {rate} + 1; a(0) = 3"]))
    assert em.simulate(model, 50).final["a"] == pytest.approx(26.5, rel=1e-6)


def test_values_switches_and_peaks_reach_the_layers():
    model = em.Model(patches(10, 0, values="at t = 20: beta = 0"))
    run = em.simulate(model, [0, 20, 60], {"beta": 0.9})
    same = em.simulate(em.Model(patches(10, 0).replace("0.5", "0.9")), [0, 20])
    assert run["S0"][1:] == pytest.approx(same["S0"][-1], rel=1e-7) and run["E0"][1] > 1
    assert run.peak("E0").time == pytest.approx(20)
    assert em.sweep(model, [0, 20], {"beta": [0.5, 0.9]})["S0"][1] == pytest.approx(same["S0"])


def test_a_steep_step_does_not_overflow():
    smooth = em.Model(patches(10, 0, "beta*S{i}*I{j}/N{j}/(1 + exp(500*(t - 20)))"))
    sharp = em.Model(patches(10, 0, values="at t = 20: beta = 0"))
    assert em.simulate(smooth, 60).final == pytest.approx(em.simulate(sharp, 60).final, rel=1e-3)


def test_a_large_model_that_explodes_is_refused():
    text = "\n".join(f"x{i}' = x{i}*x{(i + 1) % 40} + x{i}; x{i}(0) = 1" for i in range(40))
    with pytest.raises(em.ModelError, match="t = 0.69"):
        em.simulate(em.Model(text), 5)


def test_a_rate_that_needs_its_exact_form_is_left_to_floats():
    assert layers(em.Model(patches(10, 0, "S{i}*(1 - exp(-beta*I{j}/N{j}))"))) is None
