"""A printed line meets the result that it names, and is read as its author meant it."""

import pytest
import sympy as sp

import epimodels as em
from epimodels.teaching.typed import Typed
from epimodels.teaching.typesetting import typeset

a, b = sp.symbols("a b", positive=True)
MODEL = em.Model("S' = -f*S/N; I' = f*S/N - g*I; N = S + I; f(I) = b*I/(1 + a*I)")
SEASONAL = em.Model("x' = cos(2*pi*t)*x")
BOARD = em.Blackboard(MODEL)
ROOT = BOARD.solve("b*S = a", "S")
NEGATIVE = {"z": "a - b"}


@pytest.mark.parametrize(
    ("derived", "printed", "where", "same"),
    [
        (MODEL, "dS/dt = -f(I)*S(t)/N", None, True),
        (MODEL, "S' = -f*S", None, False),
        (MODEL, "I' = f*(N - I)/N - g*I", {"S": "N - I"}, True),
        (BOARD.write("S'") | ROOT, "S' = -f*S/N", None, True),
        (SEASONAL, "x' = x*cos(2*pi*t)", None, True),
        ({"S'": a, "I'": b}, "dI/dt = a; dS/dt = b", None, False),
        ({"S'": a, "I'": b}, "I’ = b; S’ = a", None, True),
        ({"beta": a, "gamma": b}, "γ = a; β = b", None, False),
        ({"beta": a, "gamma": b}, "γ = b; β = a", None, True),
        ({"x": a, "y": b}, "[a, b]", None, True),
        ({"x": a}, "y = a", None, False),
        (sp.Eq(a, b), "b = a", None, True),
        (ROOT, "S^* = a/b", None, True),
        (ROOT, "b*S = a", None, True),
        (ROOT, "b*S = 2*a", None, False),
        (ROOT, "b*S^2 = a*S", None, False),
        (BOARD.solve("z + a = 0", "z"), "2*z = -a", None, False),
        (BOARD.write("0 = a - b*S"), "S = a/b", None, True),
        (BOARD.write("0 = a - b*S"), "0 = a*S - b*S^2", None, False),
        (a - b, "sqrt(z^2)", NEGATIVE, False),
        ([a - b], ["abs(z)"], NEGATIVE, False),
        (a > b, "z > 0", NEGATIVE, True),
        (sp.exp(sp.I * a), "exp(i*a)", None, True),
    ],
)
def test_exactly_one_of_confirm_and_correct_passes(derived, printed, where, same):
    passes, fails = (em.confirm, em.correct) if same else (em.correct, em.confirm)
    assert "<code>" not in passes(derived, printed, where=where)._repr_html_()
    with pytest.raises(em.CheckError):
        fails(derived, printed, where=where)


@pytest.mark.parametrize("check", [em.confirm, em.correct])
@pytest.mark.parametrize(
    ("derived", "printed"),
    [({"x": a, "y": b}, "y = a; b"), (a, "a + 1 = a"), (ROOT, "S > 0"), (True, "x > 0")],
)
def test_a_line_that_cannot_be_judged_is_refused(check, derived, printed):
    with pytest.raises(em.ModelError) as refusal:
        check(derived, printed)
    assert refusal.type is em.ModelError


def test_a_difference_holds_the_printed_text():
    assert em.correct(a, "2*b").differences == (("", a, "2*b"),)


@pytest.mark.parametrize(
    ("derived", "printed", "replace"),
    [
        (a / b, "a*b", {"*": "/"}),
        (a * b, "a^b", {"^": "*"}),
        (sp.sqrt(a), "cos(a)", {"cos": "sqrt"}),
        (a >= b, "a ≤ b", {"≤": "≥"}),
    ],
)
def test_an_edit_of_a_sign_or_a_function_shows(derived, printed, replace):
    (shown,) = em.correct(derived, printed, replace=replace)._repr_mimebundle_().values()
    assert r"\cancel" in shown and r"\underline" in shown


def test_an_edit_that_changes_nothing_is_not_used():
    with pytest.raises(em.CheckError, match="Nothing that is wrong holds 'a'"):
        em.correct(a + b, "a - b", replace={"-": "+", "a": "a"})


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("2e3^2", r"{\left(2 \times 10^{3}\right)}^{2}"),
        ("2e−3", r"2 \times 10^{-3}"),
        ("a/f(I)", r"\frac{a}{f ( I )}"),
        ("e*exp(a)", r"e \exp\left(a\right)"),
    ],
)
def test_what_is_set_means_what_was_typed(text, latex):
    assert typeset(Typed(text)).latex == latex


def test_a_comment_inside_a_formula_does_not_swallow_the_rest():
    assert repr(em.confirm(a + b, "(a  # first\n + b)")).endswith("(a + b)")


def test_rounding_among_formulas_is_owned_up_to():
    assert "digits" in repr(em.confirm({"x": 2 / 3, "y": a}, "x = 0.67; y = a"))
    assert "digits" not in repr(em.confirm({"x": sp.S.Half, "y": a}, "x = 0.5; y = a"))


def test_a_table_of_checks_keeps_the_labels():
    assert "births" in repr(em.checks(em.confirm(a, "a", "births")))
