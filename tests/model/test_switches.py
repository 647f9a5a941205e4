"""Switches in the text: how they read and print, and that every kind of run obeys them."""

import pickle
import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epimodels as em

SIR = "S -> I : beta*S*I/1000; I -> R : gamma*I; gamma = 0.1; S(0) = 990; I(0) = 10\n"
LOCKDOWN = em.Model(SIR + "beta = 0.3; T = 20\nat t = T: beta = 0.05")
DEFINED = em.Model(SIR + "beta = R0*gamma; R0 = 3; T = 20\nat t = T: beta = 0.05")
BOTH = pytest.mark.parametrize("model", [LOCKDOWN, DEFINED], ids=["a parameter", "a definition"])
DAYS = np.arange(61.0)


def by_scipy(day=20, before=0.3, after=0.05):
    """S, I and R on each day, integrated in two pieces."""

    def piece(beta, span, start):
        def rates(_, y):
            return [-beta * y[0] * y[1] / 1000, beta * y[0] * y[1] / 1000 - y[1] / 10, y[1] / 10]

        return solve_ivp(
            rates, span, start, "DOP853", dense_output=True, rtol=1e-12, atol=1e-12
        ).sol

    first = piece(before, (0, day), [990, 10, 0])
    second = piece(after, (day, 99), first(day))
    return np.hstack([first(DAYS[DAYS <= day]), second(DAYS[DAYS > day])])


@BOTH
def test_a_run_switches_on_the_day(model):
    run = em.simulate(model, DAYS, {"T": 17.5})
    assert run["I"] == pytest.approx(by_scipy(17.5)[1], rel=1e-6)
    assert run["beta"][[17, 18]] == pytest.approx([0.3, 0.05])
    assert run.peak("I").time == pytest.approx(17.5)
    assert em.simulate(model, DAYS, {"T": 0})["I"] == pytest.approx(by_scipy(1, 0.05)[1], rel=1e-6)


@BOTH
def test_a_sweep_moves_the_day(model):
    days = np.linspace(5, 40, 12)
    result = em.sweep(model, DAYS, {"T": days})
    for day, course, beta in zip(days, result["I"], result["beta"], strict=True):
        assert course == pytest.approx(by_scipy(day)[1], rel=1e-6)
        assert beta == pytest.approx(np.where(DAYS < day, 0.3, 0.05))


def test_a_sweep_of_what_switches_sets_its_first_value():
    result = em.sweep(LOCKDOWN, DAYS, {"beta": np.linspace(0.2, 0.4, 9)})
    assert result["I"][-1] == pytest.approx(by_scipy(before=0.4)[1], rel=1e-6)
    alike = em.sweep(LOCKDOWN, DAYS, {"gamma": np.linspace(0.1, 0.2, 9)})
    assert alike["I"][0] == pytest.approx(by_scipy()[1], rel=1e-6)


@BOTH
def test_a_fit_finds_the_day(model):
    data = {"t": DAYS[1:], "cases": -np.diff(by_scipy(23.4)[0])}
    fit = em.fit(model, data, {"cases": "new(I)"}, {"T": (5, 50)}, progress=False)
    assert fit.params["T"] == pytest.approx(23.4) and fit.r0 == pytest.approx(3)
    assert em.simulate(fit.model, DAYS)["I"] == pytest.approx(by_scipy(23.4)[1], rel=1e-5)
    assert "Log-likelihood" in em.explore(fit.model, data=fit).text


@BOTH
def test_random_runs_sliders_and_sensitivity_obey_a_switch(model):
    stopped = em.Model(str(model).replace("0.05", "0"))
    S = em.simulate_stochastic(stopped, DAYS, runs=5, seed=1)["S"]
    assert (S[:, 20] == S[:, -1]).all() and (S[:, 20] < S[:, 10]).all()
    explorer = em.explore(model, 60, sliders={"T": (0, 60)})
    explorer.sliders["T"].value = 12
    assert "Before any switch: <b>R<sub>0</sub> = 3</b>" in explorer.text
    assert f"{by_scipy(12)[1, 12]:.3g} infected (<i>I</i>) at time 12" in explorer.text
    ranges = {"T": (5, 25), "I(0)": (10, 10.0001)}
    result = em.global_sensitivity(model, ranges, lambda run: run.final["R"], t=60, samples=10)
    assert result.outputs == pytest.approx(
        [by_scipy(T)[2, -1] for T in result.samples["T"]], rel=1e-4
    )
    assert em.phase_plane(model, 60).note


@BOTH
def test_the_read_out_counts_the_final_size_through_a_switch(model):
    assert (
        f"({1000 - em.simulate(model, 9999).final['S']:.0f} of 1,000)" in em.explore(model, 60).text
    )


def test_times_that_happen_to_be_equal_act_in_turn():
    model = em.Model("x' = k; x(0) = 0; k = 8; at t = A: k = k/2; at t = B + C: k = k - 1")
    for times in ((30.3, 10.1, 20.2), (0, 0, 0)):
        assert em.simulate(model, [0, 40], dict(zip("ABC", times, strict=True)))["k"][-1] == 3
    with pytest.raises(em.ModelError, match="would switch at t = 0"):
        model.subs({"A": 0})


def test_values_are_those_just_before_and_a_definition_holds_until_its_own_switch():
    model = em.Model("""
        x' = a + b + c;  x(0) = 0;  a = 1; b = 2; c = 10*a
        at t = 3: c = c + 1
        at t = 1: a = b, b = a
        at t = 4: a = 2*a
    """)
    run = em.simulate(model, [0, 1, 3, 4, 5])
    assert [run[name].tolist() for name in "abc"] == [
        [1, 2, 2, 4, 4],
        [2, 1, 1, 1, 1],
        [10, 20, 21, 21, 21],
    ]
    assert run.final["x"] == pytest.approx(13 + 2 * 23 + 24 + 26)
    overruled = em.simulate(model, [0, 1, 3, 4], {"a": em.Schedule({0: 5, 2: 7})})
    assert [overruled[name].tolist() for name in "abc"] == [
        [5, 5, 7, 7],
        [2, 5, 5, 5],
        [50, 50, 71, 71],
    ]


@BOTH
def test_switches_print_compare_and_read_back(model):
    assert "at t = T: beta = 0.05" in str(model) and "at }" in model._repr_latex_()
    assert em.Model(str(model)) == model == pickle.loads(pickle.dumps(model))
    for old, new in (("0.05", "0.06"), ("= T:", "= 2*T:"), ("at t", "# at t")):
        assert em.Model(str(model).replace(old, new)) != model


def test_a_switch_may_follow_latex():
    model = em.Model(
        "\\dot S = -\\beta S I \\\\ \\dot I = \\beta S I - I\nat t = tau_1: \\beta = 0.1"
    )
    assert "at t = tau_1: beta = 0.1" in str(model)


@pytest.mark.parametrize(
    ("replacements", "params", "expected"),
    [
        ({"beta": 0.4}, {}, {"before": 0.4}),
        ({"beta": "c*p"}, {"c": 4, "p": 0.1}, {"before": 0.4}),
        ({"beta": "2*beta"}, {}, {"before": 0.6, "after": 0.1}),
        ({"T": "2*week"}, {"week": 7}, {"day": 14}),
    ],
)
def test_subs_keeps_a_switch(replacements, params, expected):
    model = LOCKDOWN.subs(replacements, params=params)
    assert em.simulate(model, DAYS)["I"] == pytest.approx(by_scipy(**expected)[1], rel=1e-6)
    assert em.Model(str(model)) == model
    with pytest.raises(em.ModelError, match="would depend on a state or on time"):
        LOCKDOWN.subs({"beta": "b*sin(t)^2"})


@pytest.mark.parametrize(
    "analysis",
    [
        em.r0,
        em.r0_at,
        em.next_generation,
        em.equilibria,
        em.equilibria_at,
        em.r0_sensitivity,
        em.extinction_probability,
        em.noise_spectrum,
        lambda model: em.critical_value(model, "g"),
        lambda model: em.critical_value_at(model, "g"),
        lambda model: em.bifurcation_direction_at(model, "g"),
        lambda model: em.bifurcation_diagram(model, "g", (0.1, 1)),
        lambda model: em.frequency_response(model, "g"),
    ],
)
def test_an_analysis_without_time_takes_the_start_and_says_so_once(analysis):
    plain = "S -> I : b*S*I/100; I -> S : g*I; b = 0.5; g = 0.25; S(0) = 99; I(0) = 1"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = analysis(em.Model(f"{plain}; at t = 9: b = 0.1"))
    assert sum("at t = 0, before any switch of b" in str(one.message) for one in caught) == 1
    assert repr(result) == repr(analysis(em.Model(plain)))


@BOTH
def test_a_report_names_the_switch_and_runs_through_it(model):
    text = repr(em.report(model))
    assert "At the time T, a switch sets beta = 0.05" in text and "before any switch" in text
    assert f"{by_scipy()[1, 20]:.5g}" in text and "before any switch" in repr(em.derive(model))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("at t = 5: I = 0", "'I' is none"),
        ("at t = 5: bta = 0", "Did you mean 'beta'"),
        ("at t = 5: beta = I", "cannot depend on a state"),
        ("at t = 5: beta = exp(-t)", "cannot depend on a state or on time"),
        ("at t = beta: beta = 1", "on what switches"),
        ("at t = 0: beta = 1", "after t = 0"),
        ("at t = 5: beta = -1", "not negative"),
        ("at t = 5: beta = 1, beta = 2", "twice"),
        ("beta = S/2; at t = 5: beta = 1", "cannot switch"),
        ("at t = 5 beta = 1", "at t = 30:"),
        ("at t = 5:", "at t = 30:"),
        ("at day 5: beta = 1", "at t = 30:"),
        ("at t > 5: beta = 1", "at t = 30:"),
        ("beta = if t < 30 then 0.4 else 0.1", "at t = 30:"),
        ("beta = 0.4*(t > 20)", "at t = 30:"),
        ("beta = piecewise(0.4, t < 30, 0.1)", "at t = 30:"),
        ("beta = Piecewise(a, b, c)", "at t = 30:"),
        ("beta = 1 - Heaviside(t - 30)", "at t = 30:"),
    ],
)
def test_refusals(line, message):
    with pytest.raises(em.NotationError, match=f"line 2, .*{message}"):
        em.Model(SIR + line)


def test_a_value_that_turns_negative_is_refused_with_its_time():
    with pytest.raises(em.ModelError, match="From t = 5 on, 'beta' is -0.7"):
        em.simulate(em.Model(SIR + "beta = 0.3; at t = 5: beta = beta - 1"), 9)
