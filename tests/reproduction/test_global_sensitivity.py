"""PRCC against its textbook definition, and Sobol's indices against exact values."""

import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import epimodels as em

SIR = em.Model("""
    S -> I : beta*S*I/N;  I -> R : gamma*I;  I -> D : d*I;  R -> S : w*R
    N = 1000; beta = 0.3; gamma = 0.1; d = 0.01; w = 0; S(0) = N - I(0); I(0) = 10
""")
RANGES = {"beta": (0.2, 0.6), "gamma": (0.05, 0.2), "d": (0, 0.02)}
# x(1) is Ishigami's function, lifted above zero, of a - pi, b - pi and c - pi.
ISHIGAMI = em.Model("x' = 20 - sin(a) + 7*sin(b)^2 - (c - 3.14159265)^4*sin(a)/10; x(0) = 1")
TURN = dict.fromkeys("abc", (0, 2 * math.pi))


def final_x(run):
    return run.final["x"]


def textbook_prcc(columns, output, at):
    ranks = stats.rankdata(np.column_stack([*columns, output]), axis=0)
    others = np.column_stack([np.ones(len(output)), np.delete(ranks[:, :-1], at, axis=1)])
    left = [y - others @ np.linalg.lstsq(others, y)[0] for y in (ranks[:, at], ranks[:, -1])]
    return np.corrcoef(left)[0, 1]


def test_prcc_of_r0_on_a_latin_hypercube():
    result = em.global_sensitivity(SIR, RANGES, samples=300)
    beta, gamma, d = result.samples.values()
    assert result.outputs == pytest.approx(beta / (gamma + d))
    assert sorted(((beta - 0.2) / 0.4 * 300).astype(int)) == list(range(300))
    for at, name in enumerate(RANGES):
        assert result[name] == pytest.approx(textbook_prcc([beta, gamma, d], result.outputs, at))
        assert result.interval(name)[0] < result[name] < result.interval(name)[1]
    assert result.chart().rows == ["$d$", r"$\beta$", r"$\gamma$"] and result.chart().to_png()
    assert "95% interval" in repr(result) and not result.failed


def test_the_intervals_cover_the_index_of_a_large_sample():
    generator = np.random.default_rng(0)
    columns = [generator.uniform(*ends, 200_000) for ends in RANGES.values()]
    truth = [textbook_prcc(columns, columns[0] / (columns[1] + columns[2]), at) for at in range(3)]
    covered = 0
    for seed in range(10):
        result = em.global_sensitivity(SIR, RANGES, samples=100, seed=seed)
        ends = map(result.interval, RANGES)
        covered += sum(low < x < high for (low, high), x in zip(ends, truth, strict=True))
    assert covered >= 25


def test_an_output_of_one_name_gives_the_others_nothing():
    result = em.global_sensitivity(SIR, {"beta": (0.2, 0.6), "w": (0.01, 0.1)}, samples=50)
    assert dict(result) == pytest.approx({"beta": 1, "w": 0}, abs=1e-6)


def test_sobol_finds_what_prcc_misses():
    with pytest.warns(em.ModelWarning, match="Use method='sobol'"):
        assert abs(em.global_sensitivity(ISHIGAMI, TURN, final_x, t=[1])["b"]) < 0.1
    result = em.global_sensitivity(ISHIGAMI, TURN, final_x, t=[1], method="sobol", progress=False)
    assert len(result.outputs) == 5 * 1024
    for name, exact in zip("abc", (0.5576, 0.4424, 0.2437), strict=True):
        low, high = result.interval(name)
        assert result[name] == pytest.approx(exact, abs=0.02) and low < exact < high < low + 0.2


def test_a_function_gets_a_whole_run_with_its_own_start():
    ranges = {"beta": stats.triang(0.5, 0.2, 0.4), "I(0)": (1, 200)}
    result = em.global_sensitivity(SIR, ranges, lambda run: run.peak("I").value, t=300, samples=20)
    rho, first = 110 / result.samples["beta"], result.samples["I(0)"]
    assert result.outputs == pytest.approx(
        1000 - rho + rho * np.log(rho / (1000 - first)), rel=1e-6
    )


def test_failed_runs_are_reported():
    model = em.Model("x' = a*x^2 + b; x(0) = 1")
    with pytest.warns(em.ModelWarning, match="8 of 40 runs failed"):
        result = em.global_sensitivity(
            model, {"a": (0, 1.25), "b": (0, 1e-9)}, final_x, t=1, samples=40
        )
    exploded = np.flatnonzero(result.samples["a"] > 1).tolist()
    assert list(result.failed) == exploded == np.flatnonzero(np.isnan(result.outputs)).tolist()
    assert "8 of 40 runs failed" in repr(result) and "a = 1." in result.failed[exploded[0]]


def test_a_start_or_an_output_that_fails_is_a_failed_run():
    def first_day_of_400(run):
        return run.t[run["I"] > 400][0]

    with pytest.warns(em.ModelWarning, match="runs failed"):
        ranges = {"beta": (0.25, 0.9), "I(0)": (1, 1100)}
        result = em.global_sensitivity(SIR, ranges, first_day_of_400, t=99, samples=99)
    reasons = " ".join(result.failed.values())
    assert "initial value of 'S'" in reasons and "out of bounds" in reasons


@pytest.mark.parametrize("output", ["R0", lambda run: run.final["D"]], ids=["R0", "a run"])
def test_an_executor_changes_nothing(output):
    def indices(executor):
        ranges = RANGES | {"I(0)": (1, 20)}
        return dict(
            em.global_sensitivity(SIR, ranges, output, t=99, samples=150, executor=executor)
        )

    with (
        ThreadPoolExecutor(2) as threads,
        ProcessPoolExecutor(1, get_context("spawn")) as processes,
    ):
        assert indices(None) == indices(threads) == indices(processes)


def test_sobol_warns_of_an_output_without_a_variance():
    with pytest.warns(em.ModelWarning, match="One run gives"):
        ranges = {"beta": (0, 1), "gamma": (0, 1)}
        em.global_sensitivity(SIR, ranges, method="sobol", samples=256, params={"d": 0})


def test_ranges_that_reverse_a_flow_get_a_warning():
    model = em.Model("S -> I : b*S*I; I -> S : (1 - p)*I; I -> R : 2*p*I; S(0) = 1")
    with pytest.warns(em.ModelWarning, match="1 - p is negative"):
        em.global_sensitivity(model, {"b": (1, 2), "p": (0, 2)}, samples=20)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method": "morris"}, "prcc, sobol"),
        ({"output": "peak"}, "lambda run"),
        ({"output": final_x}, "Give t="),
        ({"output": lambda run: run["I"], "t": 9}, "not a finite real number"),
        ({"ranges": {"w": (0.1, 1), "N": (100, 200)}}, "in every run"),
        ({"ranges": {"gama": (0, 1), "beta": (0, 1)}}, "Did you mean 'gamma'"),
        ({"ranges": {"beta": (0, 1), "d": stats.norm()}}, "no value may be negative"),
        ({"samples": 4}, "too few"),
        ({"samples": 10**9}, "limit"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(em.ModelError, match=message):
        em.global_sensitivity(**{"model": SIR, "ranges": RANGES, "samples": 30} | changes)
