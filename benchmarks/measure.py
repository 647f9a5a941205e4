"""Timing by interleaved runs, and the baselines that the package is measured against."""

import functools
import io
import statistics
import time
import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp


def medians(rounds, *works):
    """Run each `work(round)` in turn, once to warm up and then `rounds` times. Return median ms."""
    times = [[] for _ in works]
    for turn in range(rounds + 1):
        for work, kept in zip(works, times, strict=True):
            began = time.perf_counter()
            work(turn)
            kept.append(1000 * (time.perf_counter() - began))
    return [statistics.median(kept[1:]) for kept in times]


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def line(work, ours, baseline, remark=""):
    print(
        f"| {work} | {ours:.4g} ms | {baseline:.4g} ms | {baseline / ours:.1f}× | {remark} |",
        flush=True,
    )


@functools.cache
def lambdified(model, parameters):
    """Equal models may order their parameters differently, so those are part of the cache's key."""
    time_symbol = sp.Dummy() if "t" in map(str, model.states) else model["t"]
    return sp.lambdify([time_symbol, model.states, parameters], list(model.rhs))


def plain_solve(model, t, values, start, method="RK45", tolerance=1e-6):
    """The usual way to run a SymPy model. This tolerance is the loosest that errs by under 1e-6."""
    floor = tolerance * min(1, *(x for x in start if x > 0))
    return solve_ivp(
        lambdified(model, model.parameters),
        (0, t[-1]),
        start,
        method,
        t,
        args=(values,),
        rtol=tolerance,
        atol=floor,
    ).y.T


def error(found, exact):
    """The largest error of any state, as a share of that state's peak."""
    return (abs(found - exact).max(axis=0) / exact.max(axis=0)).max()


def new_figure(draw, size, dpi):
    """What `interact` does at each change: a new pyplot figure, saved as the inline backend saves it."""
    figure = plt.figure(figsize=size, dpi=dpi)
    draw(figure)
    figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")
    plt.close(figure)


def nudged(values, turn):
    """New values for each round: every parameter moved by up to 5%."""
    factors = np.random.default_rng(turn).uniform(0.95, 1.05, len(values))
    return {
        name: value * float(f) for (name, value), f in zip(values.items(), factors, strict=True)
    }
