"""A progress bar on the standard error stream, which appears only if the work is slow."""

from __future__ import annotations

import math
import sys
import time

_PATIENCE = 2.0  # seconds of work after which the bar appears
_WIDTH = 30  # characters


class ProgressBar:
    """A count of finished `units`. Its clock starts when it is made.

    In a `with` statement it is filled when the work is done, and its line is ended in any case.
    """

    def __init__(self, total: int, units: str = "runs", *, shown: bool = True) -> None:
        self._total, self._units = total, units
        self._done = 0
        self._due = time.monotonic() + (_PATIENCE if shown else math.inf)
        self._shown: int | None = None

    def advance(self, units: int) -> None:
        """Count some more as finished."""
        self.move_to(self._done + units)

    def move_to(self, done: int) -> None:
        """Count so many as finished, and draw the bar if it is due."""
        self._done = done
        finished = done == self._total
        is_due = not finished and time.monotonic() > self._due
        if done != self._shown and (is_due or self._shown is not None):
            self._shown = done
            bar = "#" * (_WIDTH * done // self._total)
            line = f"\r[{bar:<{_WIDTH}}] {done} of {self._total} {self._units}"
            print(line, end="\n" if finished else "", file=sys.stderr, flush=True)

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            self.move_to(self._total)
        elif self._shown is not None:
            print(file=sys.stderr)
