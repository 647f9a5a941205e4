"""Random runs of other models, their result, and their refusals."""

import itertools
import sys
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.integrate import quad
from support import cases, staged

import epimodels as em
from epimodels.notation.symbols import TIME
from epimodels.simulation import progress
from epimodels.stochastic.ceilings import EARLIEST, LATEST, range_of
from epimodels.structure import events

SIR = em.example("sir")
both_methods = pytest.mark.parametrize("runs", [3, 400], ids=["alone", "together"])


@both_methods
def test_a_seed_gives_the_same_runs_on_any_executor(runs, monkeypatch):
    monkeypatch.setattr(
        sys.modules["epimodels.stochastic.simulate_stochastic"], "_RUNS_IN_A_CHUNK", 200
    )
    first = em.simulate_stochastic(SIR, 50, runs=runs, seed=1)
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn"))):
        with executor:
            again = em.simulate_stochastic(SIR, 50, runs=runs, seed=1, executor=executor)
        assert (again["I"] == first["I"]).all()
    assert len({tuple(row) for row in first["I"]}) == runs
    assert (em.simulate_stochastic(SIR, 50, runs=runs, seed=2)["I"] != first["I"]).any()


def test_runs_without_a_seed_differ_and_can_be_had_again():
    first, second = (em.simulate_stochastic(SIR, 50) for _ in range(2))
    assert (first["I"] != second["I"]).any()
    assert (em.simulate_stochastic(SIR, 50, seed=first.seed)["I"] == first["I"]).all()


@both_methods
def test_the_output_times_do_not_change_the_runs(runs):
    fine = em.simulate_stochastic(SIR, np.arange(101.0), runs=runs, seed=1)
    coarse = em.simulate_stochastic(SIR, [30, 100], runs=runs, seed=1)
    assert (fine["I"][:, [30, 100]] == coarse["I"]).all()
    assert (fine["N"] == 1000).all() and (fine["I"][:, 0] == 10).all()
    assert (np.diff(fine["S"]) <= 0).all()


def test_under_sliders_a_start_is_rounded_and_long_work_is_refused():
    def summary(p):
        return f"{em.simulate_stochastic(SIR, 100, p)['I'][0, 0]} cases"

    widget = em.explore(SIR, 10, sliders={"I(0)": (1, 20), "S(0)": (0, 1e8)}, summary=summary)
    widget.sliders["I(0)"].value = 3.4
    assert widget.text == "3 cases"
    widget.sliders["S(0)"].value = 1e8
    assert "the limit is 2e+07" in widget.text


def test_an_explorer_holds_the_seed():
    def panel(p):
        return em.simulate_stochastic(SIR, 100, p, runs=2).chart()

    def summary(p):
        return str(em.simulate_stochastic(SIR, 100, p, runs=2).final_sizes())

    widget = em.explore(SIR, panels=panel, summary=summary)
    before = widget._charts()[0].curves[0].y, widget.text
    widget.sliders["beta"].value = 0.5
    assert widget.text != before[1]
    widget.reset()
    assert (widget._charts()[0].curves[0].y == before[0]).all() and widget.text == before[1]


@pytest.mark.parametrize(
    "rate",
    [
        "200*exp(-(t - 5)^2*400)",
        "max(0, 5*sin(3*t))",
        "8/(1 + exp(-20*(t - 5)))",
        "abs(t - 4)^1.5",
        "3*cos(t)^2 + t/(2 + sin(7*t))",
        "2^(t/4)*(1 - tanh(t - 6))",
    ],
)
@pytest.mark.parametrize("runs", [110, 2000], ids=["alone", "together"])
def test_arrivals_at_a_rate_of_any_shape(rate, runs):
    model = em.Model(f"-> X : {rate}\nX(0) = 0")
    function = sp.lambdify(TIME, model.rhs[0])
    X = em.simulate_stochastic(model, [5, 10], runs=runs, seed=1)["X"]
    for counts, end in zip(X.T, [5, 10], strict=True):
        mean = quad(function, 0, end, points=np.linspace(0, end, 41), limit=500)[0]
        assert abs(counts.mean() - mean) < 4.5 * np.sqrt(mean / runs)


def test_a_rate_in_which_the_time_and_a_state_are_entangled():
    model = em.Model("X -> : X/(1 + X*t/5)\nX(0) = 1")
    alive = em.simulate_stochastic(model, [2], runs=20000, seed=1).final["X"]
    assert stats.binomtest(int(alive.sum()), len(alive), 1.4**-5).pvalue > 1e-4


def larger(parts):
    unary = [sp.sin, sp.cos, sp.tanh, sp.Abs, lambda x: -x, lambda x: x**2, lambda x: x**3]
    unary += [lambda x: sp.exp(-(x**2)), lambda x: 1 / (x**2 + 1), lambda x: sp.sqrt(x**2 + 1)]
    unary += [lambda x: sp.log(x**2 + 1), lambda x: 1 / (x - sp.Rational(7, 11))]
    binary = [sp.Add, sp.Mul, sp.Min, sp.Max]
    one = st.builds(lambda f, x: f(x), st.sampled_from(unary), parts)
    return one | st.builds(lambda f, x, y: f(x, y), st.sampled_from(binary), parts, parts)


@given(
    st.recursive(st.sampled_from([TIME, TIME - 2, sp.Integer(3)]), larger, max_leaves=5),
    st.floats(0, 4),
    st.floats(0.001, 2),
)
def test_a_range_holds_every_value(formula, first, length):
    bounds = sp.lambdify([EARLIEST, LATEST], list(range_of(formula)), "math")
    low, high = bounds(first, first + length)
    for time in np.linspace(first, first + length, 20):
        value = sp.lambdify(TIME, formula, "math")(time)
        assert low - 1e-9 * (1 + abs(value)) <= value <= high + 1e-9 * (1 + abs(value))


@pytest.mark.parametrize(
    ("equations", "flows"),
    [
        ("S' = -b*S*I/N; I' = b*S*I/N - g*I; R' = g*I", "S -> I : b*S*I/N; I -> R : g*I"),
        ("I' = b*(N - I)*I/N - g*I", "-> I : b*(N - I)*I/N; I -> : g*I"),
        ("S' = S*(1 - S/K) - S*I; I' = S*I", "-> S : S; S -> : S^2/K; S -> I : S*I"),
        ("x' = -(d - b)*x", "-> x : b*x; x -> : d*x"),
        ("E' = -s*E; I' = p*s*E; A' = (1 - p)*s*E", "E -> I : p*s*E; E -> A : (1 - p)*s*E"),
        (
            "S' = -S*I; I' = S*I - g*I; H' = p*g*I",
            "S -> I : S*I; I -> H : p*g*I; I -> : (1 - p)*g*I",
        ),
        (
            "N = S + I; S' = N*(1 - N/K) - S*I; I' = S*I",
            "N = S + I; -> S : N*(1 - N/K); S -> I : S*I",
        ),
    ],
)
def test_equations_give_the_events_that_one_would_write(equations, flows):
    def table(text):
        return {(e.source, e.target): sp.expand(e.rate) for e in events(em.Model(text))}

    assert table(equations) == table(flows)


@pytest.mark.parametrize(
    "case", cases("papers") + cases("published"), ids=lambda case: case["name"][:20]
)
def test_the_events_add_up_to_the_equations(case):
    model = em.Model(case["equations"])
    point = {s: 1 / (k + 3) for k, s in enumerate(sorted(model.rhs.free_symbols, key=str))}
    for state, rate in zip(model.states, model.rhs, strict=True):
        total = sum(event.change(state) * event.rate for event in events(model))
        assert float((total - rate).subs(point)) == approx(0, abs=1e-12)


@both_methods
def test_a_counter_counts_the_very_infections(runs):
    model = em.Model(f"{SIR}\n-> C : beta*S*I/N")
    result = em.simulate_stochastic(model, 100, runs=runs, seed=1)
    assert (result["C"] == 990 - result["S"]).all() and not result.notes
    reported = em.simulate_stochastic(em.Model(f"{SIR}\n-> C : 0.3*gamma*I"), 10)
    assert "right on average" in reported.notes[0]


@both_methods
def test_a_population_may_die_out_under_a_share(runs):
    model = em.Model("N = S + I; S -> I : S*I/N; S -> : S; I -> : I; -> W : 1; S(0) = 3; I(0) = 2")
    result = em.simulate_stochastic(model, [50], runs=runs, seed=1)
    assert not result["N"].any() and abs(result["W"].mean() - 50) < 4.5 * np.sqrt(50 / runs)


def test_a_large_model_follows_its_mean(monkeypatch):
    model = em.Model(staged(60)).subs({"N": 1000}).subs({"beta": 0})
    for most_code in (10**6, 0):
        monkeypatch.setattr(sys.modules["epimodels.stochastic.one_run"], "_MOST_CODE", most_code)
        runs = em.simulate_stochastic(
            em.Model(str(model)), [5], initial={"I0": 500}, runs=4, seed=1
        )
        assert runs["R"].mean() == approx(runs.deterministic["R"][0], rel=0.15)


def test_the_final_size_leaves_out_a_free_pathogen_and_can_take_one_host():
    water = em.Model(
        "S -> I : S*W/1000; I -> R : I; -> W : 3*I; W -> : W; S(0) = 995; I(0) = 5; W(0) = 9"
    )
    runs = em.simulate_stochastic(water, [200], runs=5, seed=1)
    assert (runs.final_sizes() == runs.final["R"]).all()
    vector = em.Model(
        "Sh -> Ih : Sh*Iv/100; Ih -> Rh : Ih; Sv -> Iv : Sv*Ih/100; Iv -> Sv : Iv\n"
        "Sh(0) = 95; Ih(0) = 5; Sv(0) = 400"
    )
    runs = em.simulate_stochastic(vector, [200], runs=5, seed=1)
    assert (runs.final_sizes("Ih") == runs.final["Rh"]).all()
    assert "all populations" in runs.histogram().xlabel


def test_the_charts_and_the_table():
    runs = em.simulate_stochastic(SIR, np.arange(0, 200.0), runs=300, seed=1)
    outer, inner, median, mean = runs.chart().curves
    inside = (runs["I"][:, 30] >= outer.y[30]) & (runs["I"][:, 30] <= outer.y[-31])
    assert inside.mean() == approx(0.9, abs=0.02) and outer.y[30] < inner.y[30] < median.y[30]
    assert mean.y == approx(em.simulate(SIR, runs.t)["I"])
    assert [curve.style for curve in runs.chart(runs=3).curves] == ["thin"] * 3 + ["dashed"]
    (bars,) = runs.histogram().curves
    assert bars.y[1:-1:2].sum() == approx(1)
    for chart in (runs.chart("S", "I/N", yscale="log"), runs.histogram("I/N"), runs.histogram()):
        assert chart.to_png().data
    frame = runs.to_dataframe()
    assert frame.loc[(7, 30.0), "I"] == runs["I"][7, 30] and frame.shape == (300 * 200, 3)
    assert "seed 1" in repr(runs)


@pytest.mark.parametrize(("cases", "size"), [(0.01, 1000), (1e-4, 10_000)])
def test_a_model_in_shares_is_shown_the_model_in_counts(cases, size):
    equations = "S' = m - b*S*I - m*S; I' = b*S*I - m*I"
    shares = em.Model(f"{equations}; b = 2; m = 0.5; S(0) = 0.99; I(0) = {cases}")
    with pytest.raises(em.ModelError, match="population size") as refusal:
        em.simulate_stochastic(shares, 10)
    counts = em.Model(str(refusal.value).partition("becomes\n")[2])
    expected = size * em.simulate(shares, 10)["I"]
    assert em.simulate_stochastic(counts, 10).deterministic["I"] == approx(expected, rel=1e-5)


def test_two_populations_in_shares_are_not_given_one_size():
    with pytest.raises(em.ModelError, match="for each population"):
        em.simulate_stochastic(em.example("ross_macdonald"), 10)


def test_counts_in_a_model_of_shares_are_pointed_out_unless_its_rates_fit_them():
    shares = em.Model("s -> i : b*s*i; i -> r : g*i; b = 0.6; g = 0.2; s(0) = 0.99; i(0) = 0.01")
    counts = {"s": 999, "i": 1}
    with pytest.warns(em.ModelWarning, match="another model"):
        em.simulate_stochastic(shares, 1, initial=counts)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert em.extinction_probability(shares, {"b": 0.0006}, counts) == approx(1 / 3)


@both_methods
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-> X : 5 - X; -> X2 : 1; X(0) = 9", r"'-> X : 5 - X' has the negative rate -4"),
        ("-> X : (1 - p)*X; p = 2; X(0) = 1", "negative rate"),
        ("-> X : 20*cos(t); X(0) = 0", "negative"),
        ("S -> V : 2; S(0) = 3", "out of the empty state S"),
        ("X -> : X; -> Y : 1/X; X(0) = 2", "no finite rate"),
        ("-> X : 1/(t - 3)^2; X(0) = 0", "(?i)use simulate"),
        ("-> X : X^2; X(0) = 1e8", "without end.*Use simulate"),
        ("-> X : 0.3*X^2; X -> : X; X(0) = 3", "X = .*grow without bound"),
        ("X -> : X; X(0) = 100.5", r"X\(0\) is 100.5.*whole numbers"),
        ("X -> : X; X(0) = 1e10", "use simulate"),
    ],
)
def test_refusals_name_the_cause(text, words, runs):
    with pytest.raises(em.ModelError, match=words):
        em.simulate_stochastic(em.Model(text), 100, runs=runs, seed=1)


@pytest.mark.parametrize(
    "arguments",
    [
        {"runs": 0},
        {"runs": 2.5},
        {"runs": "3"},
        {"seed": -1},
        {"seed": "a"},
        {"executor": 1},
        {"executor": ThreadPoolExecutor},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(em.ModelError, match=next(iter(arguments))):
        em.simulate_stochastic(SIR, 1, **arguments)


def test_runs_that_die_out_early_are_not_refused_for_what_the_mean_would_do():
    model = em.Model(cases("stochastic")["time_to_extinction"]["cases"][1]["model"])
    assert not em.simulate_stochastic(model, [1e9], runs=200, seed=1).final["I"].any()


@both_methods
def test_slow_work_shows_a_bar_and_can_be_interrupted(runs, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    em.simulate_stochastic(SIR, 100, runs=runs, seed=1)
    assert capsys.readouterr().err.endswith("100 of 100 per cent of the expected events\n")
    calls = itertools.count()

    def interrupt(self, done):
        if next(calls) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(progress.ProgressBar, "move_to", interrupt)
    with pytest.raises(KeyboardInterrupt):
        em.simulate_stochastic(SIR, 100, runs=runs, seed=1)


def test_memory_follows_the_output_and_not_the_events():
    def peak(end):
        tracemalloc.start()
        em.simulate_stochastic(model, [end], seed=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    model = em.Model("-> X : 100; X -> : X; X(0) = 100")
    peak(1)
    assert peak(1500) < 1.2 * peak(150)
