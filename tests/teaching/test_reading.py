"""What names mean in a step, and the steps that would show a false line."""

import pytest
import sympy as sp

import epimodels as em

MODEL = em.Model("""
    S' = b - f*S/N - mu*S
    I' = f*S/N - (mu + alpha)*I
    N = S + I
    f(I) = beta*I/(1 + a*I)
""")
S, I, b, mu, alpha, f = MODEL.symbols("S I b mu alpha f")
N = sp.Symbol("N", positive=True)
BOARD = em.Blackboard(MODEL)


@pytest.mark.parametrize(
    ("text", "given", "expected"),
    [
        ("N'", (), b - mu * (S + I) - alpha * I),
        ("dN/dt", (), b - mu * (S + I) - alpha * I),
        ("N''", "alpha = 0", -mu * (b - mu * (S + I))),
        ("N'", "S = N - I", b - mu * N - alpha * I),
        ("S/N", "S = N", 1),
        ("I'", "N = b/mu", f * S * mu / b - (mu + alpha) * I),
        ("I'", "f = mu*N", mu * S - (mu + alpha) * I),
        ("2*S'", "S' = 3", 6),
        ("S(t)/f(I)", (), S / f),
        ("sqrt(z^2)", "z = -2", 2),
        ("abs(S)", "S = mu - b", abs(mu - b)),
        ("i*b", "i = 2", 2 * b),
        ("(1 + i)^2", (), 2 * sp.I),
        ("cos(pi*t)", "t = 1", -1),
    ],
)
def test_what_a_text_comes_to(text, given, expected):
    assert sp.simplify(BOARD.formula(text, given) - expected) == 0


def test_a_new_name_keeps_its_sign_open_for_a_later_step():
    assert BOARD.formula(BOARD.write("x = sqrt(z^2)")["x"], given="z = -2") == 2
    assert BOARD.formula("z").is_positive


def test_a_definition_or_i_can_be_solved_for():
    assert BOARD.solve("N' = 0", "N", given="S = N - I")["N"] == (b - alpha * I) / mu
    assert BOARD.solve("i*b = mu", "i")["i"] == mu / b


@pytest.mark.parametrize(("formula", "given"), [("mu", "mu_ = 0"), (MODEL.rhs, "N = 1")])
def test_an_equation_that_does_nothing_gets_a_warning(formula, given):
    with pytest.warns(em.ModelWarning, match="Nothing was put in"):
        BOARD.formula(formula, given)


def test_constants_are_not_written_as_states():
    step = BOARD.write("x = i*S + exp(1)*abs(b - mu); A = [[1, S]]", form=sp.expand)
    assert BOARD.write(str(step)) == step
    assert "I" not in repr(step) and "E" not in repr(step)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: BOARD.solve("abs(z) = -mu", "z"), "function"),
        (lambda: BOARD.solve("(x^2 - 2*x + 1)/(x - 1) = 0", "x"), "no solution"),
        (lambda: BOARD.solve("x^2 = 0", "x", cancel="x"), "no solution"),
        (lambda: BOARD.solve("S' = 0", "S", given="I = 0", cancel="I"), "cancel is zero"),
        (lambda: BOARD.write("x = 1/(k*b - mu*b - b)", given="k = mu + 1"), "denominator"),
        (lambda: BOARD.write("x = A*B", given="A = [[1, 2]]; B = [1, 2]"), "matrix"),
        (lambda: BOARD.write("x = S", given="S = 1; S = 2"), "twice"),
        (lambda: BOARD.write("x = S", given="S"), "both sides"),
        (lambda: BOARD.write("x = S", form=lambda value: 2 * value), "changes the value"),
        (lambda: BOARD.write("x = S", form=3), "form"),
        (lambda: BOARD.write({"x": b > mu}), "no formula"),
        (lambda: BOARD.write("x = f(S)"), "unknown function"),
        (lambda: BOARD.write("x = f'(I)"), "unknown function"),
        (lambda: BOARD.write("x = 9^z", given="z = 1e100"), "too large"),
        (lambda: BOARD.write("x = z^99", given=["z = y^99", "y = w^99", "w = 9"]), "too large"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(em.ModelError, match=words):
        call()
