"""From a likelihood to the estimates and their intervals: the search, its checks, and the profiles."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..errors import Doubt, ModelError
from ..simulation.progress import ProgressBar
from .likelihood import EXACTLY, FINE, ROUGHLY, Likelihood, Point
from .profiles import BetterPoint, Profile, Profiler
from .quantities import quantities
from .ridges import Ridge, ridges
from .search import Found, most_descents, search

_SAME_RUN = 1e-3  # the misfit by which the search's runs may differ from finer ones
_MOST_ROUNDS = 12  # of profiles, each but the last cut short by a better point


class Estimates(NamedTuple):
    """All that was found. `best` may be better than the search's own best."""

    likelihood: Likelihood
    search: Found
    best: Point
    profiler: Profiler
    profiles: Mapping[str, Profile]
    ridges: Sequence[Ridge]
    cautions: Sequence[str]  # about the fitted run


def estimates_of(likelihood: Likelihood, seed: int, progress: bool) -> Estimates:
    """Return the best point, and a profile of each quantity."""
    descents = most_descents(likelihood)
    with ProgressBar(
        descents + len(likelihood.names) + 2, "starts and intervals", shown=progress
    ) as bar:
        found = search(likelihood, seed, functools.partial(bar.advance, 1))
        finer = Likelihood(likelihood.comparison, likelihood.unknowns, likelihood.values, FINE)
        best = _polished(finer, found.best)
        if abs(likelihood.point(best.position).misfit - best.misfit) > _SAME_RUN:
            # The usual runs are too rough for this model, as they are after a deep trough.
            likelihood = finer
            found = search(finer, seed, lambda: None)
            best = min(best, _polished(finer, found.best), key=lambda point: point.misfit)
        known = [likelihood.point(point.position) for point in found.points[1:]]
        for _ in range(_MOST_ROUNDS):
            try:
                profiler = Profiler(likelihood, best, known)
                profiles = _profiles(profiler, lambda done: bar.move_to(descents + done))
                break
            except BetterPoint as better:
                known.append(best)
                best = _polished(finer, likelihood.descend(better.point.position, ROUGHLY))
        else:
            raise ModelError(
                "The search did not converge: better fits kept turning up, as they do where the "
                "misfit is very rough. Estimate fewer values, or give them narrower ranges."
            )
    _, cautions = likelihood.comparison.predictor.carefully(likelihood.values_at(best.position))
    doubts = list(map(Doubt, cautions))
    return Estimates(
        likelihood, found, best, profiler, profiles, ridges(profiler, profiles), doubts
    )


def _polished(finer: Likelihood, point: Point) -> Point:
    """Return a minimum to all the digits that are shown, unless the model cannot be run so finely."""
    polished = finer.descend(point.position, EXACTLY)
    return polished if polished.misfit < math.inf else point


def _profiles(profiler: Profiler, move_to: Callable[[int], object]) -> dict[str, Profile]:
    profiles = {}
    for done, quantity in enumerate(quantities(profiler.likelihood, profiler.best)):
        move_to(done)
        profiles[quantity.name] = profiler.profile(quantity)
    return profiles
