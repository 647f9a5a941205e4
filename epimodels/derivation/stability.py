"""Step 6, stability: that of the disease-free state, by the threshold theorem.

Each condition of the theorem is written as proved, as assumed, or as failing.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ..steady_states.equations import Steady
from .basis import Basis
from .hurwitz import LARGEST_BLOCK, Jacobian, is_stable, jacobian
from .names import Names
from .page import Page
from .phrases import above, below
from .proofs import is_zero
from .sources import THRESHOLD


def write_threshold(basis: Basis) -> None:
    """Write the conditions of the threshold theorem, and what follows."""
    page, threshold, number = basis.page, basis.threshold, basis.generation.number
    low, high = below(number, 1), above(number, 1)
    page.say(
        "By Theorem 2 of {}, {} decides whether the disease-free state is stable, on three "
        "conditions. First, no cases arise while there are none, which the equations show. Second, "
        "{} has no negative entry, and {} is a non-singular M-matrix: it has no positive entry off "
        "its diagonal, and its inverse has no negative one.",
        page.cite(THRESHOLD),
        number,
        page.matrix_name("F"),
        page.matrix_name("V"),
    )
    if threshold.provisos:
        page.go_on("That holds provided that {}.", list(map(page.condition, threshold.provisos)))
    else:
        page.go_on(
            "That holds, since the entries have the right signs and every case comes to an end."
        )
    page.go_on("Third, the disease-free state is stable while the disease is absent.")

    if not basis.disease_free.is_equilibrium:
        page.go_on("That fails, since the state at which {} is taken is no equilibrium.", number)
        _write_first_cases(page, low, high)
        return
    blocks = _uninfected_blocks(basis)
    if any(_is_singular(page.names, block.matrix) for block in blocks):
        page.go_on("That does not follow here, since the Jacobian has the eigenvalue zero.")
        _write_first_cases(page, low, high)
        return
    verdict = "{} disease-free state is locally stable if {} and unstable if {}."
    if _write_uninfected_stability(page, blocks) and not threshold.provisos:
        page.go_on(verdict, "So the", low, high)
        page.summarise(verdict, "The", low, high)
    else:
        page.go_on(verdict, "Under these conditions, the", low, high)
        page.summarise(verdict, "Under the conditions given below, the", low, high)


def _write_first_cases(page: Page, low: sp.Rel, high: sp.Rel) -> None:
    """Write what F and V alone show, where the theorem does not apply."""
    page.go_on(
        "But by the first two conditions alone, a few cases at first multiply if {}, and dwindle if {}.",
        high,
        low,
    )
    page.summarise("A few cases at first multiply if {}, and dwindle if {}.", high, low)


def _uninfected_blocks(basis: Basis) -> list[Jacobian]:
    """Return the blocks of the uninfected states' Jacobian at the disease-free equilibrium."""
    system = basis.system
    states = [s for s in Steady.of(system.model).states if s not in system.structure.infected]
    return jacobian(system, basis.disease_free.point, states, basis.region.bounds).blocks()


def _is_singular(names: Names, matrix: sp.Matrix) -> bool:
    return matrix.rows <= LARGEST_BLOCK and is_zero(names, matrix.det(method="berkowitz"))


def _write_uninfected_stability(page: Page, blocks: Sequence[Jacobian]) -> bool:
    """Write whether the state is stable without the disease, and say whether that is proved."""
    doubtful = [block for block in blocks if not is_stable(page.names, block.matrix)]
    if not blocks:
        page.go_on(
            "That holds, since any uninfected state is then set by a total that is constant or "
            "tends to a constant."
        )
    elif not doubtful:
        page.go_on(
            "That holds, since all eigenvalues for the uninfected states have negative real parts."
        )
    elif all(block.matrix.rows == 1 for block in doubtful):
        needed = [page.condition(-block.matrix[0]) for block in doubtful]
        page.go_on("That holds provided that {}.", needed)
    else:
        page.go_on("That is not proved for {}.", [s for block in doubtful for s in block.states])
    return not doubtful
