"""The exact values of cases/stochastic.json. Each test must also fail with one rate off by 5%."""

import sys

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats
from support import cases

import epimodels as em

EXACT = cases("stochastic")
RUNS = 10_000
right_and_off = pytest.mark.parametrize("factor", [1, 1.05], ids=["right", "off by 5%"])


@pytest.fixture(params=["together", "alone"])
def method(request, monkeypatch):
    """Both forms of the method: NumPy across runs, and the generated loop."""
    if request.param == "alone":
        monkeypatch.setattr(sys.modules["epimodels.stochastic.chunks"], "FEWEST", np.inf)
    return request.param


def off(model, name, factor):
    return {name: factor * model.params[name]}


def mean_agrees(counts, mean, sd):
    return bool(
        (abs(counts.mean(axis=0) - mean) * np.sqrt(len(counts)) <= 4.5 * np.array(sd)).all()
    )


def variance_agrees(counts, sd):
    variance = np.square(sd)
    error = abs(counts.var(axis=0, ddof=1) - variance)
    return bool((error * np.sqrt(len(counts) / 2) <= 5 * variance).all())


@right_and_off
@pytest.mark.parametrize("case", EXACT["moments"]["cases"], ids=lambda case: case["case"])
def test_the_moments_of_the_test_suite(case, factor, method):
    model, expected = em.Model(case["model"]), case["expected"]["X"]
    is_heavy = case["case"] == "00003"
    runs = RUNS // 10 if method == "alone" and case["case"] in ("00001", "00003", "00021") else RUNS
    X = em.simulate_stochastic(model, case["times"], off(model, "Mu", factor), runs=runs, seed=1)[
        "X"
    ]
    agrees = mean_agrees(X, **expected) and (is_heavy or variance_agrees(X, expected["sd"]))
    assert agrees == (factor == 1)


@right_and_off
def test_the_distribution_of_final_sizes(factor, method):
    case = EXACT["final_size"]
    model = em.Model(case["model"])
    runs = em.simulate_stochastic(model, [2000], off(model, "beta", factor), runs=4 * RUNS, seed=2)
    sizes = runs.final["R"]
    assert (sizes == runs.final_sizes()).all() and not runs.final["I"].any()
    fit = stats.chisquare(np.bincount(sizes)[1:], len(sizes) * np.array(case["pmf"]))
    agree = [fit.pvalue > 1e-4, mean_agrees(sizes, case["mean"], case["sd"])]
    assert agree == [factor == 1] * 2
    assert factor != 1 or variance_agrees(sizes, case["sd"])


SIS = EXACT["time_to_extinction"]["cases"]


@right_and_off
@pytest.mark.parametrize("cases_at_first", ["1", "10", "50"])
@pytest.mark.parametrize("case", SIS[:3], ids=lambda case: f"R0 = {case['R0']}")
def test_the_mean_time_to_extinction(case, cases_at_first, factor):
    model, expected = em.Model(case["model"]), case["mean_time_from"][cases_at_first]
    start = {"S": 50 - int(cases_at_first), "I": int(cases_at_first)}
    t = np.append(0, np.geomspace(0.1, 40 * case["mean_time_from"]["50"], 200))
    count = {0.8: 40_000, 1.2: 10_000, 1.5: 4000}[case["R0"]] * (2 if cases_at_first == "1" else 1)
    runs = em.simulate_stochastic(model, t, off(model, "gamma", factor), start, runs=count, seed=3)
    assert not runs.final["I"].any()
    times = np.trapezoid(np.minimum(runs["I"], 1), t)
    assert mean_agrees(times, expected, times.std()) == (factor == 1)


@right_and_off
@pytest.mark.parametrize("case", SIS[:3], ids=lambda case: f"R0 = {case['R0']}")
def test_the_chance_of_extinction_by_a_time(case, factor):
    model, chance = em.Model(case["model"]), case["P_extinct_by_200_from_10"]
    runs = em.simulate_stochastic(model, [200], off(model, "gamma", factor), runs=2 * RUNS, seed=4)
    agrees = mean_agrees(runs.final["I"] == 0, chance, np.sqrt(chance * (1 - chance)))
    assert agrees == (factor == 1)


def test_an_extinction_that_takes_for_ever_is_not_waited_for():
    model = em.Model(SIS[3]["model"])
    assert em.simulate_stochastic(model, [1000], runs=200, seed=5).final["I"].all()
    with pytest.raises(em.ModelError, match="use simulate"):
        em.simulate_stochastic(model, SIS[3]["mean_time_from"]["10"], seed=5)


@right_and_off
@pytest.mark.parametrize("case", EXACT["rates_that_change"]["cases"], ids=["sine", "schedule"])
def test_rates_that_change(case, factor, method):
    model, mean = em.Model(case["model"]), case["mean_equals_variance"]
    a = em.Schedule({0: 0, 20: 10 * factor}) if "params" in case else 10 * factor
    runs = RUNS if method == "together" else RUNS // 10
    X = em.simulate_stochastic(model, case["times"], {"a": a}, runs=runs, seed=6)["X"]
    agrees = mean_agrees(X, mean, np.sqrt(mean)) and variance_agrees(X, np.sqrt(mean))
    assert agrees == (factor == 1)


SEIR, VECTOR = EXACT["extinction"]["seir"], EXACT["extinction"]["host_vector"]


@right_and_off
@pytest.mark.parametrize(
    ("case", "start", "expected"),
    [
        (SEIR, {}, SEIR["q"]["E"]),
        (SEIR, {"E": 0, "I": 1}, SEIR["q"]["I"]),
        (SEIR, {"E": 2, "I": 1}, SEIR["E2_I1"]),
        (VECTOR, {}, VECTOR["q"]["Ih"]),
        (VECTOR, {"Sh": 100000, "Ih": 0, "Sv": 499999, "Iv": 1}, VECTOR["q"]["Iv"]),
    ],
    ids=["E", "I", "2 E and I", "host", "vector"],
)
def test_the_chance_of_extinction(case, start, expected, factor):
    model = em.Model(case["model"])
    assert em.r0_at(model) == approx(case.get("R0") or case["R0_next_generation"])
    chance = em.extinction_probability(model, off(model, "gamma", factor), start)
    assert (chance == approx(expected, rel=1e-12)) == (factor == 1)


SI = em.Model(EXACT["noise_spectrum"]["model"])
THEORY, OMEGA = EXACT["noise_spectrum"]["theory"], 2000


@right_and_off
def test_the_spectrum_of_the_si_model(factor):
    noise = em.noise_spectrum(SI, off(SI, "beta", factor))
    (S_S, S_I), (_, I_I) = THEORY["cov_per_Omega"]
    peak, height = THEORY["peak_omega"], THEORY["peak_height_per_Omega"]
    pairs = [(noise.power("I", float(w)), x) for w, x in THEORY["spectrum_per_Omega"].items()]
    pairs += [(noise.power("I", w), height / 2) for w in THEORY["half_power"]]
    pairs += [(noise.power("I", peak), height), (noise.peak("I") * OMEGA, peak)]
    pairs += [(2 * np.pi / noise.peak("I") * OMEGA, THEORY["period"])]
    pairs += [(noise.variance("S"), S_S), (noise.variance("I"), I_I)]
    pairs += [(noise.variance("S + I"), S_S + 2 * S_I + I_I)]
    pairs += [(noise.state[x], THEORY[f"{x}_per_Omega"]) for x in "SI"]
    assert {found / OMEGA == approx(expected, rel=1e-7) for found, expected in pairs} == {
        factor == 1
    }


def test_the_spectrum_is_that_of_the_stated_matrices_and_of_the_response_to_alpha():
    omega, noise = np.geomspace(0.01, 100, 9), em.noise_spectrum(SI)
    inverse = np.linalg.inv(1j * omega[:, None, None] * np.eye(2) - THEORY["A"])
    matrix = inverse @ THEORY["D_per_Omega"] @ inverse.conj().swapaxes(1, 2)
    assert noise.power("S", omega) == approx(OMEGA * matrix[:, 0, 0].real)
    above = THEORY["c0"] + THEORY["c2"] * omega**2
    below = (THEORY["det"] - omega**2) ** 2 + (THEORY["trace"] * omega) ** 2
    assert noise.power("I", omega) == approx(OMEGA * above / below)
    gain = em.frequency_response(SI, "alpha").gain("I", "alpha", omega)
    assert noise.power("I", omega) == approx(2 * 4.1 / noise.state["I"] * gain**2)


def test_a_long_run_rings_as_the_spectrum_says():
    I = em.simulate_stochastic(SI, np.arange(0, 1000.1, 0.25), seed=7)["I"][0]
    cycles, density = signal.welch(I, fs=4, nperseg=800)
    omega, band = 2 * np.pi * cycles, (cycles > 0.05) & (cycles < 0.25)
    ratio = density[band] / 2 / em.noise_spectrum(SI).power("I", omega[band])
    assert ratio.mean() == approx(1, abs=0.25)
    assert np.average(omega[band], weights=density[band] ** 2) == approx(
        THEORY["peak_omega"], abs=0.07
    )
    assert I.mean() == approx(OMEGA * THEORY["I_per_Omega"], rel=0.02)


def test_the_work_is_estimated_from_the_rates():
    with pytest.raises(em.ModelError, match="about 5e\\+09 events"):
        em.simulate_stochastic(SI, 1e6)
    assert 1e6 * OMEGA * THEORY["events_per_time_per_Omega"] == approx(5e9, rel=0.05)
