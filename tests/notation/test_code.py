"""Equations as they stand in Python, R, odin and XPPAUT, and as reactions."""

from random import Random

import pytest

import epimodels as em

EQUATIONS = "S' = -beta*S*I/N; I' = beta*S*I/N - gamma*I; R' = gamma*I"
VALUES = "; beta = 0.3; gamma = 0.1; N = 1000; S(0) = 990; I(0) = 10"
BARE = {
    "Python": "dSdt = -beta*S*I/N\ndIdt = beta*S*I/N - gamma*I\ndRdt = gamma*I",
    "underscores": "dS_dt = -beta*S*I/N; dI_dt = beta*S*I/N - gamma*I; dR_dt = gamma*I",
    "R": "dS <- -beta*S*I/N\r\ndI <- beta*S*I/N -\r\n  gamma*I\r\ndR <- gamma*I",
    "short": "dS = -beta*S*I/N\ndI = -dS - dR\ndR = gamma*I",
    "MATLAB": "% SIR\ndSdt = -beta*S*I/N;  % ill\ndIdt = beta*S*I/N - gamma*I;\ndRdt = gamma*I;",
    "odeint": '''
        import numpy as np
        def deriv_sir(y, t, N, beta, gamma):
            """The rates, for odeint."""
            S, I, R = y
            dSdt = -beta * S * I / N
            dIdt = beta * S * I / N \\
                - gamma * I
            dRdt = gamma * I
            return np.array([dSdt, dIdt, dRdt])
    ''',
    "the usual name": """
        def deriv(y, t, N, beta, gamma):
            S = y[0]; I = y[1]; R = y[2]
            beta = p['beta']
            dSdt = -beta * S * I / N
            dIdt = (beta * S * I / N
                    - gamma * I)
            dRdt = gamma * I
            return dSdt, dIdt, dRdt
    """,
    "returned formulas": """
        from scipy.integrate import odeint
        def f(t: float, y: list) -> list:
            S, I, R = y
            new = beta*S*I/N
            return [-new,
                    new - gamma*I, gamma*(I + 0)]
    """,
    "small letters": "S, I, R = y; dsdt = -beta*S*I/N; didt = beta*S*I/N - gamma*I; drdt = gamma*I",
    "reactions": "S + I -> 2 I : beta*S*I/N\nI -> R : gamma*I",
    "reactions, tight": "S+I -> I+I : beta*S*I/N; 1*I -> R : gamma*I",
}
WHOLE = {
    "deSolve": """
        library(deSolve)
        sir <- function(time, state, parameters) {
          with(as.list(c(state, parameters)), {
            dS <- -beta * S * I / N
            dI <-  beta * S * I / N - gamma * I
            dR <-                     gamma * I
            return(list(c(dS, dI, dR)))
          })
        }
        init <- c(S = 1000 - 10, I = 10, R = 0)
        parms <- c(
          beta = 0.3,   # contacts a day
          gamma = 1/10, N = 1e3
        )
    """,
    "odin": """
        deriv(S) <- -beta * S * I / N
        deriv(I) <- beta * S * I / N - gamma * I
        deriv(R) <- gamma * I
        initial(S) <- 1000 - 10
        initial(I) <- 10
        initial(R) <- 0
        beta <- user(0.3, min = 0)  # contacts a day
        gamma <- parameter(0.1)
        N <- 1000
    """,
    "XPPAUT": """
        # An epidemic
        dS/dt=-beta*s*i/n
        I'=BETA*S*I/N-gamma*I
        R'=gamma*I
        par gamma=.1 N=1000
        param beta=0.3  # contacts a day
        init S=990, i=10
        @ total=200, xp=t, yp=I
        done
        Whatever follows is not read.
    """,
}


@pytest.mark.parametrize("name", BARE)
def test_the_body_of_a_function(name):
    assert em.Model(BARE[name]) == em.Model(EQUATIONS)


@pytest.mark.parametrize("name", WHOLE)
def test_a_whole_script(name):
    model = em.Model(WHOLE[name])
    assert model == em.Model(EQUATIONS + VALUES) == em.Model(str(model))
    assert dict(model.meanings) == {"beta": "contacts a day"}


@pytest.mark.parametrize(
    ("code", "meant"),
    [
        ("dXdt = -c*X*Y", "X' = -c*X*Y"),
        ("dxdt = -dx*x; dx = a + b; dY = x", "x' = -(a + b)*x; Y' = x"),
        ("b <- p['low']; dx <- -b*x; p <- c(low = 2)", "x' = -low*x; low = 2"),
        (
            "dt = 0.1; dE = 1/4; a, b = 1, 2; dxdt = -x",
            "x' = -x; dt = 0.1; dE = 0.25; a = 1; b = 2",
        ),
        ("%{\ndydt = 1\n%}\ndxdt = -x;", "x' = -x"),
        ("def f(x, tt, k=2):\n  dxdt = k*tt\n  return dxdt", "x' = k*t; k = 2"),
        (
            "f <- function(t, y, p) with(as.list(y), {\ndx <- -x; dy <- x\nr <- c(dx, dy)\nlist(r)})",
            "x' = -x; y' = x",
        ),
        ("g <- odin::odin({\nderiv(x) <- -x\n})", "x' = -x"),
        ("dU <- -k*U*W", "U' = -k*U*W"),
        (
            "dxdt = np.exp(-a*t)*np.maximum(x, 1)**2 - pow(x + 1, n)",
            "x' = exp(-a*t)*max(x, 1)^2 - (x + 1)^n",
        ),
        ("dxdt = math.cos(2*np.pi*t)", "x' = cos(2*pi*t)"),
        ("dS.h <- -mu.h*S.h - 1.5e-3*S.h", "S_h' = -mu_h*S_h - 0.0015*S_h"),
        ("delta <- a*b; dI <- -delta*I; d <- 2", "I' = -a*b*I; d = 2"),
        ("dS <- 2*m; dI <- -dS*I", "I' = -2*m*I"),
        ("f <- function(tt, y, p) {\n dx <- x*sin(tt)\n list(dx)\n}", "x' = x*sin(t)"),
        ("deriv(x) <- -k*time; k <- user(); output(y) <- 2*x", "x' = -k*t"),
        ("par a=1\nx'=-a*x\naux y=2*x\nx(0)=3", "x' = -a*x; a = 1; x(0) = 3"),
        ("S + V -> I + V : b*S*V", "S' = -b*S*V; V' = 0; I' = b*S*V"),
        ("I -> 2 I : b*I; I -> 0 : d*I; 0 -> I : m", "I' = b*I - d*I + m"),
        ("def f(y, t):\n  x, z = y\n  dydt = [-x,\n x]\n  return dydt", "x' = -x; z' = x"),
        ("dx <- -x/N; dz <- x\nlist(c(dx, dz), N = x + z, exp(x))", "x' = -x/N; z' = x"),
        ("dx <- -x/N; dz <- x\nreturn(list(c(dx, dz), total = x + z))", "x' = -x/N; z' = x"),
        ("y <- c(S = 10L, V = 0); dS <- -5*S; dV <- 5", "S' = -5*S; V' = 5; S(0) = 10; V(0) = 0"),
        ("dxdt = -1_000*x.*a./b.^2 + 2.*c", "x' = -1000*x*a/b^2 + 2*c"),
        ("dxdt = np.e**-t*np.pi/np.log2(b)", "x' = 3.141592653589793*exp(-t)*log(2)/log(b)"),
        ("dx <- x^2^3", "x' = x^8"),
        ("deriv(x) <- -g*x; g <- user(min = 0, default = 0.1)", "x' = -g*x; g = 0.1"),
        ("dx/dt=-u\nu=k*x\naux u=u\ndone", "x' = -k*x"),
        # These were read so before code was.
        ("S' = -dS*S; dS = 2*m", "S' = -2*m*S"),
        ("x' = -dxdt; dxdt = k*x  # x <- y", "x' = -k*x"),
        ("x' = -p*x % deriv(x) <- y", "x' = -p*x"),
    ],
)
def test_spellings(code, meant):
    assert em.Model(code) == em.Model(meant)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def f(y, day):\n  S, I = y\n  return -S*day, S", "'day' is read as a parameter"),
        ("dS <- -b*S*I\ndI <- b*S*I\n  - g*I", "line 3 starts with '-'"),
    ],
)
def test_a_reading_that_may_not_be_the_scripts_gets_a_warning(code, message):
    with pytest.warns(em.ModelWarning, match=message):
        em.Model(code)


def test_two_names_for_the_time_are_refused():
    with pytest.raises(em.NotationError, match="both be the time"):
        em.Model("def f(y, time, t):\n  S, I = y\n  return -S*time, -I/t")


@pytest.mark.filterwarnings("ignore:.*in a random run")
@pytest.mark.parametrize("seed", range(60))
def test_reactions_read_back_with_their_states_in_order(seed):
    random = Random(seed)
    lines = []
    for _ in range(random.randint(1, 4)):
        left, right = (random.choices("SEIRV", k=random.randint(0, 3)) for _ in "lr")
        if sorted(left) != sorted(right):
            lines.append(f"{' + '.join(left)} -> {' + '.join(right)} : k*{(left + right)[0]}")
    lines.insert(random.randint(0, len(lines)), "x' = -x")
    model = em.Model("\n".join(lines))
    assert em.Model(str(model)) == model


def test_a_reaction_that_is_several_flows_says_so():
    with pytest.warns(em.ModelWarning, match="in a random run"):
        model = em.Model("T + V -> I : k*T*V\nI -> 2.5 V : d*I")
    assert model == em.Model("T' = -k*T*V; V' = 5*d*I/2 - k*T*V; I' = k*T*V - d*I")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("import os", "not understood"),
        ("print(dSdt)", "not a statement"),
        ("x = __import__('os').system('true')", "."),
        ("x = open(name)", "unknown function"),
        ("if t > 30: b = 0", "at t = 30:"),
        ("b = ifelse(t < 30, 1, 2)", "at t = 30:"),
        ("for k in range(3):", "."),
        ("dSdt += 1", "."),
        ("dSdt = 2*S", "twice"),
        ("b = t %% 7", "% is not read"),
        ("b = 7 // 2", "."),
        ("b = M[i]", "."),
        ("dy[0] = -b*S", "not understood"),
        ("return dIdt", "does not return the rates"),
        ("S, I = y; return dIdt, dSdt", "order S, I"),
        ("return -dSdt, dIdt", "does not return the rates"),
        ("S = 990", r"write S\(0\)"),
        ("times <- seq(0, 70, by = 1)", r"(?s)not understood.*times <- seq"),
        ("y0 = [990, 10]", "not understood"),
        ("p <- c(g = 1, b = 2); b <- p[1]", "another place"),
        ("y <- c(I = 1, S = 9); list(c(dSdt, dIdt))", "order I, S"),
        ("@ meth=discrete", "differential equations"),
        ("@ total=9, t0=0.5", "start at t = 0"),
        ("b <- np.foo(t + 1, 2)", "b <- np.foo"),
        ("update(S) <- S - 1", "discrete time"),
        ("b = a.h + a_h", "would both be a_h"),
        ("b = a^2^3", "Add brackets"),
        ("p = (0.3, 0.1)", "not understood"),
        ("wiener w", "not a statement"),
    ],
)
def test_a_line_that_is_not_understood_is_refused_with_its_number(line, message):
    with pytest.raises(em.NotationError, match=message) as caught:
        em.Model(f"# SI\ndSdt = -b*S*I \\\n  + m\ndIdt = b*S*I\n{line}")
    assert caught.value.line == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S + I -> 2 I : beta", r"k\*S\*I"),
        ("S + I -> I + S : b*S", "ends where"),
        ("S -> 2 : S", "joins"),
        ("S <-> I : b*S", "one way"),
    ],
)
def test_refused_reactions(text, message):
    with pytest.raises(em.NotationError, match=message):
        em.Model(text)
