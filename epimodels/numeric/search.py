"""A search for equilibria, for models that exact elimination cannot treat.

On each set of states that can be present together, Newton's method solves log(gains) = log(losses)
for the logarithms of the states, from many seeded starts. In those variables a rate of 1e-12 and a
population of 1e9 look alike, and no step leaves the positive region.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy as sp
from scipy import sparse

from ..model.model import Model, derived, flows, splitter
from ..symbolic.steady import Steady
from .exact import Solution
from .linearisation import Array, law_weights
from .program import ARRAYS, Program

_MOST_FACES = 64
_RANGE = 120.0  # of the logarithm of a state


class _Terms:
    """The terms of a model's flows: their program, where they go, and what they need."""

    def __init__(self, model: Model) -> None:
        split, index = splitter(model), {state: at for at, state in enumerate(model.states)}
        terms = [(flow, term) for flow in flows(model) for term in split.terms(flow.rate)]
        self.program = Program(model, [term.rate for _, term in terms])
        signs = sparse.lil_array((len(index), len(terms)))
        self.needs = []  # for each term, sets of states of which one each must be present
        for k, (flow, term) in enumerate(terms):
            for end, side in ((flow.source, -1), (flow.target, 1)):
                if end is not None:
                    signs[index[end], k] = side
            factors = sp.Mul.make_args(term.part)
            groups = [
                split.drivers(x)
                for f in factors
                for x in (f.args if isinstance(f, sp.Min) else [f])
            ]
            self.needs.append([{index[s] for s in group} for group in groups if group])
        self.signs = signs.tocsr()


@derived
def _terms(model: Model) -> _Terms:
    return _Terms(model)


def _faces(terms: _Terms, sizes: Array, kept: Sequence[int]) -> list[frozenset[int]]:
    """Return the sets of states that feed no state outside themselves."""
    waiting, gainers = defaultdict(list), defaultdict(list)
    entries = terms.signs.tocoo()
    for i, k, side in zip(entries.row, entries.col, entries.data, strict=True):
        if side * sizes[k] > 0 and i in kept:
            gainers[k].append(int(i))
    for k in gainers:
        for state in set().union(*terms.needs[k]):
            waiting[state].append(k)

    def closed(present: frozenset[int], fresh: list[int]) -> frozenset[int]:
        found = set(present)
        while fresh:
            if (state := fresh.pop()) not in found:
                found.add(state)
                fresh += [
                    i
                    for k in waiting[state]
                    if all(g & found for g in terms.needs[k])
                    for i in gainers[k]
                ]
        return frozenset(found)

    faces = [closed(frozenset(), [i for k in gainers if not terms.needs[k] for i in gainers[k]])]
    for face in faces:  # the list grows as it is read
        for state in kept:
            if (
                state not in face
                and len(faces) < _MOST_FACES
                and (larger := closed(face, [state])) not in faces
            ):
                faces.append(larger)
    return list(dict.fromkeys([*faces, frozenset(kept)]))


def _newton(residual: Callable[[Array], Array], logs: Array) -> tuple[Array, Array]:
    """Return the columns of `logs` that converge, and for each the least singular value there."""
    size, done, weakest = len(logs), [], []
    for step in range(80):
        trial = logs[:, :, None] + np.hstack([np.zeros((size, 1)), 1e-7 * np.eye(size)])[:, None, :]
        values = (
            residual(trial.reshape(size, -1))
            .reshape(-1, logs.shape[1], size + 1)
            .transpose(1, 0, 2)
        )
        usable = np.isfinite(values).all(axis=(1, 2)) & (abs(logs).max(axis=0) < _RANGE)
        logs, values = logs[:, usable], values[usable]
        if not usable.any():
            break
        slopes = (values[:, :, 1:] - values[:, :, :1]) / 1e-7
        left, singular, right = np.linalg.svd(slopes, full_matrices=False)
        inverse = np.where(singular > 1e-8, 1 / singular, 0)
        move = np.einsum(
            "bij,bi->jb", right, inverse * np.einsum("bij,bi->bj", left, values[:, :, 0])
        )
        length = abs(move).max(axis=0)
        logs = logs - move / np.maximum(1, length / (4 if step < 25 else 1))
        met = (abs(values[:, :, 0]).max(axis=1) < 1e-12) & (length < 1e-7)
        done += list(logs[:, met].T)
        weakest += list(singular[met, -1])
        logs = logs[:, ~met & (length > 1e-13)]
        if not logs.size:
            break
    return np.array(done), np.array(weakest)


def search(
    steady: Steady,
    values: Sequence[float],
    start: Mapping[sp.Symbol, float],
    guide: Mapping[sp.Symbol, float],
) -> list[Solution]:
    """Return the equilibria that the search finds with the conserved totals of `start`."""
    model, terms = steady.model, _terms(steady.model)
    kept = [at for at, state in enumerate(model.states) if state in set(steady.states)]
    weights = np.zeros((len(steady.laws), len(model.states)))
    for row, law in zip(weights, law_weights(steady), strict=True):
        row[list(law)] = [float(weight) for weight in law.values()]
    totals = weights @ np.array([start.get(state, 0.0) for state in model.states])
    wanted = np.array([guide.get(state, 0.0) for state in model.states])
    chance = np.random.default_rng(0)
    into, out_of = terms.signs.maximum(0), (-terms.signs).maximum(0)

    with np.errstate(all="ignore"):
        function = terms.program.bind([np.float64(value) for value in values], ARRAYS)

        def term_sizes(x: Array) -> Array:
            return np.array(np.broadcast_arrays(x[0], *function(x, 0.0))[1:]).reshape(
                -1, x.shape[1]
            )

        def imbalance(x: Array) -> Array:
            sizes = term_sizes(x)
            up, down = np.maximum(sizes, 0), np.maximum(-sizes, 0)
            plus = np.vstack(
                [
                    (into @ up + out_of @ down)[kept],
                    weights.clip(0) @ x + (-totals).clip(0)[:, None],
                ]
            )
            minus = np.vstack(
                [
                    (into @ down + out_of @ up)[kept],
                    (-weights).clip(0) @ x + totals.clip(0)[:, None],
                ]
            )
            return np.where(plus == minus, 0, np.log(plus / minus))

        found: list[tuple[Array, bool]] = []
        faces = _faces(terms, term_sizes(np.full((len(wanted), 1), 1e-3))[:, 0], kept)
        for face in sorted(faces, key=len, reverse=True):
            present = sorted(face)

            def lifted(logs: Array, present: list[int] = present) -> Array:
                x = np.zeros((len(wanted), logs.shape[1]))
                x[present] = np.exp(logs)
                return x

            if not present:
                if not imbalance(lifted(np.zeros((0, 1)))).any():
                    found.append((np.zeros(len(wanted)), False))
                continue
            count = max(4, min(160, 3000 // len(present), 10**6 // len(present) ** 2))
            level = chance.uniform(-8, 22, count)
            level[::2] = np.log(wanted.max() or 1.0)
            starts = level + chance.uniform(-1, 0.15, (len(present), count)) * chance.uniform(
                0, 16, count
            )
            logs, weakest = _newton(lambda logs: imbalance(lifted(logs)), starts)
            for x, weak in zip(lifted(logs.T).T if len(logs) else [], weakest, strict=True):
                _keep(found, x, bool(weak < 2e-8), wanted, imbalance)
    return [Solution(x.tolist(), family) for x, family in found]


def _keep(
    found: list[tuple[Array, bool]],
    x: Array,
    family: bool,
    wanted: Array,
    imbalance: Callable[[Array], Array],
) -> None:
    """Add a solution, unless it is known already or lies in a known family."""

    def at_rest(state: Array) -> bool:
        return bool(abs(imbalance(state[:, None])).max() < 1e-10)

    if family:  # a state that drifts towards zero at a threshold looks like a family, but is none
        faded = np.where(x < 1e-7 * max(x.max(), wanted.max()), 0, x)
        if (faded != x).any() and at_rest(faded):
            return
    for other, in_family in found:
        same_face = family and ((other > 0) == (x > 0)).all()
        if np.allclose(x, other, rtol=1e-6, atol=0) or (
            in_family and (same_face or at_rest((x + other) / 2))
        ):
            return
    found.append(
        (wanted if family and at_rest(wanted) and at_rest((x + wanted) / 2) else x, family)
    )
