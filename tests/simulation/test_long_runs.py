"""Runs that are long beside their fastest rate, against SymPy's own code under Radau or DOP853."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy.integrate import solve_ivp

import epimodels as em
from epimodels.simulation import long_runs, lsoda, regrowth
from epimodels.simulation.decay import shown_to_decay
from epimodels.simulation.problem import Problem

HCV = em.example("hepatitis_c")


def error_of(run, method="DOP853"):
    model = run.model
    rates = model.rhs.xreplace({p: run.params[p.name] for p in model.parameters})
    function = sp.lambdify([model["t"], model.states], list(rates), "math")
    found = np.array([run[state] for state in model.states])
    options = {"rtol": 1e-11, "atol": 1e-13 * found[:, 0].max()}
    exact = solve_ivp(function, run.t[[0, -1]], found[:, 0], method, run.t, **options).y
    return (abs(found - exact).max(axis=1) / (exact.max(axis=1) + 1e-300)).max()


@pytest.mark.parametrize("t", [3000, [0, 3000], np.linspace(0, 3000, 300_000)], ids=np.size)
@pytest.mark.parametrize("initial", [{}, {"A_2": 0, "C_2": 0, "Q_2": 0, "R_2": 0}], ids=len)
def test_a_run_that_settles_is_right(t, initial):
    assert error_of(em.simulate(HCV, t, initial=initial)) < 2e-7


@pytest.mark.parametrize("runs", [1, 8])
def test_the_gauge_spares_evaluations(runs, monkeypatch):
    start = np.linspace(1, 1.1, runs)[:, None] * [100, 50, 100, 60, 100, 100, 100, 100, 100]
    values = [HCV.params[p.name] for p in HCV.parameters]
    problem = Problem(HCV, np.linspace(0, 3000, 1001), values, start)
    gauged = lsoda.run_pass(problem, lsoda.QUICK, lsoda.SHALLOW).evaluations
    monkeypatch.setattr(long_runs, "_LONG", np.inf)
    usual = lsoda.run_pass(problem, lsoda.QUICK, lsoda.SHALLOW).evaluations
    assert usual / 3 < gauged < 0.8 * usual


def test_a_sweep_of_runs_that_settle_is_right():
    values = np.linspace(0.6, 1, 10)
    result = em.sweep(HCV, 3000, {"beta_1": values})
    for row in (0, 9):
        alone = em.simulate(HCV, 3000, {"beta_1": values[row]})
        assert error_of(alone) < 2e-7
        for state in HCV.states:
            assert result[state][row] == approx(alone[state], abs=2e-7 * alone[state].max())


def test_a_run_that_stalls_with_the_gauge_is_solved_without():
    model = em.Model(
        "T' = -120*T*X; X' = -120*T*X; E' = 120*T*X - 2.6e12*E*P + 78000*C; P' = -2.6e12*E*P\n"
        "C' = 2.6e12*E*P - 78000*C; M' = 78000*C - 7e10*E*M\n"
        "T(0) = 1e-9; X(0) = 1.6e-7; P(0) = 1.4e-6"
    )
    run = em.simulate(model, 47)
    # T and X react alone, and X hardly changes.
    assert run.final["E"] + run.final["C"] == approx(1e-9 * -np.expm1(-120 * 1.6e-7 * 47), rel=1e-5)


def test_a_long_run_that_blows_up_says_when():
    with pytest.raises(em.ModelError, match=r"near t = 99\.99|near t = 100,"):
        em.simulate(em.Model("x' = x^2/100; y' = 50*(1 - y); x(0) = 1"), 200)


def test_errors_do_not_add_up_over_many_small_waves():
    text = "x' = x*(1 - y); y' = y*(x - 1); z' = x - z; x(0) = 1.004; y(0) = 1; z(0) = 1"
    assert error_of(em.simulate(em.Model(text), 2000)) < 1e-7


@pytest.mark.parametrize("seed", range(40))
def test_decay_is_shown_just_where_the_eigenvalues_say_so(seed, monkeypatch):
    model = em.Model("S' = -S; E' = b*S*I + c*E - E; I' = k*E - g*I + r*Q; Q' = I/2 - Q")
    random = np.random.default_rng(seed)
    values = dict(zip("bckgr", random.uniform(0, [1, 0.5, 1, 1.5, 1]).tolist(), strict=True))
    b, c, k, g, r = values.values()
    times, susceptibles = np.linspace(100, 1000, 10), random.uniform(0.1, 1.5, 10)
    growth = max(
        np.linalg.eigvals([[c - 1, b * S, 0], [k, -g, r], [0, 0.5, -1]]).real.max()
        for S in susceptibles
    )
    sample = np.column_stack([susceptibles, np.full((10, 3), 1e-12)])
    problem = Problem(model, times, [values[p.name] for p in model.parameters], np.ones((1, 4)))
    assert shown_to_decay(problem, times, sample, 1e-6) == (growth < 1e-3)
    monkeypatch.setattr(regrowth, "shown_to_decay", lambda *_: False)
    assert regrowth.is_unstable(problem, times, sample[:, None], 1e-6)[0] == (growth > 1e-3)


@pytest.mark.parametrize("text", ["x' = -x - 2*y; y' = -2*x - y", "x' = -x*y/(x + y); y' = -y"])
def test_decay_is_not_shown_with_a_negative_coupling_or_a_rate_without_a_value(text):
    times = np.array([1.0])
    problem = Problem(em.Model(text), times, [], np.ones((1, 2)))
    assert not shown_to_decay(problem, times, np.full((1, 2), 1e-12), 1e-6)
