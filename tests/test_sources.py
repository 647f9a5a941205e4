"""The values of the five source documents, computed apart from this package."""

import control
import numpy as np
import pytest
import sympy as sp
from pytest import approx
from support import at, cases

import epimodels as em

SI = em.example("si")
PEAKS = {  # resonance, peak gain, phase at 0.305
    ("S", "alpha"): (0.748502, 3.189728, -0.14858),
    ("S", "beta"): (0.749160, 13.294222, 3.06726),
    ("I", "alpha"): (0.766335, 0.619096, -2.39393),
    ("I", "beta"): (0.767792, 2.439422, 1.10539),
}


def test_si_equilibrium():
    free, endemic = em.equilibria_at(SI)
    assert (free.stability, endemic.stability) == ("unstable", "stable")
    assert endemic.state == approx({"S": 4.1, "I": 0.1439024}, abs=1e-7)
    assert endemic.eigenvalues == approx(
        [-0.1219512 + 0.7583719j, -0.1219512 - 0.7583719j], abs=1e-7
    )


@pytest.mark.parametrize("pair", PEAKS)
def test_si_resonance(pair):
    response, (omega, gain, phase) = em.frequency_response(SI, ["alpha", "beta"]), PEAKS[pair]
    assert response.resonance(*pair) == approx(omega, abs=1e-6)
    assert response.gain(*pair, omega) == approx(gain, abs=1e-6)
    assert response.phase(*pair, 0.305) == approx(phase, abs=1e-5)


@pytest.mark.parametrize("omega", [0.001, 0.305, 0.75, 3.0])
def test_transfer_function_agrees_with_python_control(omega):
    S, I = 4.1, 1 / 4.1 - 0.1
    expected = control.ss([[-0.1 - I, -S], [I, 0]], [[0, -S * I], [-I, S * I]], np.eye(2), 0)(
        1j * omega
    )
    T = em.transfer_function(SI, ["alpha", "beta"], em.equilibria(SI)[1])
    response = em.frequency_response(SI, ["alpha", "beta"])
    assert [at(entry, SI.params | {"omega": omega}) for entry in T] == approx(expected.ravel())
    assert [response.transfer(*pair, omega) for pair in PEAKS] == approx(expected.ravel())


@pytest.mark.parametrize(("epsilon", "swing"), [(0.004, 0.051019), (0.04, 0.495193)])
def test_si_forced(epsilon, swing):
    forced = SI.subs({"alpha": "alpha*(1 + epsilon*sin(omega*t))"})
    run = em.simulate(forced, np.linspace(400, 410, 20001), {"epsilon": epsilon, "omega": 0.75})
    assert np.ptp(run["S"]) / 2 == approx(swing, abs=1e-6)
    if epsilon == 0.04:
        assert (run["I"].min(), run["I"].max()) == approx((0.067710, 0.264963), abs=1e-6)


def test_satq():
    counts, shares = em.example("satq"), em.example("satq_proportions")
    assert em.r0_at(shares) == approx(2.643525, abs=1e-6)
    assert list(em.equilibria_at(shares)[1].state.values())[:3] == approx(
        [0.378283, 0.082176, 0.124509], abs=1e-6
    )
    assert em.r0_at(counts.subs({"N": "M"}), {"M": 5}) == approx(9.604131, abs=1e-6)
    cases_number = em.next_generation(counts, at={"S": 1, "Q": 0}).r0
    assert at(cases_number, counts.params | {"beta": 0.187419}) == approx(1, abs=1e-5)
    assert em.r0_at(shares, {"beta": 0.226970}) == approx(1, abs=1e-5)


def test_coinfection_with_equal_death_rates():
    model = em.example("coinfection").subs(
        {f"delta_{x}": "delta" for x in "SIJB"}, params={"delta": 0.1}
    )
    found = em.equilibria(model)
    assert [e.present for e in found] == [(), ("I",), ("J",), ("I", "J", "B")]
    state = [at(formula, model.params) for formula in found[3].state.values()]
    assert state == approx([1.720588, 2.029412, 2.279412, 3.970588], abs=1e-6)
    lam, delta, tau_I, tau_J, gamma_I, gamma_J = model.symbols(
        "lambda delta tau_I tau_J gamma_I gamma_J"
    )
    N = lam / delta
    expected = [
        -delta,
        gamma_I + delta - tau_I * N,
        gamma_J + delta - tau_J * N,
        delta - (tau_I + tau_J) * N,
    ]
    assert {sp.expand(z) for z in em.eigenvalues(model, found[3])} == {
        sp.expand(z) for z in expected
    }
    assert em.equilibria_at(model)[3].eigenvalues == approx([-0.1, -0.5, -0.6, -1.7])


@pytest.mark.parametrize(
    ("row", "numbers", "present"),
    [
        ([1, 0.1, 0.15, 0.2, 0.35, 0.1, 0.08, 0.3, 0.2], [2.222222, 2, 1.386256], ("I", "J", "B")),
        ([1, 0.1, 0.4, 0.1, 0.5, 0.3, 0.04, 0.1, 0.2], [6, 1.333333, 0.266298], ("I",)),
    ],
)
def test_invasion(row, numbers, present):
    model = em.example("coinfection")
    values = dict(
        zip(
            "lambda delta_S delta_I delta_J delta_B tau_I tau_J gamma_I gamma_J".split(),
            row,
            strict=True,
        )
    )
    found = em.equilibria_at(model, values)
    asked = [("I B", found[0]), ("J B", found[0]), ("J B", found[1])]
    assert [em.invasion_number(model, *pair) for pair in asked] == approx(numbers, abs=1e-6)
    (stable,) = [e for e in found if e.stability == "stable"]
    assert stable.present == present
    if len(present) == 3:
        assert list(stable.state.values()) == approx(
            [3.964558, 1.639243, 0.976553, 0.463849], abs=1e-6
        )


def test_a_state_with_no_closed_form_is_given_by_its_polynomial():
    model = em.example("coinfection")
    both = em.equilibria(model)[-1]
    (unknown,) = both.unknowns
    assert sp.degree(both.polynomial, unknown) == 4
    state = {"S": 3.964558, "I": 1.639243, "J": 0.976553, "B": 0.463849}
    values = model.params | {unknown.name: at(both.definitions.get(unknown, unknown), state)}
    assert {name: at(formula, values) for name, formula in both.state.items()} == approx(
        state, rel=1e-4
    )


HCV = em.example("hepatitis_c")
LONG = {
    "g": "gamma",
    "f": "f",
    "w": "w",
    "b": "beta",
    "n": "eta",
    "e": "epsilon",
    "k": "kappa",
    "a": "alpha",
    "p": "psi",
}
NAMES = {f"{short}{i}": f"{name}_{i}" for short, name in LONG.items() for i in (1, 2)}
NAMES |= {"N": "N", "pi": "Pi", "m": "mu", "da": "delta_a", "dc": "delta_c", "dq": "delta_q"}
RUNS = cases("hepatitis_c_runs")["cases"]


def hcv_values(case):
    return {NAMES[name]: value for name, value in RUNS[case]["params"].items()}


@pytest.mark.parametrize("filled", [False, True])
@pytest.mark.parametrize("case", RUNS)
def test_hepatitis_c_runs_match_octave(case, filled):
    t, y = RUNS[case]["t"], np.array(RUNS[case]["y"])
    times = np.union1d(t, np.linspace(0, t[-1], 1001)) if filled else t
    run = em.simulate(HCV, times, hcv_values(case), dict(zip(HCV.states, y[0], strict=True)))
    found = np.column_stack([run[state] for state in HCV.states])[np.searchsorted(times, t)]
    assert found == approx(y, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(
    ("case", "fixed", "total"),
    [
        ("1", [0.066149, 0.075628], [0.992237, 1.134424]),
        ("2", [4.266202, 1.788721], [4.847957, 2.032638]),
        ("3", [3.764127, 1.825014], [4.277418, 2.073880]),
    ],
)
def test_hepatitis_c_reproduction_numbers(case, fixed, total):
    for model, expected in ((HCV, fixed), (HCV.subs({"N": sum(HCV.states)}), total)):
        values = {p.name: hcv_values(case)[p.name] for p in model.parameters}
        free = em.equilibria_at(model, values)[0]
        routes = [em.invasion_number(model, f"A_{i} C_{i} Q_{i}", free) for i in (1, 2)]
        assert routes == approx(expected, abs=1e-6)
        assert [em.r0_at(model, values), at(em.r0(model), values)] == approx(
            [max(expected)] * 2, abs=1e-6
        )


@pytest.mark.parametrize(
    ("case", "state", "growth"),
    [
        ("2", [103.136228, 2.387026, 6.789763, 35.548496, 42.140356], 0.104687),
        ("3", [116.892959, 9.645704, 27.436670, 17.201674, 17.283448], 0.106603),
    ],
)
def test_hepatitis_c_equilibria(case, state, growth):
    _, first, second = em.equilibria_at(HCV, hcv_values(case))
    assert (first.stability, second.stability) == ("stable", "unstable")
    assert list(first.state.values()) == approx(state + [0] * 4, abs=1e-6)
    assert second.eigenvalues[0] == approx(growth, abs=1e-6)
    _, formulas, _ = em.equilibria(HCV)
    assert [at(f, hcv_values(case)) for f in formulas.state.values()] == approx(
        state + [0] * 4, abs=1e-6
    )
    assert em.routh_hurwitz(em.jacobian(HCV, first)).stable is True
    assert em.routh_hurwitz(em.jacobian(HCV, second)).stable is False


def test_hepatitis_c_case_1_and_slowest_mode():
    (only,) = em.equilibria_at(HCV, hcv_values("1"))
    assert (only["S"], only.stability) == (20, "stable")
    assert em.equilibria_at(HCV)[1].eigenvalues[0] == approx(-0.0020978, abs=1e-7)
