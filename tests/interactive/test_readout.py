"""The read-out, against closed forms and plain SciPy."""

import asyncio
import io
import math
import re

import numpy as np
import pytest
from PIL import Image
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from support import ROOT, ordinary_models

import epimodels as em
from epimodels.interactive.still_picture import plain_text

SIR = "S -> I : b*S*I; I -> R : g*I; b = 0.0003; g = 0.1; S(0) = 990; I(0) = 10"


def said(model, t=100, **params):
    model = em.Model(model) if isinstance(model, str) else model
    return plain_text(em.explore(model, t, params).text)


def cases_in_the_end(ratio, S=990, I=10):
    """The final-size relation, where `ratio` is the rate of transmission over that of removal."""
    left = brentq(lambda x: math.log(S / x) - ratio * (S + I - x), 1e-9, S)
    return S + I - left


@pytest.mark.parametrize("t", [3, 100, 5000], ids=["not over", "over", "long over"])
@pytest.mark.parametrize("beta", [0.15, 0.3, 0.45])
def test_the_peak_and_the_final_size_of_sir_whatever_the_end_time(beta, t):
    b, threshold = beta / 1000, 100 / beta

    def infected(S):
        return 1000 - S + threshold * math.log(S / 990)

    day, _ = quad(lambda S: 1 / (b * S * infected(S)), threshold, 990)
    cases = cases_in_the_end(1 / threshold)
    text = said(em.example("sir"), t, beta=beta)
    peak = re.search(r"Peak: (\S+) infected \(I\) on day (\d+)\.", text)
    assert float(peak[1]) == pytest.approx(infected(threshold), rel=2e-3)
    assert int(peak[2]) == round(day)
    assert f"have had the disease ({cases:.0f} of 1,000)." in text


@pytest.mark.parametrize(
    ("more", "ratio", "words"),
    [
        ("I -> : 0.05*I", 0.002, "of 1,000)."),
        ("I -> D : 0.05*I", 0.002, "of 1,000)."),
        ("C' = b*S*I; C(0) = 10", 0.003, "of 1,000)."),
        ("R(0) = 300", 0.003, "of 1,300), not counting as cases those who start in R."),
        ("R -> S : w*R; -> S : w; w = 0", 0.003, "of 1,000)."),
    ],
)
def test_the_dead_count_as_cases_and_the_immune_do_not(more, ratio, words):
    assert f"({cases_in_the_end(ratio):.0f} {words}" in said(f"{SIR}; {more}")


def test_the_vaccinated_have_not_had_the_disease():
    def rates(t, y):
        new = 0.0003 * y[0] * y[1]
        return [-new - 0.01 * y[0], new - 0.1 * y[1], new]

    cases = solve_ivp(rates, (0, 1000), [990, 10, 10], rtol=1e-9).y[2, -1]
    assert f"({cases:.0f} of 1,000)" in said(f"{SIR}; S -> R : 0.01*S")


def test_a_second_wave_after_a_deep_trough_is_counted():
    def rates(t, y):  # S and the logarithm of I
        return [5 * math.exp(-0.001 * t) - 0.0003 * y[0] * math.exp(y[1]), 0.0003 * y[0] - 0.1]

    left = solve_ivp(rates, (0, 40_000), [990, math.log(10)], rtol=1e-10, atol=1e-10).y[0, -1]
    assert f"({6000 - left:,.0f} of 6,000)" in said(f"{SIR}; V -> S : 0.001*V; V(0) = 5000")


def test_a_slow_outbreak_from_a_tiny_seed_is_waited_for():
    text = said(SIR.replace("I(0) = 10", "I(0) = 1e-9"), b=0.000105)
    assert f"({cases_in_the_end(0.00105, I=1e-9):.3g} of 990)" in text


@pytest.mark.parametrize(
    "more",
    [
        "R -> S : 0.01*R",
        "R -> I : 0.00001*R*I",
        "-> S : 1; S -> : 0.001*S",
        "S -> R : b*S*I",
        "S -> I : b*S*I*(1 + cos(t))",
    ],
    ids=["waning", "reinfection", "births", "mild cases or tracing", "forcing"],
)
def test_there_is_no_final_size_where_it_is_not_well_defined(more):
    text = said(f"{SIR}; {more}")
    assert "In the end" not in text and "Peak (up to time 100): " in text


def test_an_end_of_the_run_is_no_peak():
    assert "Peak" not in said(em.example("sis"), 1000) + said(em.example("sirs"), 10)
    text = said(SIR, b=0.00005)
    assert "Peak" not in text and "The number infected (I) is highest at the start." in text
    assert "infected" not in said(SIR.replace("I(0) = 10", "I(0) = 0"))


def test_hosts_vectors_and_germs_are_not_added_up():
    text = said(
        "S -> I : 0.0001*S*Y; I -> R : 0.1*I; -> X : 200; X -> Y : 0.0002*X*I; X -> : 0.1*X\n"
        "Y -> : 0.1*Y; S(0) = 999; I(0) = 1; X(0) = 2000"
    )
    assert re.search(r"infected \(I\) at time \d+; \S+ infected \(Y\)", text)
    assert "% of S + I + R have had" in text
    text = said("S -> I : 0.0003*S*W; I -> R : 0.1*I; W' = I - W; S(0) = 990; I(0) = 10")
    assert "infected (I) at" in text and f"({cases_in_the_end(0.003):.0f} of 1,000)" in text


@pytest.mark.parametrize(
    ("comment", "when"),
    [
        ("", "at time 27"),
        ("# recoveries a day", "on day 27"),
        ("# Time is in days.", "on day 27"),
        ("# per year, or 0.0003 a day", "at time 27"),
        ("# a recovery takes days", "at time 27"),
    ],
)
def test_time_is_in_days_only_if_the_text_says_so(comment, when):
    assert when in said(SIR.replace("g = 0.1;", f"g = 0.1 {comment}\n"))


def test_invasion_numbers():
    # The numbers are those of the closed form for unequal death rates.
    model = em.example("coinfection")
    assert "Invasion number of J where I is endemic: 1.386, so J can invade." in said(model)
    values = {"delta_I": 0.4, "delta_J": 0.1, "delta_B": 0.5, "tau_I": 0.3, "tau_J": 0.04}
    assert "0.2663, so J cannot invade." in said(model, gamma_I=0.1, **values)
    assert "Invasion" not in said(model, tau_J=0) + said(em.example("seir"))


def test_each_of_three_strains_has_its_own_invasion_number():
    rates = {"I": 2, "J": 3, "K": 5}
    strains = [f"S -> {x} : {b}*S*{x}; {x} -> : {x}; {x}(0) = 0.1" for x, b in rates.items()]
    text = said("; ".join(["-> S : 1; S -> : S; S(0) = 1", *strains]))
    found = re.findall(r"of (\w) where (\w) is endemic: ([\d.]+),", text)
    assert len(found) == 6
    for invader, resident, number in found:
        assert float(number) == pytest.approx(rates[invader] / rates[resident], rel=1e-3)


@pytest.mark.parametrize(("name", "model"), ordinary_models().items())
def test_every_published_model_has_a_readout(name, model):
    text = said(model, 50)
    assert text.startswith("R₀ = ") and "No read-out" not in text
    assert ("In the end" in text) == (name in ("sir", "Espinoza", "Okuonghae"))


def test_every_name_in_an_example_has_a_meaning():
    for path in (ROOT / "epimodels" / "model" / "examples").glob("*.txt"):
        model = em.example(path.stem)
        assert {symbol.name for symbol in (*model.states, *model.parameters)} <= {*model.meanings}


def test_the_run_of_a_panel_is_described_only_if_its_end_is_given():
    sir = em.example("sir")
    options = {"panels": lambda p: em.simulate(sir, 100, p).chart()}
    assert "Peak" not in em.explore(sir, **options).text
    assert "Peak: 304" in em.explore(sir, 100, **options).text


def test_a_summary_of_ones_own_stays_text_and_recovers():
    widget = em.explore(em.Model(SIR), 9, summary=lambda p: f"<b>$x$\n{1 / p['g']:g} days")
    assert plain_text(widget.text) == "<b>$x$\n10 days"
    assert "<b>" not in widget.text and "$" not in widget.text
    widget.sliders["g"].value = 0
    assert "ZeroDivisionError" in widget.text and "10 days" not in widget.text
    widget.sliders["g"].value = 0.2
    assert "5 days" in widget.text
    assert "must return text" in em.explore(em.Model(SIR), 9, summary=lambda p: 3).text
    with pytest.raises(KeyError):
        em.explore(em.Model(SIR), 9, summary=lambda p: p["typo"])


def test_the_readout_is_hidden_during_a_drag_and_follows_it():
    asked = []

    def summary(p):
        asked.append(p["g"])
        return f"g is {p['g']}"

    widget = em.explore(em.Model(SIR), 9, summary=summary)
    shown = widget._text_area.widget

    async def drag():
        for value in (0.12, 0.14):
            widget.sliders["g"].value = value
            assert widget.frame and "Updating" in shown.value and "hidden" in shown.value
        while "Updating" in shown.value:
            await asyncio.sleep(0.01)
        assert "g is 0.14" in shown.value and "hidden" not in shown.value
        widget.sliders["g"].value = 0.16
        assert widget.text == "g is 0.16"  # code does not wait

    asyncio.run(asyncio.wait_for(drag(), 60))
    assert asked == [0.1, 0.14, 0.16]


@pytest.mark.filterwarnings("error")
def test_the_stored_output_holds_the_readout():
    def stored(summary):
        bundle, _ = em.explore(em.example("sir"), 100, summary=summary)._repr_mimebundle_()
        return bundle["text/plain"], np.asarray(Image.open(io.BytesIO(bundle["image/png"])))

    text, picture = stored(True)
    assert text.startswith("<Sliders for beta, gamma") and "304 infected (I) on day 27" in text
    assert len(picture) > len(stored(False)[1])
    assert stored(lambda p: r"感染者 $\nonsense{$")[0].endswith(r"感染者 $\nonsense{$")
