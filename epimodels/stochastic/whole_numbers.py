"""The start of a run as counts of individuals, or else the way to a model that has them."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from ..errors import Doubt, ModelError
from ..model.arithmetic import ARRAYS, Array
from ..model.defaults import initial_values, parameter_values
from ..model.model import Model
from ..structure import events, read_structure
from .process import rate_program
from .sliders import is_under_sliders

_LARGEST = 2**53  # past it, a float cannot count in ones
_SIZE = 1000  # of the population in the remedy
_FEW = 50  # a start that adds up to less is taken for shares or densities
_MOST_FLOWS_SHOWN = 20
_MUCH_FASTER = 10  # times
_ROUND = "Give whole numbers, in the text or as initial={...}."
_ROUND_OR = "Give whole numbers, if the model is in counts."


def as_counts(model: Model, amounts: Mapping[sp.Symbol, float]) -> list[int]:
    """Return whole numbers, allowing for the rounding in a product such as 0.07*100."""
    may_round = is_under_sliders() and _counts_individuals(model, amounts)
    for state, amount in amounts.items():
        if abs(amount - round(amount)) > 1e-12 * amount and not may_round:
            raise ModelError(
                f"{state}(0) is {amount:.10g}, but chance acts on whole individuals. "
                + (
                    _ROUND
                    if sum(amounts.values()) >= _FEW
                    else f"{_ROUND_OR} {_remedy(model, amounts)}"
                )
            )
        if amount >= _LARGEST:
            raise ModelError(f"{state}(0) is too large to count one by one. Use simulate.")
    return [round(amount) for amount in amounts.values()]


def _counts_individuals(model: Model, amounts: Mapping[sp.Symbol, float]) -> bool:
    """Say whether a start is too large for shares, or the model's own start is whole."""
    if sum(amounts.values()) >= _FEW:
        return True
    with contextlib.suppress(ModelError):  # a value that the start needs is missing
        own = initial_values(model, None, model.params) or []
        return sum(own) > 1 and all(amount % 1 == 0 for amount in own)
    return False


def scale_doubts(model: Model, values: Sequence[float], start: Array) -> list[Doubt]:
    """Return a doubt if a model in shares was given counts, and its rates were left as they are."""
    try:
        defaults = list(parameter_values(model, None).values())
        shares = np.array(initial_values(model, None, model.params) or [])
    except ModelError:  # without values of its own, a model has no scale
        return []
    if not (shares % 1).any() or shares.sum() >= _FEW or start.sum() <= shares.sum():
        return []

    def pace(values: Sequence[float], state: Array) -> float:
        with np.errstate(all="ignore"):
            rates = rate_program(model).bind(values, ARRAYS)(state, 0.0)
        return float(np.abs(rates).sum() / state.sum())

    if not pace(values, shares * start.sum() / shares.sum()) > _MUCH_FASTER * pace(
        defaults, shares
    ):
        return []
    remedy = _remedy(model, dict(zip(model.states, shares.tolist(), strict=True)))
    return [
        Doubt(
            "The model's own start is in shares or densities. With the counts that were given, each "
            f"individual acts many times as fast, so this is another model. {remedy}"
        )
    ]


def _remedy(model: Model, amounts: Mapping[sp.Symbol, float]) -> str:
    """Return the way from a model in shares to one in counts."""
    if len(read_structure(model).populations) > 1:
        return (
            "A model in shares needs, for each population, a "
            "size N of its own: its states x become x/N, and the rates of its flows are multiplied "
            "by N. A parameter for the ratio of two populations must agree with their sizes."
        )
    size = sp.Symbol(
        next(name for name in ("N", "Omega", "size_N") if name not in model), positive=True
    )
    least = min(amount for amount in amounts.values() if amount > 0)
    people = max(
        _SIZE, 10 ** math.ceil(-math.log10(least) - 1e-9)
    )  # so that nobody is rounded away
    values = [f"{name} = {value:.12g}" for name, value in model.params.items()]
    starts = [f"{state}(0) = {round(people * amount)}" for state, amount in amounts.items()]
    lines = ["; ".join([f"{size} = {people}", *values]), "; ".join(starts)]
    return (
        "A model in shares or densities needs a population "
        f"size {size} first: each state x becomes x/{size}, and each rate is multiplied by {size}. "
        "This one becomes\n    " + "\n    ".join([*_flows_in_counts(model, size), *lines])
    )


def _flows_in_counts(model: Model, size: sp.Symbol) -> list[str]:
    shares = {state: state / size for state in model.states}
    lines = []
    for event in events(model):
        rate = sp.factor_terms(sp.expand_mul(size * event.rate.xreplace(shares)))
        arrows = [event.arrow, *(f"{state} ->" for state in event.spent)]
        arrows += [f"-> {counter}" for counter in event.counters]
        lines += [f"{arrow} : {rate}".replace("**", "^") for arrow in arrows]
    return lines if len(lines) <= _MOST_FLOWS_SHOWN else [*lines[:_MOST_FLOWS_SHOWN], "..."]
