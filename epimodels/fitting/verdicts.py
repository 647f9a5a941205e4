"""What the user must know of the estimates: ridges, bounds, open intervals, and a doubtful search."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..display.labels import number_text
from ..errors import Doubt
from .estimation import Estimates
from .profiles import End, Profile
from .quantities import size_name
from .ridges import Ridge
from .search import SAME_MISFIT

AT_BOUND, UNDETERMINED = "at a bound", "not determined"
_DIGITS = {20: 2, 1.5: 3, 1.002: 4}  # of an interval whose ends are further apart than this ratio


def words(names: list[str]) -> str:
    """Join names as in a sentence."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def value_text(value: float, digits: int = 4) -> str:
    """Return a value rounded for reading, with no exponent for a size such as a population's."""
    if value == math.inf:
        return "∞"
    text = number_text(value, digits)
    return f"{float(text):.0f}" if 10 <= value < 1e7 and "e" in text else text


def interval_text(low: float, high: float) -> str:
    """Return an interval, with fewer digits if it is wide, and more if its ends would look alike."""
    digits = next((digits for ratio, digits in _DIGITS.items() if high > ratio * low), 6)
    return f"{value_text(low, digits)} to {value_text(high, digits)}"


def undetermined(estimates: Estimates) -> list[str]:
    """Return the names that the data do not determine, in the order in which they were asked for."""
    on_ridges = {name for ridge in estimates.ridges for name in ridge.names}
    return [name for name in estimates.likelihood.names if name in on_ridges]


def _is_best_at(end: End) -> bool:
    """Say whether an open end fits as well as the best point does."""
    return end.is_open and end.last.height**2 / 2 < SAME_MISFIT / 10


def best_end(profile: Profile) -> End:
    """Return the end at which an estimate lies that is `AT_BOUND`."""
    return profile.low if _is_best_at(profile.low) else profile.high


def remark(estimates: Estimates, name: str) -> str:
    """Return a few words on a quantity's row of the table, or none."""
    profile = estimates.profiles[name]
    sides = {"below": profile.low, "above": profile.high}
    open_sides = [side for side, end in sides.items() if end.is_open]
    if _is_fixed(profile):
        return "fixed"
    if name in undetermined(estimates) or len(open_sides) == 2:
        return UNDETERMINED
    if name != size_name(estimates.likelihood) and any(map(_is_best_at, sides.values())):
        return AT_BOUND
    if profile.pieces:
        return "two valleys" if len(profile.pieces) == 1 else "several valleys"
    if not all(end.is_sure for end in sides.values()):
        return "may be wider"
    return f"open {open_sides[0]}" if open_sides else ""


def _is_fixed(profile: Profile) -> bool:
    """Say whether no unknown moves a quantity, as a frequency does not move R0."""
    return profile.low.is_open and math.isclose(profile.low.value, profile.high.value, rel_tol=1e-9)


def verdicts(estimates: Estimates) -> list[str]:
    """Return a `Doubt` for each thing that limits what the estimates are worth."""
    texts = [*_of_search(estimates), *map(_of_ridge, estimates.ridges), *_of_rivals(estimates)]
    for name, profile in estimates.profiles.items():
        is_told = name in (*undetermined(estimates), size_name(estimates.likelihood))
        if not is_told and not _is_fixed(profile):
            texts += _of_ends(estimates, name, profile)
    return list(map(Doubt, texts))


def _of_search(estimates: Estimates) -> Iterator[str]:
    found = estimates.search
    remedy = "Give first guesses in `params` or ranges in `estimate`, and try another seed."
    if not estimates.best.converged:
        yield f"The search did not converge: the fit was still improving when it stopped. {remedy}"
    elif found.agreeing == 1 and len(found.points) > 1:
        yield (
            f"Only one of {len(found.points)} starts led to this fit, and the others to worse ones. "
            f"The search may not have converged on the best. {remedy}"
        )


def _of_ridge(ridge: Ridge) -> str:
    if len(ridge.names) == 1:
        return (
            f"The data do not determine {ridge.names[0]}: every value that was tried fits about as "
            "well. Take it from another source, and leave it out of `estimate`."
        )
    products = [f"{product} = {number_text(x, 4)}" for product, x in ridge.products.items()]
    known = f" Of them, the data fix only {words(products)}." if products else ""
    return (
        f"The data cannot tell {words(ridge.names)} apart: a change in one can be made up for, so "
        f"their single estimates mean nothing.{known} Take one from another source and leave it out "
        "of `estimate`, or observe something more."
    )


def _of_ends(estimates: Estimates, name: str, profile: Profile) -> Iterator[str]:
    for side, end in (("lower", profile.low), ("upper", profile.high)):
        value = "infinity" if end.value == math.inf else number_text(end.value, 4)
        is_limit = 0 < end.value < math.inf
        if not end.is_sure:
            yield (
                f"The {side} end of the interval of {name} was not found, as its search did not "
                f"converge. It lies beyond {value}."
            )
        elif _is_best_at(end) and remark(estimates, name) == AT_BOUND:
            if is_limit:
                advice = (
                    "The data ask for a value beyond it. Widen the range, or question the model."
                )
            else:
                advice = "Only the other end of its interval means something. Try a simpler model."
            yield f"The estimate of {name} is at its {side} bound, {value}. {advice}"
        elif end.is_open:
            limit = f" The model or a range stops it at {value}." if is_limit else ""
            yield f"The interval of {name} is open at its {side} end: the data set no limit.{limit}"


def _of_rivals(estimates: Estimates) -> Iterator[str]:
    """Tell of a second valley that is nearly as deep, and lies outside an interval."""
    for name, profile in estimates.profiles.items():
        for low, high in profile.pieces:
            inside = [stop for stop in profile.stops if low <= math.exp(stop.log) <= high]
            rival = min(inside or profile.stops, key=lambda stop: stop.height).point
            values = zip(estimates.likelihood.names, np.exp(rival.position), strict=True)
            settings = words([f"{name} = {value_text(x, 3)}" for name, x in values])
            yield (
                f"A second fit is nearly as good: {settings}. So the data also allow {name} from "
                f"{interval_text(low, high)}. The table has the pieces found, and "
                "`interval` only the one around the estimate. A range in `estimate` can rule one out."
            )
            return
