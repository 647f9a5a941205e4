"""Steps on the blackboard. The expected values are the textbook's, typed as SymPy."""

import pytest
import sympy as sp

import epimodels as em

SI = em.example("si")
S, I, lam, mu, alpha, beta = SI.symbols("S I lambda mu alpha beta")
BOARD = em.Blackboard(SI)


def same(a, b):
    return sp.simplify(a - b) == 0


def test_the_endemic_state_step_by_step():
    first = BOARD.solve("I' = 0", "S", cancel="I")
    second = BOARD.solve("S' = 0", "I", given=first)
    assert same(first["S"], (alpha + mu) / beta)
    assert same(second[I], lam / (alpha + mu) - mu / beta)
    assert SI.rhs.subs(first | second).applyfunc(sp.simplify).is_zero_matrix


def test_a_step_shows_the_equation_what_is_put_in_and_the_solution():
    step = BOARD.solve("S' = 0", "S", given="I = 0")
    assert repr(step).splitlines() == [
        "from S' = 0  0 = lambda - I*S*beta - S*mu",
        "put in       I = 0",
        "to get       0 = lambda - S*mu",
        "so           S = lambda/mu",
    ]


def test_the_items_of_a_list_go_in_in_turn_and_those_of_one_item_at_once():
    assert BOARD.formula("S - 2*I", given="S = I; I = S") == I - 2 * S
    assert BOARD.formula("S - 2*I", given=["S = I", "I = S"]) == -S


def test_a_result_from_another_model_goes_in_by_name():
    other = em.Blackboard(em.Model("x' = -x")).write("S = 2*mu")
    assert BOARD.formula(em.jacobian(SI), given=other)[0, 1] == -2 * beta * mu


def test_a_negative_root_is_found():
    assert BOARD.solve("z + mu = 0", "z")["z"] == -mu


def test_a_root_of_the_denominator_is_no_solution():
    assert BOARD.solve("(x^2 - mu^2)/(x - mu) = 0", "x")["x"] == -mu


def test_i_is_imaginary_unless_the_model_has_the_name():
    assert BOARD.formula("i^2") == -1
    shares = em.Model("s -> i : b*s*i")
    assert em.Blackboard(shares).formula("i^2") == shares["i"] ** 2


def test_a_definition_is_written_out_but_can_stand_on_the_left():
    sir = em.example("sir")
    written = em.Blackboard(sir).write("N = N")
    assert str(written) == f"N = {sum(sir.states)}"


def test_new_rates_read_back_as_a_model():
    total = BOARD.write("N' = S' + I'; I'", given="S = N - I")
    model = em.Model(str(total))
    assert same(
        model.rhs[0], model["lambda"] - model["mu"] * model["N"] - model["alpha"] * model["I"]
    )


def test_matrices_and_columns():
    assert BOARD.formula("[[S, 0], [1, I]]") == sp.Matrix([[S, 0], [1, I]])
    assert BOARD.formula("[S, I]").shape == (2, 1)
    assert BOARD.formula("[[S, I]]").shape == (1, 2)
    assert BOARD.formula("[S + I]*mu") == (S + I) * mu


def test_terms_are_collected_by_name():
    x = sp.Symbol("x")
    collected = BOARD.write({"p": x * mu + x * alpha + 1}, form="x")["p"]
    assert collected == x * (alpha + mu) + 1


def test_shorten_puts_names_in():
    names = BOARD.write("k = alpha + mu")
    assert str(names.shorten(em.jacobian(SI))[1, 1]) == "S*beta - k"


def test_a_step_is_not_changed_by_joining_it():
    first = joined = BOARD.write("a = 1")
    joined |= BOARD.write("b = 2")
    assert (len(first), len(joined)) == (1, 2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: BOARD.solve("S' = 0", "S", given="I = S"), "2 roots"),
        (lambda: BOARD.solve("I' = 0", "lambda"), "does not fix"),
        (lambda: BOARD.solve("sin(x) = 0", "x"), "function"),
        (lambda: BOARD.solve("I'", "S"), "one equation"),
        (lambda: BOARD.solve("S' = 0; I' = 0", "S"), "one equation"),
        (lambda: BOARD.solve("I' > 0", "S"), "inequalities"),
        (lambda: BOARD.write("a = 1/I", given="I = 0"), "denominator"),
        (lambda: BOARD.write("a = 1; a = 2"), "twice"),
        (lambda: BOARD.write("a = b = c"), "one '='"),
        (lambda: BOARD.write("a = [[1, 2], [3]]"), "differ in length"),
        (lambda: BOARD.write("a = S", given="S + I = 1"), "Only a name"),
        (lambda: BOARD.write("a = S", given=3), "given"),
        (lambda: BOARD.write(""), "no formula"),
        (lambda: BOARD.write("a = __import__('os')"), ""),
        (lambda: BOARD.write("a = 1")["b"], "left-hand side"),
        (lambda: em.Blackboard("S' = 1"), "Model"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(em.ModelError, match=words or None):
        call()


def test_a_step_of_derive_can_be_read_alone():
    model = em.example("seir")
    derivation = em.derive(model)
    shown = repr(derivation["endemic states"])
    rows = [
        row
        for block in derivation["endemic states"].to_blocks()
        for row in getattr(block, "rows", [])
    ]
    used = {symbol for row in rows for symbol in row.formula.free_symbols} & set(derivation.names)
    defined = {row.left.replace("{", "").replace("}", "").replace("\\", "") for row in rows}
    assert "This step uses these names" in shown and used
    assert {symbol.name for symbol in used} <= defined


def test_the_glossary_has_a_column_for_each_case_and_keeps_text_as_text():
    model = em.Model("x' = -a*x - b\n a = 1  # <b>$cost$</b>\n x(0) = 2*a")
    table = em.glossary(model, {"low": {}, "high": {"a": 3}, "few": {"x(0)": 0.5}})
    states, parameters = table.to_blocks()
    assert [row[1:] for row in states.rows] == [[2, 6, 0.5]]
    assert [row[2:] for row in parameters.rows] == [[1, 3, 1], ["", "", ""]]
    assert "<b>" not in table._repr_html_() and "$" not in table._repr_html_()
