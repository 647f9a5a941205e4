"""Matplotlib's shared state: the one lock for drawing, and whose settings apply.

A picture that the package makes itself is drawn `in_own_style`, and looks the same whatever the user
has set. What `.plot()` draws belongs to the user's figure, and follows the user's settings.
"""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.figure import Figure

from ..budget import uninterrupted

P = ParamSpec("P")
T = TypeVar("T")

# Fonts, settings and the parser of formulas are shared by all threads.
# Matplotlib holds this lock while it renders any figure, so the user's figures take turns with ours.
DRAWING = getattr(Figure, "_render_lock", None) or threading.RLock()
_FONT_SIZE = 12  # points, which can be read on a slide
_SETTINGS: Any = matplotlib.rcParams
_NO_MATTER_OF_LOOKS = ("backend", "interactive", "toolbar", "savefig.", "keymap.", "animation.")
_NAMES = [name for name in _SETTINGS if not name.startswith(_NO_MATTER_OF_LOOKS)]
_DEFAULTS: dict[str, Any] = {name: matplotlib.rcParamsDefault[name] for name in _NAMES}


def in_own_style(draw: Callable[P, T]) -> Callable[P, T]:
    """Make a function draw or measure under the lock, and with Matplotlib's default settings."""

    @functools.wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        def work() -> T:
            with DRAWING, _default_settings():
                return draw(*args, **kwargs)

        return uninterrupted(work)  # a budget must not leave the lock held or the settings swapped

    return wrapper


def setting(name: str, ours: Any) -> Any:
    """Return a setting of Matplotlib if the user has changed it, and otherwise our own choice."""
    return _SETTINGS[name] if _is_changed(name) else ours


def ink() -> Any:
    """Return the colour of text, which stands out from the background in any style."""
    return _SETTINGS["text.color"]


def font_size(share: float) -> float:
    """Return a share of the size of ordinary text, in points."""
    return float(share * setting("font.size", _FONT_SIZE))


def _is_changed(name: str) -> bool:
    value, default = _SETTINGS[name], _DEFAULTS[name]
    return value is not default and repr(value) != repr(default)  # a colour may be an array


@contextlib.contextmanager
def _default_settings() -> Iterator[None]:
    """Set aside what the user has changed. `rc_context` would also undo what a cell sets meanwhile."""
    changed = {name: _SETTINGS[name] for name in _NAMES if _is_changed(name)}
    try:
        _SETTINGS.update({name: _DEFAULTS[name] for name in changed})
        yield
    finally:
        for name, value in changed.items():
            if not _is_changed(name):
                _SETTINGS[name] = value
