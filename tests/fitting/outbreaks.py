"""Data and models that the tests of fits share."""

import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import ROOT, cases

import epimodels as em

FITS = cases("fits")
# British Medical Journal, 4 March 1978, p. 587.
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
SCHOOL = {"day": list(range(1, 15)), "in_bed": IN_BED}
# Raggett (1982).
EYAM = {
    "month": [0, 0.5, 1, 1.5, 2, 2.5, 3, 4],
    "S": [254, 235, 201, 153, 121, 110, 97, 83],
    "I": [7, 14, 22, 29, 20, 8, 8, 0],
}
SIR = em.Model(FITS["cases"]["school_sir"]["model"])
TOWN = em.Model("""
    S -> I : beta*S*I/N;  I -> R : gamma*I
    N = 10000; beta = 0.3; gamma = 0.1; S(0) = N - I(0); I(0) = 10
""")


def data_named(name):
    """Longer series by other people are read from the folder that EPIMODELS_OUTBREAKS names."""
    typed = {"boarding_school_1978.csv": SCHOOL, "eyam_1666.csv": EYAM}
    if name in typed:
        return typed[name]
    for folder in (ROOT / "tests" / "cases", os.environ.get("EPIMODELS_OUTBREAKS")):
        if folder and Path(folder, name).exists():
            return Path(folder, name)
    pytest.skip(f"EPIMODELS_OUTBREAKS names no folder with {name}")


def town(t, beta=0.3, gamma=0.1, first=10):
    """S, I and R in the town, from SciPy alone."""

    def rates(_, y):
        infections = beta * y[0] * y[1] / 10000
        return [-infections, infections - gamma * y[1], gamma * y[1]]

    start = [10000 - first, first, 0]
    return solve_ivp(rates, (0, t[-1]), start, "DOP853", t, rtol=1e-11, atol=1e-11).y


def daily_cases(days=100, **values):
    return -np.diff(town(np.arange(days + 1), **values)[0])


def counted(means, seed=0):
    return {"day": np.arange(1, len(means) + 1), "y": np.random.default_rng(seed).poisson(means)}


def fit_and_warnings(*arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = em.fit(*arguments, progress=False, **keywords)
    assert all(one.category is em.ModelWarning for one in caught), [str(one) for one in caught]
    texts = [str(one.message) for one in caught]
    assert set(texts) <= set(result.notes)
    return result, " ".join(texts)


def quiet_fit(*arguments, **keywords):
    result, said = fit_and_warnings(*arguments, **keywords)
    assert not said, said
    return result
