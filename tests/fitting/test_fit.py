"""What `fit` estimates, warns of and refuses. Simulated data come from SciPy, not from the package."""

import math

import numpy as np
import pytest
from outbreaks import (
    IN_BED,
    SCHOOL,
    SIR,
    TOWN,
    counted,
    daily_cases,
    fit_and_warnings,
    quiet_fit,
    town,
)
from scipy import stats

import epimodels as em
from epimodels.fitting import likelihood
from epimodels.fitting.noise import NegativeBinomial, Normal, Poisson
from epimodels.simulation import progress

CASES = counted(daily_cases())
RATES = ["beta", "gamma"]


@pytest.fixture(scope="module")
def school():
    return quiet_fit(SIR, SCHOOL, {"in_bed": "I"}, RATES)


def holds(fit, **truth):
    return all(
        fit.interval(name)[0] < value < fit.interval(name)[1] for name, value in truth.items()
    )


@pytest.mark.parametrize("scale", [0.01, 1, 1e5])
def test_the_likelihoods_are_those_of_scipy(scale):
    generator = np.random.default_rng(0)
    means = scale * generator.uniform(1, 50, 200)
    y = generator.poisson(generator.gamma(3, means / 3)).astype(float)
    assert Poisson(y).misfit(means) == pytest.approx(-stats.poisson.logpmf(y, means).sum())
    spread = np.sqrt(np.mean((y - means) ** 2))
    assert Normal(y).misfit(means) == pytest.approx(-stats.norm.logpdf(y, means, spread).sum())
    sizes = np.geomspace(0.1, 1e5, 3000)
    misfits = [-stats.nbinom.logpmf(y, k, k / (k + means)).sum() for k in sizes]
    assert NegativeBinomial(y).misfit(means, sizes[0]) == pytest.approx(misfits[0])
    assert NegativeBinomial(y).misfit(means) == pytest.approx(min(misfits), abs=1e-3)


def test_the_fitted_model_goes_on_into_runs_reports_and_sliders(school):
    assert school.noise == "negative_binomial" and "k" not in school.params
    assert em.r0_at(school.model) == pytest.approx(school.r0)
    assert em.Model(str(school.model)) == school.model
    assert em.simulate(SIR, 14, school.params).final == em.simulate(school.model, 14).final
    assert "3.191" in em.report(school.model).to_html()
    explorer = em.explore(school.model, data=school)
    assert "Log-likelihood: −60.84" in explorer.text
    frame = explorer.frame
    explorer.sliders["beta"].value = 1.2
    assert explorer.frame != frame and "−60.84" not in explorer.text


def test_an_explorer_shows_data_with_a_share_and_a_start_of_its_own():
    data = counted(daily_cases(first=40) / 2)
    explorer = em.explore(
        TOWN,
        params={"rho": 0.5},
        sliders=["rho", "I(0)"],
        data=data,
        observe={"y": "rho*new(I)"},
        noise="poisson",
    )
    explorer.sliders["I(0)"].value = 40
    expected = stats.poisson.logpmf(data["y"], daily_cases(first=40) / 2).sum()
    assert f"Log-likelihood: −{-expected:.2f}" in explorer.text
    with pytest.raises(em.ModelError, match="Give data="):
        em.explore(TOWN, observe={"y": "I"})


def test_an_initial_value_is_estimated_and_the_susceptibles_follow_it():
    fit = quiet_fit(TOWN, counted(daily_cases(first=500)), {"y": "new(I)"}, ["beta", "I(0)"])
    assert holds(fit, beta=0.3, I=500)
    assert fit.params["S(0)"] + fit.params["I(0)"] == pytest.approx(10000)
    assert em.simulate(fit.model, 1)["I"][0] == pytest.approx(fit.params["I(0)"])


def test_a_row_at_zero_counts_only_if_the_start_is_estimated():
    data = {"day": range(0, 60, 4), "y": counted(town(np.arange(0, 60, 4))[1])["y"]}
    assert "Fitted to 14 " in repr(quiet_fit(TOWN, data, {"y": "I"}, RATES))
    assert "Fitted to 15 " in repr(quiet_fit(TOWN, data, {"y": "I"}, [*RATES, "I(0)"]))


def test_a_reported_share_need_not_be_in_the_model():
    fit = quiet_fit(TOWN, counted(daily_cases() / 4, seed=1), {"y": "rho*new(I)"}, ["beta", "rho"])
    assert holds(fit, beta=0.3, rho=0.25) and fit.model.params["rho"] == fit.params["rho"]
    assert em.Model(str(fit.model)) == fit.model


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("S' = -beta*S*I/N; I' = beta*S*I/N - gamma*I; R' = gamma*I", "new(I)"),
        ("S -> I : beta*S*I/N; I -> R : gamma*I; C' = beta*S*I/N", "new(C)"),
        ("S -> I : beta*S*I/N; I -> R : gamma*I", "new(I + R)"),
        ("S -> I : beta*S*I/N; I -> R : gamma*I; ever = I + R", "new(ever)"),
    ],
)
def test_values_without_noise_give_the_truth(text, formula):
    model = em.Model(f"{text}; N = 10000; S(0) = 9990; I(0) = 10")  # and no guess
    fit = quiet_fit(model, {"t": range(1, 101), "y": daily_cases()}, {"y": formula}, RATES)
    assert fit.noise == "normal" and fit.r0 == pytest.approx(3, rel=1e-6)


def test_two_columns_of_different_kinds_with_gaps():
    S, I, R = town(np.arange(0, 99, 7))
    data = {"t": np.arange(7, 99, 7), "weekly": -np.diff(S), "ill": [None, *I[2:]]}
    fit = quiet_fit(TOWN, data, {"weekly": "new(I)", "ill": "I"}, RATES, params={"beta": 1})
    assert [fit.params[name] for name in RATES] == pytest.approx([0.3, 0.1], rel=1e-6)
    assert len(fit.chart().charts) == len(fit.plot()) == 2


def test_uneven_rows_get_a_warning_and_a_way_out():
    t = np.array([0, 7, 15, 21, 30, 37, 45, 51, 60, 70])
    data = {"t": t[1:], "y": -np.diff(town(t)[0])}
    assert "since the last row" in fit_and_warnings(TOWN, data, {"y": "new(I)"}, RATES)[1]
    fit = quiet_fit(TOWN, data, {"y": "new(I)"}, RATES, period="since the last row")
    assert fit.r0 == pytest.approx(3, rel=1e-6)
    assert "overlap" in fit_and_warnings(TOWN, CASES, {"y": "new(I)"}, RATES, period=7)[1]


def test_a_weekly_column_beside_a_daily_one_has_its_own_period():
    weekly = np.full(98, np.nan)
    weekly[6::7] = daily_cases(98).reshape(-1, 7).sum(axis=1) / 50
    data = {"t": range(1, 99), "cases": daily_cases(98), "admitted": weekly}
    arguments = TOWN, data, {"cases": "new(I)", "admitted": "h*new(I)"}, ["beta", "h"]
    assert "period={'admitted': 7}" in fit_and_warnings(*arguments)[1]
    assert quiet_fit(*arguments, period={"admitted": 7}).params["h"] == pytest.approx(0.02)


def test_an_incidence_that_equations_leave_open_is_stated():
    values = "; N = 10000; beta = 0.3; gamma = 0.1; S(0) = 9990; I(0) = 10"
    plain = em.Model("S' = -beta*S*I/N; I' = (beta*S/N - gamma)*I; R' = gamma*I" + values)
    assert "at the rate beta*S*I/N" in quiet_fit(plain, CASES, {"y": "new(I)"}, "beta").notes[-1]
    force = "beta*I*(1 - (I + R)/N)"
    odd = em.Model(f"S' = -{force}; I' = {force} - gamma*I; R' = gamma*I" + values)
    assert "write the model as flows" in fit_and_warnings(odd, CASES, {"y": "new(I)"}, "beta")[1]


def test_people_who_are_in_no_state_are_said_to_count_as_immune():
    _, said = fit_and_warnings(TOWN, CASES, {"y": "new(I)"}, "beta", initial={"S": 6000})
    assert "add up to 6010" in said


@pytest.mark.parametrize("guess", ["", "; beta = 0.5"])
def test_mass_action_in_a_country_needs_no_good_guess(guess):
    model = em.Model("S -> I : beta*S*I; I -> R : gamma*I; S(0) = 59940000; I(0) = 60000" + guess)
    fit = quiet_fit(model, counted(6000 * daily_cases()), {"y": "new(I)"}, RATES)
    assert fit.r0 == pytest.approx(3, rel=0.01)


def test_a_share_beside_counts_is_said_to_have_no_weight():
    data = CASES | {"immune": town(np.arange(1, 101))[2][::-1] / 10000}
    assert "no weight" in fit_and_warnings(TOWN, data, {"y": "new(I)", "immune": "S/N"}, "beta")[1]


def test_a_schedule_holds_in_a_fit():
    model = em.Model("S -> I : b*S*I/(S + I); I -> S : g*I; S(0) = 1e12; I(0) = 10")
    t = np.arange(1.0, 13)
    data = {"t": t, "y": 10 * np.exp(0.5 * np.minimum(t, 5) - 0.2 * t)}
    fit = quiet_fit(model, data, {"y": "I"}, "g", params={"b": em.Schedule({0: 0.5, 5: 0})})
    assert fit.params["g"] == pytest.approx(0.2) and fit.r0 == pytest.approx(2.5)
    assert "at t = 5: b = 0" in str(fit.model)


def test_a_model_without_a_disease_has_no_r0():
    data = {"t": [1, 2, 3, 4], "x": [60.1, 37.0, 22.2, 13.6]}
    fit = quiet_fit(em.Model("x' = -k*x; x(0) = 100"), data, {"x": "x"}, "k")
    assert fit.r0 is None and holds(fit, k=0.5)
    with pytest.raises(em.ModelError, match="no interval for 'R0'"):
        fit.interval("R0")


def test_a_guess_that_is_far_off_does_no_harm():
    model = em.Model("S -> I : b*S*I; I -> R : g*I; b = 0.3; g = 20; S(0) = 762; I(0) = 1")
    assert quiet_fit(model, SCHOOL, {"in_bed": "I"}, "b g").r0 == pytest.approx(3.1913, rel=1e-4)


def test_the_same_seed_gives_the_same_fit(school):
    assert quiet_fit(SIR, SCHOOL, {"in_bed": "I"}, RATES).params == school.params


@pytest.mark.parametrize("formula", ["new(I)", "I", "I + R"])
def test_a_running_total_gets_a_warning(formula):
    totals = np.cumsum(CASES["y"])
    totals[50] = totals[49] - 3  # a correction
    _, said = fit_and_warnings(TOWN, CASES | {"y": totals}, {"y": formula}, RATES)
    assert "looks cumulative" in said and "differences" in said and "'new(I" in said


def test_incidence_observed_as_prevalence_gets_a_warning_and_so_does_the_reverse():
    assert "observe 'new(I)'" in fit_and_warnings(TOWN, CASES, {"y": "I"}, RATES)[1]
    assert "observe 'I'" in fit_and_warnings(SIR, SCHOOL, {"in_bed": "new(I)"}, RATES)[1]
    named = {"day": SCHOOL["day"], "New cases": IN_BED}
    assert "its name says so" in fit_and_warnings(SIR, named, {"new_cases": "I"}, RATES)[1]


def test_an_estimate_at_a_bound_is_said_to_be():
    fit, said = fit_and_warnings(
        SIR, SCHOOL, {"in_bed": "I"}, {"beta": (0, 5), "gamma": (0.1, 0.4)}
    )
    assert "gamma is at its upper bound, 0.4" in said and "at a bound" in repr(fit)
    assert fit.params["gamma"] == pytest.approx(0.4) and fit.interval("gamma")[1] == 0.4
    assert fit.undetermined == []


def test_a_rate_that_is_best_at_zero_keeps_its_other_end():
    model = em.Model(f"{SIR}\nR -> S : w*R; w = 0.01")
    fit, said = fit_and_warnings(model, SCHOOL, {"in_bed": "I"}, [*RATES, "w"])
    low, high = fit.interval("w")
    assert "w is at its lower bound, 0" in said and low == 0 and fit.undetermined == []
    held = quiet_fit(model, SCHOOL, {"in_bed": "I"}, RATES, params={"w": high})
    assert fit.log_likelihood - held.log_likelihood == pytest.approx(1.9207, abs=0.005)


def test_r0_keeps_its_lower_end_where_nobody_needs_to_recover():
    early = {key: column[:5] for key, column in SCHOOL.items()}
    fit, said = fit_and_warnings(SIR, early, {"in_bed": "I"}, RATES)
    low, high = fit.interval("R0")
    assert "R0 is at its upper bound, infinity" in said and high == math.inf
    held = quiet_fit(SIR.subs({"beta": f"{low}*gamma"}), early, {"in_bed": "I"}, "gamma")
    assert fit.log_likelihood - held.log_likelihood == pytest.approx(1.9207, abs=0.005)


def test_an_interval_that_a_range_cuts_is_open():
    fit, said = fit_and_warnings(SIR, SCHOOL, {"in_bed": "I"}, {"beta": None, "gamma": (0.5, None)})
    assert "gamma is open at its lower end" in said
    assert fit.interval("gamma") == pytest.approx((0.5, 0.62967), rel=1e-3)


def test_a_share_stays_below_one():
    model = em.Model("""
        S -> I : 1.7*S*I/763;  I -> R : (1 - p)*I/2;  I -> D : p*I/2;  S(0) = 762; I(0) = 1
    """)
    data = {"t": SCHOOL["day"], "deaths": IN_BED}
    fit, said = fit_and_warnings(model, data, {"deaths": "new(D)"}, "p")
    assert fit.params["p"] == pytest.approx(1) and "p is at its upper bound, 1" in said


def test_early_growth_cannot_tell_infection_from_recovery():
    big = TOWN.subs({}, params={"N": 1e9})
    data = counted(10 * np.exp(0.2 * np.arange(1, 15)))
    fit, said = fit_and_warnings(big, data, {"y": "I"}, RATES)
    assert fit.undetermined == RATES and "cannot tell beta and gamma apart" in said
    assert "fix only" not in said  # it is their difference, and no product
    assert fit.interval("R0")[0] < 1.01 and fit.interval("R0")[1] == math.inf


def test_a_sum_and_a_parameter_without_effect_are_undetermined():
    model = em.Model(f"{SIR}\nI -> D : d*I; R -> V : v*R; d = 0.2; v = 0.1")
    fit, said = fit_and_warnings(model, SCHOOL, {"in_bed": "I"}, [*RATES, "d", "v"])
    assert fit.undetermined == ["gamma", "d", "v"]
    assert "cannot tell gamma and d apart" in said and "do not determine v" in said
    assert fit.interval("d") == pytest.approx((0, 0.62967), rel=2e-3)
    assert fit.interval("R0") == pytest.approx((2.76529, 3.69723), rel=2e-3)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(likelihood, "_MOST_STEPS", 2)
    try:
        _, said = fit_and_warnings(SIR, SCHOOL, {"in_bed": "I"}, RATES, params={"beta": 9})
    except em.ModelError as error:
        said = str(error)
    assert "did not converge" in said


def test_a_model_that_cannot_follow_the_data_is_said_to():
    _, said = fit_and_warnings(SIR, SCHOOL, {"in_bed": "I"}, "gamma", params={"beta": 0.01})
    assert "worse than a level line" in said and "incidence" not in said


def test_poisson_noise_on_wider_scatter_is_noted():
    fit = quiet_fit(SIR, SCHOOL, {"in_bed": "I"}, RATES, noise="Poisson")
    assert "too narrow. Use noise='negative_binomial'" in " ".join(fit.notes)


def test_the_band_holds_about_95_per_cent_of_new_data():
    means, generator = daily_cases(), np.random.default_rng(3)
    fit = quiet_fit(TOWN, counted(generator.gamma(8, means / 8)), {"y": "new(I)"}, RATES)
    curve, data, band = fit.chart().curves
    low, high = (np.interp(data.x, curve.x, y) for y in (band.y[:300], band.y[:299:-1]))
    fresh = generator.poisson(generator.gamma(8, means / 8, (200, 100)))
    assert 0.93 < np.mean(((low <= fresh) & (fresh <= high))[:, means > 20]) < 0.98


def test_the_pictures_can_be_drawn(school):
    assert len(school.profile_chart().charts) == 3
    marks = school.profile_chart("R0").curves[-1]
    assert marks.x == pytest.approx([3.1913, 2.76529, 3.69723], rel=1e-4)
    assert np.sum(school.residual_chart().curves[-1].y ** 2) == pytest.approx(14, rel=0.4)
    for chart in (school.chart(), school.residual_chart(), school.profile_chart()):
        assert chart.to_png().data.startswith(b"\x89PNG")


def test_a_name_of_a_column_stays_text():
    name = r"<b>$\bad{$"
    fit = quiet_fit(SIR, {"t": SCHOOL["day"], name: IN_BED}, {name: "I"}, RATES)
    assert "<b>" not in fit._repr_html_() and fit.chart().to_png().data


def test_slow_work_shows_progress_unless_told_not_to(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    quiet_fit(SIR, SCHOOL, {"in_bed": "I"}, "beta")
    assert capsys.readouterr().err == ""
    em.fit(SIR, SCHOOL, {"in_bed": "I"}, "beta")
    assert "starts and intervals" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"observe": "I"}, "observe maps each column"),
        ({"observe": {"in_bed": "rho*I"}}, "put it in `estimate`"),
        ({"observe": {"in_bed": "gama*I"}}, "Did you mean 'gamma'"),
        ({"observe": {"in_bed": "new(S)"}}, "nobody enters"),
        ({"observe": {"in_bed": "new(2*I)"}}, "factor before it"),
        ({"observe": {"in_bed": "new(beta)"}}, "not a state"),
        ({"observe": {"in_bed": "__import__('os')"}}, "."),
        ({"observe": {"inbeds": "I"}}, "Did you mean 'in_bed'"),
        ({"estimate": ["gama"]}, "Did you mean 'gamma'"),
        ({"estimate": []}, "empty"),
        ({"estimate": {"beta": (2, 1)}}, "lower end first"),
        ({"estimate": {"beta": 2}}, r"\(low, high\)"),
        ({"noise": "binomial"}, "negative_binomial"),
        ({"period": 7}, r"no formula in `observe` has new"),
        ({"seed": -1}, "whole number"),
        ({"data": [1, 2]}, "dictionary of columns"),
        ({"data": {"t": [1, 2], "in_bed": [3, 8]}}, "Estimate fewer"),
        ({"data": {"t": [1, 2], "in_bed": [3]}}, "differ in length"),
        ({"data": {"t": [1, 2, 3], "in_bed": [None] * 3}}, "no value after t = 0"),
        ({"data": {"t": [1, 2, 3], "in_bed": [3, -8, 9]}}, "Row 2: -8 .* negative"),
        (
            {"data": {"t": [1, 2, 3], "in_bed": [3, 8, 9.5]}, "noise": "poisson"},
            "Row 3: .* not whole",
        ),
        ({"params": {"beta": em.Schedule({0: 1})}}, "Schedule"),
        ({"model": em.Model("S -> I : beta*S*I; I -> : gamma*I")}, "no initial values"),
        (
            {"model": em.Model("I' = (9 + beta + gamma)*I^2; I(0) = 1")},
            "cannot be run at the first",
        ),
    ],
)
def test_refusals(changes, message):
    arguments = {"model": SIR, "data": SCHOOL, "observe": {"in_bed": "I"}, "estimate": RATES}
    with pytest.raises(em.ModelError, match=message):
        em.fit(**arguments | changes)
