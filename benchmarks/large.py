"""The section on large models: `simulate` against solve_ivp on functions vectorised by hand."""

import numpy as np
import support
from measure import error, line, medians, peak_megabytes
from scipy.integrate import solve_ivp

import epimodels as em


def chain(stages):
    """The model of `support.staged`, its rates by hand, its start and its end time."""
    onward = stages * 0.2

    def rates(_, y):
        S, I = y[0], y[1:-1]
        infections = 0.5 * S * I.sum() / y.sum()
        change = -0.01 * y
        change[0] += 10 - infections
        change[1:-1] -= onward * I
        change[1] += infections
        change[2:] += onward * I
        return change

    return support.staged(stages), rates, [990, 10] + [0] * stages, 500


def age_groups(count):
    """An SEIR model with a full contact matrix, in the same form."""
    groups = np.arange(count)
    contacts = ((1 + 8 * np.exp(-8 * abs(groups[:, None] - groups) / count)) * 4 / count).round(4)
    sizes = (1e7 / count * (1.5 - groups / count)).round()
    lines = [f"S{i} -> E{i} : beta*S{i}*force{i}" for i in groups]
    lines += [f"E{i} -> I{i} : sigma*E{i}; I{i} -> R{i} : gamma*I{i}" for i in groups]
    for i in groups:
        lines.append(f"force{i} = " + " + ".join(f"{contacts[i, j]}*I{j}/N{j}" for j in groups))
        lines.append(f"N{i} = S{i} + E{i} + I{i} + R{i}; S{i}(0) = {sizes[i] - 1}; I{i}(0) = 1")
    lines.append("beta = 0.05; sigma = 0.3; gamma = 0.2")

    def rates(_, y):
        S, E, I, R = y.reshape(4, count)
        infections = 0.05 * S * (contacts @ (I / (S + E + I + R)))
        return np.concatenate([-infections, infections - 0.3 * E, 0.3 * E - 0.2 * I, 0.2 * I])

    none = np.zeros(count)
    return "\n".join(lines), rates, np.concatenate([sizes - 1, none, none + 1, none]), 365


MODELS = {f"Chain of {n + 2} states": lambda n=n: chain(n) for n in (9, 90, 450)}
MODELS |= {f"SEIR, {n} age groups": lambda n=n: age_groups(n) for n in (16, 100)}


def names_in_order(model):
    """The states in the order of the function by hand."""
    return sorted(
        map(str, model.states), key=lambda name: ("SEIR".index(name[0]), int(name[1:] or 0))
    )


def large():
    """solve_ivp gets the loosest tolerance at which it is right to 1e-6, as `simulate` is."""
    for title, make in MODELS.items():
        text, rates, start, end = make()
        times = np.linspace(0, end, 1001)

        def by_hand(tolerance, method="RK45", rates=rates, start=start, times=times):
            options = {"rtol": tolerance, "atol": tolerance}
            return solve_ivp(rates, times[[0, -1]], start, method, times, **options).y.T

        (first,) = medians(
            1, lambda turn, text=text, end=end: turn and em.simulate(em.Model(text), end)
        )
        model, exact = em.Model(text), by_hand(1e-12, "DOP853")
        tolerance = next(x for x in 10.0 ** -np.arange(5, 12) if error(by_hand(x), exact) < 1e-6)

        def own(_=0, model=model, end=end):
            return em.simulate(model, end)

        run = own()
        found = np.column_stack([run[name] for name in names_in_order(model)])
        both = medians(7, own, lambda _, f=by_hand, x=tolerance: f(x))
        peaks = peak_megabytes(own), peak_megabytes(lambda f=by_hand, x=tolerance: f(x))
        errors = error(found, exact), error(by_hand(tolerance), exact)
        remark = "errors {:.0e} and {:.0e}; peaks {:.1f} and {:.1f} MB".format(*errors, *peaks)
        line(title, *both, f"{remark}; reading and a first run {first:.0f} ms")
