"""Random runs under an explorer's sliders, where they keep their luck from one frame to the next.

There a start is also rounded, since a slider moves in fractions, and less work is allowed.
"""

from __future__ import annotations

import contextlib
import itertools
import secrets
from collections.abc import Iterator
from contextvars import ContextVar

_SEEDS: ContextVar[Iterator[int] | None] = ContextVar("held seeds", default=None)


@contextlib.contextmanager
def under_sliders(first_seed: int) -> Iterator[None]:
    """Give the calls that name no seed the same ones each time, in turn."""
    token = _SEEDS.set(itertools.count(first_seed))
    try:
        yield
    finally:
        _SEEDS.reset(token)


def is_under_sliders() -> bool:
    """Say whether an explorer's panel or read-out is being computed."""
    return _SEEDS.get() is not None


def next_seed() -> int:
    """Return a held seed, or else one that nobody can foresee."""
    held = _SEEDS.get()
    return secrets.randbits(48) if held is None else next(held)
