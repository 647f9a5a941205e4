"""The sections on fits: their speed, and how often their intervals hold the truth."""

import importlib.util
import warnings

import numpy as np
import support
from measure import lambdified, line, medians, peak_megabytes
from scipy.integrate import solve_ivp

import epimodels as em
from epimodels.fitting.comparison import Source
from epimodels.fitting.fit import likelihood_of
from epimodels.fitting.likelihood import ROUGHLY

FITS = support.cases("fits")
SCHOOL = {"t": range(1, 15), "I": [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]}
TOLERANCES = 10.0 ** -np.arange(3, 11.5, 0.5)


class Lmfit:
    """Least squares the usual way: lmfit over solve_ivp, on a lambdified function."""

    def __init__(self, model, data, names):
        self.model, self.names = model, names
        self.rates, self.t = lambdified(model, model.parameters), np.array(data["t"], dtype=float)
        self.start = [em.simulate(model, [0, 1e-9])[state][0] for state in model.states]
        self.rows = [list(map(str, model.states)).index(column) for column in data if column != "t"]
        self.y = np.concatenate([data[column] for column in data if column != "t"])

    def means(self, values, tolerance, method="RK45"):
        listed = [(self.model.params | values)[symbol.name] for symbol in self.model.parameters]
        options = {"t_eval": self.t, "args": (listed,), "rtol": tolerance, "atol": tolerance}
        run = solve_ivp(self.rates, (0, self.t[-1]), self.start, method, **options)
        return run.y[self.rows].ravel()

    def descend(self, tolerance):
        import lmfit

        guess = {name: {"value": self.model.params[name], "min": 0} for name in self.names}
        found = lmfit.minimize(
            lambda p: self.means(p.valuesdict(), tolerance) - self.y, lmfit.create_params(**guess)
        )
        return np.array([found.params[name].value for name in self.names])


def against_lmfit(title, model, data, best):
    """lmfit gets the loosest tolerance that gives runs as exact as ours, and then estimates."""
    source = Source(data, {column: column for column in data if column != "t"}, noise="normal")
    ours, theirs = likelihood_of(model, source, list(best), None, None), Lmfit(model, data, best)
    exact, wanted = theirs.means(best, 1e-13, "DOP853"), np.array(list(best.values()))

    def own_fit(_=0):
        return np.exp(ours.descend(ours.guess, ROUGHLY).position)

    def run_error(means):
        return abs(means - exact).max() / exact.max()

    def error(estimates):
        return abs(estimates / wanted - 1).max()

    own_error = run_error(ours.means(np.log(wanted)))
    tolerances = {
        f"runs right to {own_error:.0e}": next(
            x for x in TOLERANCES if run_error(theirs.means(best, x)) <= own_error
        ),
        "estimates right to 1e-5": next(x for x in TOLERANCES if error(theirs.descend(x)) < 1e-5),
    }
    for accuracy, tolerance in tolerances.items():
        times = medians(15, own_fit, lambda _, tolerance=tolerance: theirs.descend(tolerance))
        errors = f"{error(own_fit()):.0e} and {error(theirs.descend(tolerance)):.0e}"
        line(f"One local fit, {title}", *times, f"{accuracy}; estimates off by {errors}")


def fits():
    case, nine = FITS["cases"]["school_sir"], FITS["local_optima"][1]
    sir, large = em.Model(case["model"]), em.Model(nine["model"])
    table = np.genfromtxt(
        support.ROOT / "tests" / "cases" / nine["data"], delimiter=",", names=True
    )
    series = {name: table[name] for name in table.dtype.names}
    if importlib.util.find_spec("lmfit") is None:
        print("lmfit is not installed, so it is not measured.")
    else:
        best = case["fits"]["normal"]["estimate"]
        against_lmfit("boarding school", sir, SCHOOL, {n: best[n] for n in ("beta", "gamma")})
        against_lmfit("nine states", large, series, {n: nine["expected"][n] for n in nine["start"]})

    works = {
        "boarding school": (sir, SCHOOL, {"I": "I"}, ["beta", "gamma"]),
        "nine states": (large, series, nine["observe"], list(nine["start"])),
    }
    for title, arguments in works.items():

        def whole(seed=0, arguments=arguments):
            return em.fit(*arguments, seed=seed, progress=False)

        (time,) = medians(5, whole)
        print(f"| Whole fit, {title} | {time:.4g} ms | | | peak {peak_megabytes(whole):.1f} MB |")


def coverage():
    """Of the 95% interval for R0, over 200 outbreaks of 100 days."""
    town = em.Model("""
        S -> I : beta*S*I/N;  I -> R : gamma*I
        N = 10000; beta = 0.3; gamma = 0.1; S(0) = 9990; I(0) = 10
    """)
    days, generator = np.arange(1, 101), np.random.default_rng(0)
    means = -np.diff(em.simulate(town, days)["S"], prepend=9990)
    plain = generator.poisson(means, (200, 100))
    scattered = generator.poisson(generator.gamma(5, means / 5, (200, 100)))
    trials = {
        "Poisson counts, default noise": (plain, "new(I)", None),
        "Poisson counts, Poisson noise": (plain, "new(I)", "poisson"),
        "Counts with k = 5, default noise": (scattered, "new(I)", None),
        "Counts with k = 5, Poisson noise": (scattered, "new(I)", "poisson"),
        "Totals of Poisson counts, least squares": (plain.cumsum(axis=1), "9990 - S", "normal"),
    }
    warnings.simplefilter("ignore", em.ModelWarning)
    for title, (outbreaks, formula, noise) in trials.items():
        held = 0
        for y in outbreaks:
            arguments = town, {"t": days, "y": y}, {"y": formula}, ["beta", "gamma"]
            low, high = em.fit(*arguments, noise=noise, progress=False).interval("R0")
            held += low < 3 < high
        print(f"| {title} | {held} of {len(outbreaks)} | | | |", flush=True)
