"""Printed formulas keep their shape, and a correction is an edit that the machine proves."""

import re

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import at

import epimodels as em
from epimodels.teaching.typed import Typed
from epimodels.teaching.typesetting import typeset

a, b, c, x = sp.symbols("a b c x", positive=True)
VALUES = {"a": 1.3, "b": 0.7, "c": 2.9}


def marked(verdict):
    """The struck and the new stretches of a verdict's display."""
    (text,) = verdict._repr_mimebundle_().values()
    found = [re.findall(rf"\\{mark}{{(.*?)}}}}}}", text) for mark in ("cancel", "underline")]
    return [[part.removeprefix("{}") for part in parts] for parts in found]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("c + b - a", "c + b - a"),
        ("-a + (c + b)", "- a + ( c + b )"),
        ("(c + b)/a*x", r"\frac{c + b}{a} x"),
        ("beta*(S*A/N)", r"\beta \frac{S A}{N}"),
        ("0.50*[a + b]", "0.50 [ a + b ]"),
        ("2*(1/2)", r"2 \cdot \frac{1}{2}"),
        ("(a/b)^2", r"\left(\frac{a}{b}\right)^{2}"),
        ("S'^2", "{S'}^{2}"),
    ],
)
def test_a_formula_is_set_as_it_was_typed(text, latex):
    assert typeset(Typed(text)).latex == latex


def grown(parts):
    templates = ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "({})*({})", "({})/({})", "{}*-({})"]
    templates += ["-({}) + {}", "[{}]^2*{}", "sqrt(({})^2 + 1)/({})", "{}/-({})"]
    return st.builds(str.format, st.sampled_from(templates), parts, parts)


@given(st.recursive(st.sampled_from(["a", "b", "c", "2.5", "3"]), grown, max_leaves=8))
def test_what_is_shown_has_the_value_of_what_was_typed(text):
    python = text.replace("[", "(").replace("]", ")").replace("^", "**")
    try:
        expected = eval(python, {"sqrt": lambda value: value**0.5}, VALUES)
    except ZeroDivisionError:
        return
    shown = typeset(Typed(text)).latex
    as_products = re.sub(r"([\w})\]]) (\(|\[|\\left)", r"\1 \\cdot \2", shown)
    model = em.Model(rf"\frac{{dy}}{{dt}} = {as_products}")
    assert at(model.rhs[0], VALUES) == approx(expected, abs=1e-9)


def test_an_edit_is_struck_out_and_marked():
    verdict = em.correct(a / (b + c), "a/(b - c)", replace={"- c": "+ c"})
    assert marked(verdict) == [["- c"], ["+ c"]]


def test_an_edit_may_move_a_bracket():
    verdict = em.correct(a * (b + c) + x, "a*(b + c + x)", replace={"+ x)": ") + x"})
    assert marked(verdict) == [["+ x )"], [")", "+ x"]]


def test_an_added_term_strikes_nothing():
    assert marked(em.correct(a + b, "a", replace={"a": "a + b"})) == [[], ["+ b"]]


def test_only_the_wrong_entries_are_edited():
    verdict = em.correct(sp.Matrix([[a, -a], [0, 1]]), "[[a, a], [0, 1]]", replace={"a": "-a"})
    assert marked(verdict) == [["a"], ["- a"]]
    assert [difference.place for difference in verdict.differences] == ["entry (1, 2), "]


def test_without_an_edit_a_matrix_is_shown_whole_with_its_changes_marked():
    verdict = em.correct(sp.Matrix([[a, b], [0, 1]]), "[[a, c], [0, 1]]")
    assert marked(verdict) == [["c"], ["b"]] and repr(verdict).count("[0, 1]") == 2


def test_without_an_edit_both_formulas_are_shown():
    assert repr(em.correct({"y": a * b}, "y = c/a  # (3)")).splitlines()[1:] == [
        "(3) printed  y = c/a",
        "derived      y = a*b",
    ]


@pytest.mark.parametrize(
    ("printed", "replace", "error"),
    [
        ("a - b - c", {"- b": "+ b"}, "does not give"),
        ("a + b - c", {"- c": "+ c", "x": "a"}, "Nothing that is wrong holds 'x'"),
        ("a + b + c", {"+ c": "+ c"}, "Nothing to correct"),
        ("a + b + c_1", {"c": "x"}, "does not give"),
        ("a + b - c", {"- c": "+ (c"}, "never closed"),
        ("a + b - c", {"": "c"}, "replaces something"),
        ("a + b - c", {"c": 1}, "old text to new text"),
        (a + b - c, {"- c": "+ c"}, "plain text"),
    ],
)
def test_an_edit_that_proves_nothing_is_refused(printed, replace, error):
    with pytest.raises(em.ModelError, match=error):
        em.correct(a + b + c, printed, replace=replace)


BOARD = em.Blackboard(em.Model("x' = a - b*x; y' = x - c*y"))


@pytest.mark.parametrize(
    ("derived", "printed", "same"),
    [
        (BOARD.write("x'; y'"), "y' = x - c*y; x' = a - b*x", True),
        (BOARD.write("x'; y'"), "x' = x - c*y; y' = a - b*x", False),
        (BOARD.write("x'; y'"), "y' = x - c*y", True),
        (BOARD.write("0 = x'"), "b*x = a", True),
        (BOARD.write("0 = x'"), "b*x = -a", False),
        (BOARD.solve("x' = 0", "x"), "a/b", True),
        (BOARD.solve("x' = 0", "x"), "y = a/b", False),
        (BOARD.solve("x' = 0", "x"), a / b, True),
        (em.eigenvalues(sp.diag(a, a, b)), "[b, a, a]", True),
        (em.eigenvalues(sp.diag(a, a, b)), "[b, b, a]", False),
        (sp.Matrix([[a, b], [c, x]]), "[[a, c], [b, x]]", False),
        (sp.Matrix([[a, b], [c, x]]), "[a, b, c, x]", False),
        (sp.Matrix([a, b]), "a", False),
        ({"S": 4.14}, "S = 4.1", True),
        ({"S": 4.14}, "S = 4.10", False),
        (sp.Matrix([sp.Rational(1, 2) + sp.I, a]), "[0.5 + 1.0i, a]", True),
        ([a > b, a < c], "b < a; a/c < 1", True),
        ([a > b, a < c], "b < a; a >= c", False),
    ],
    ids=str,
)
def test_exactly_one_of_confirm_and_correct_passes_on_a_text(derived, printed, same):
    passes, fails = (em.confirm, em.correct) if same else (em.correct, em.confirm)
    assert "<code>" not in passes(derived, printed)._repr_html_()  # its LaTeX is well formed
    with pytest.raises(em.CheckError):
        fails(derived, printed)


def test_a_verdict_on_a_step_shows_the_step_and_a_table_of_checks_does_not():
    right = em.confirm(BOARD.solve("x' = 0", "x"), "x = 1/b*a  # (1)")
    wrong = em.correct(BOARD.solve("y' = 0", "y"), "y = c/x  # (2)", replace={"c/x": "x/c"})
    assert "from x' = 0" in repr(right)
    assert repr(em.checks(right, wrong)).splitlines() == [
        "(1) ✓        x = 1/b*a",
        "(2) printed  y = c/x",
        "corrected    y = x/c",
    ]


def test_a_remark_stays_text():
    (text,) = em.confirm(a, "a  # 50% $x$ <b>{")._repr_mimebundle_().values()
    assert text.count("$") - text.count(r"\$") == 2 and "<b>" not in text


def test_a_hint_follows_only_a_wrong_answer():
    key = em.answer_key("up")
    messages = [em.check(answer, key, "Think.").message for answer in (None, "up", "down")]
    assert ["Think." in message for message in messages] == [False, False, True]
