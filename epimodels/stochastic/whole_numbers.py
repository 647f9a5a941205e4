"""The start of a run as counts of individuals, or else the way to a model that has them."""

from __future__ import annotations

import contextlib
import numbers
from collections.abc import Mapping
from typing import Any

import sympy as sp

from ..errors import ModelError
from ..model.defaults import initial_values
from ..model.model import Model
from ..structure import events
from .sliders import is_under_sliders

_LARGEST = 2**53  # past it, a float cannot count in ones
_SIZE = 1000  # of the population in the remedy
_FEW = 50  # a start that adds up to less is taken for shares or densities
_MOST_FLOWS_SHOWN = 20


def as_counts(model: Model, amounts: Mapping[sp.Symbol, float]) -> list[int]:
    """Return whole numbers, allowing for the rounding in a product such as 0.07*100."""
    may_round = is_under_sliders() and _counts_individuals(model, amounts)
    for state, amount in amounts.items():
        if abs(amount - round(amount)) > 1e-12 * amount and not may_round:
            raise ModelError(
                f"{state}(0) is {amount:.10g}, but chance acts on whole individuals. "
                + _remedy(model, amounts)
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


def whole_number(value: Any, name: str, least: int) -> int:
    """Return an argument that counts, or refuse it."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and value % 1 == 0 and value >= least:
        return int(value)
    raise ModelError(f"{name} is {value!r:.30}. Give a whole number of at least {least}.")


def _remedy(model: Model, amounts: Mapping[sp.Symbol, float]) -> str:
    rounding = "Give whole numbers, in the text or as initial={...}."
    if sum(amounts.values()) >= _FEW:
        return rounding
    size = sp.Symbol(
        next(name for name in ("N", "Omega", "size_N") if name not in model), positive=True
    )
    starts = [f"{state}(0) = {round(_SIZE * amount)}" for state, amount in amounts.items()]
    lines = [*_flows_in_counts(model, size), "; ".join([f"{size} = {_SIZE}", *starts])]
    return (
        f"{rounding} A model in shares or densities needs a population size {size} first: "
        f"each state x becomes x/{size}, and each rate is multiplied by {size}. "
        "With the same parameters, this one becomes\n    " + "\n    ".join(lines)
    )


def _flows_in_counts(model: Model, size: sp.Symbol) -> list[str]:
    shares = {state: state / size for state in model.states}
    lines = []
    for event in events(model):
        rate = sp.factor_terms(sp.expand_mul(size * event.rate.xreplace(shares)))
        arrows = [event.arrow, *(f"-> {counter}" for counter in event.counters)]
        lines += [f"{arrow} : {rate}".replace("**", "^") for arrow in arrows]
    return lines if len(lines) <= _MOST_FLOWS_SHOWN else [*lines[:_MOST_FLOWS_SHOWN], "..."]
