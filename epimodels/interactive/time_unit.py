"""Whether a model's text says that its time is in days."""

from __future__ import annotations

import re

from ..model.model import Model, contents, derived

_STATED = re.compile(r"\btime (is )?(measured |counted )?in days\b", re.IGNORECASE)
_RATE_A_DAY = re.compile(r"(\b(a|per|each) |/ ?)day\b", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"\b(hour|week|month|year|yr|annu|365|52\b)", re.IGNORECASE)


@derived
def counts_days(model: Model) -> bool:
    """Say whether a comment states it, or a rate is "a day" and nothing hints at another unit.

    >>> counts_days(Model("x' = -a*x; a = 0.1  # deaths a day"))
    True
    >>> counts_days(Model("x' = -365*a*x; a = 0.1  # deaths a day"))
    False
    """
    text = next((word.source for word in contents(model).places.values()), "")
    if _STATED.search(text):
        return True
    return any(map(_RATE_A_DAY.search, model.meanings.values())) and not _OTHER_UNIT.search(text)
