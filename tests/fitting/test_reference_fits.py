"""The reference fits, which were computed apart from the package, and the coverage of the intervals."""

import numpy as np
import pytest
from outbreaks import FITS, TOWN, counted, daily_cases, data_named, fit_and_warnings

import epimodels as em

TOLERANCE = FITS["conventions"]["tolerance"]
REFERENCES = [(name, noise) for name, case in FITS["cases"].items() for noise in case["fits"]]


def assert_agrees(fit, expected):
    for name, value in expected["estimate"].items():
        tolerance = TOLERANCE["k_relative" if name == "k" else "estimate_relative"]
        assert (fit.r0 if name == "R0" else fit.params[name]) == pytest.approx(value, rel=tolerance)
    for name, ends in expected["ci95"].items():
        assert fit.interval(name) == pytest.approx(ends, rel=TOLERANCE["interval_end_relative"])
    misfit = pytest.approx(
        expected["neg_log_likelihood"], abs=TOLERANCE["neg_log_likelihood_absolute"]
    )
    assert -fit.log_likelihood == misfit


@pytest.mark.parametrize(("name", "noise"), REFERENCES)
def test_reference_fit(name, noise):
    case = FITS["cases"][name]
    expected = case["fits"][noise]
    names = [key for key in expected["estimate"] if key not in ("R0", "k")]
    model, data = em.Model(case["model"]), data_named(case["data"])
    fit, said = fit_and_warnings(
        model, data, case["observe"], names, time=case["time"], noise=noise
    )
    assert_agrees(fit, expected)
    assert f"Fitted to {expected['n']} values" in repr(fit)
    assert fit.aic == pytest.approx(
        2 * (len(names) + (noise != "poisson")) - 2 * fit.log_likelihood
    )
    assert fit.undetermined == []
    assert "second fit" in said if name == "school_seir" else not said


@pytest.mark.parametrize("seed", range(4))
def test_the_second_valley_of_seir_is_shown_beside_the_interval(seed):
    """With a short latency SEIR is nearly SIR, whose misfit of 59.66 is just outside the interval."""
    case = FITS["cases"]["school_seir"]
    arguments = em.Model(case["model"]), data_named(case["data"]), case["observe"]
    fit, said = fit_and_warnings(*arguments, ["beta", "sigma", "gamma"], noise="normal", seed=seed)
    assert_agrees(fit, case["fits"]["normal"])
    assert "second fit" in said and "3.747 to 4.548, or 7.5 to 13.4" in repr(fit)


@pytest.mark.parametrize(
    ("at", "names", "products"),
    [(0, ["c", "p"], "c*p = 1.689"), (1, ["rho", "I0", "N"], "N*rho = 2036")],
)
def test_what_the_data_cannot_tell_apart(at, names, products):
    hard = FITS["unidentifiable"][at]
    like = FITS["cases"][hard["like"].partition(",")[0]]
    arguments = em.Model(hard["model"]), data_named(like["data"]), like["observe"], hard["estimate"]
    fit, said = fit_and_warnings(*arguments, time="day", noise="poisson")
    assert fit.undetermined == names and products in said
    assert all(
        fit.interval(name) == (0, np.inf) and 1e-4 < fit.params[name] < 1e7 for name in names
    )
    expected = like["fits"]["poisson"]
    determined = set(expected["ci95"]) & {*hard["estimate"], "R0"} - set(names)
    for part in ("estimate", "ci95"):
        expected = expected | {part: {name: expected[part][name] for name in determined}}
    assert_agrees(fit, expected)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_of_eighteen_valleys_is_found_from_a_bad_guess(seed):
    hard = FITS["local_optima"][0]
    arguments = em.Model(hard["model"]), data_named(hard["data"]), hard["observe"], hard["estimate"]
    fit, _ = fit_and_warnings(*arguments, noise="poisson", params={"omega": 2}, seed=seed)
    assert_agrees(fit, hard["expected"])


def test_nine_states_avoid_their_trap():
    hard = FITS["local_optima"][1]
    arguments = (
        em.Model(hard["model"]),
        data_named(hard["data"]),
        hard["observe"],
        hard["start"].keys(),
    )
    fit, said = fit_and_warnings(*arguments, noise="normal", params=hard["start"])
    for name in hard["start"]:
        assert fit.params[name] == pytest.approx(hard["expected"][name], rel=1e-3)
    misfit = 450 / 2 * (np.log(2 * np.pi * hard["expected"]["sse"] / 450) + 1)
    assert -fit.log_likelihood == pytest.approx(misfit, abs=1e-3) and not said
    assert "scatter far more" in " ".join(fit.notes)


@pytest.mark.parametrize("k", [None, 5], ids=["Poisson counts", "overdispersed counts"])
def test_the_interval_covers_the_truth_as_often_as_it_claims(k):
    """Of 60 outbreaks, 52 or more are covered 99.7% of the time. Half err by 0.67 standard errors."""
    means, generator = daily_cases(), np.random.default_rng(1)
    covered, errors, warned = 0, [], 0
    for seed in range(60):
        data = counted(means if k is None else generator.gamma(k, means / k), seed)
        noise = "poisson" if k is None else None
        fit, said = fit_and_warnings(TOWN, data, {"y": "new(I)"}, "beta gamma", noise=noise)
        low, high = fit.interval("R0")
        covered += low < 3 < high
        errors.append(np.log(fit.r0 / 3) / (np.log(high / low) / 2 / 1.96))
        warned += bool(said)
    assert covered >= 52 and 0.45 < np.median(np.abs(errors)) < 0.95 and warned <= 2
