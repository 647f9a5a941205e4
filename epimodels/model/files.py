"""Models from text files and from SBML."""

from __future__ import annotations

import codecs
import functools
import os
import re
import warnings
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path

from ..budget import TIMEOUT, within
from ..errors import ModelError, ModelWarning, NotationError, unknown, warn
from ..notation import limits
from ..sbml.document import is_xml
from ..sbml.translation import translate
from .lookup import Names
from .model import Model
from .values import Values, number

_MOST_BYTES = 4 * limits.TEXT + 4  # the longest text in UTF-32, with its byte-order mark
_MARKS = {  # the mark of UTF-32 starts with that of UTF-16, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def unicode_text(data: bytes) -> str | None:
    """Return the text of a file in any form of Unicode, or None if it is in some code page."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    if data.count(0) > len(data) / 20:  # UTF-16 with no mark: Latin letters have a zero byte
        zeros_second = data[1::2].count(0) > data[::2].count(0)
        return data.decode("utf-16-le" if zeros_second else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def _decode(data: bytes) -> str:
    if (text := unicode_text(data)) is not None:
        return text
    text = data.decode("cp1252")
    # Another code page would turn Greek letters into accented ones without a fault.
    if odd := re.search("[À-ÖØ-öø-ÿ]", re.sub("[#%].*", "", text)):
        raise UnicodeError(f"it is not UTF-8, and '{odd[0]}' may be a letter of another code page")
    return text


def _as_xml(data: bytes) -> str | None:
    """Return the text of an XML file, in the encoding that it declares. Any other file gives None."""
    text = unicode_text(data)
    if not is_xml(data.decode("latin-1") if text is None else text):
        return None
    if text is None:
        declared = re.match(rb"[^>]*encoding=[\"']((?i:iso-8859|windows)-\d{1,4})", data)
        try:
            text = data.decode(declared[1].decode() if declared else "cp1252", errors="replace")
        except LookupError:
            raise UnicodeError("its encoding is unknown") from None
    if len(data) > limits.TEXT:
        raise ModelError("The file is longer than the limit of 1 MB. Shorten the model.")
    return text


def _from_sbml(xml: str, params: Values | None, read: Callable[..., Model]) -> Model:
    items = params.items() if isinstance(params, Mapping) else ()
    given = {str(name): number(value, f"The value of '{name}'") for name, value in items}
    text, frozen, cautions = within(
        TIMEOUT, lambda: translate(xml, given), "Reading SBML", "Simplify its formulas."
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore", ModelWarning
            )  # of slips in typing, and nobody typed this
            model = read(text, params={name: x for name, x in given.items() if name not in frozen})
    except NotationError as error:
        cause = str(error).partition(": ")[2]
        raise ModelError(f"In the notation, {cause}") from None
    for caution in cautions:
        warn(caution)
    return model


def load(
    path: str | os.PathLike[str],
    *,
    infected: Names | None = None,
    new_infections: Values | None = None,
    params: Values | None = None,
    initial: Values | None = None,
) -> Model:
    """Return the model in an SBML file, or in a text file: UTF-8, UTF-16 or Windows-1252.

    Keywords are as in `Model`.
    """
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise ModelError("The file is longer than the limit of 1 MB. Shorten the model.")
        read = functools.partial(
            Model, infected=infected, new_infections=new_infections, params=params, initial=initial
        )
        xml = _as_xml(data)
        return read(_decode(data)) if xml is None else _from_sbml(xml, params, read)
    except ModelError as error:
        error.args = (f"{path}: {error}",)
        raise
    except UnicodeError as error:
        raise ModelError(
            f"Cannot decode {path}: {error}. Save it as plain text in UTF-8."
        ) from None
    except (OSError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ModelError(
            f"Cannot read {str(path)!r:.200}: {cause}. Give the path of a text file."
        ) from None


def example(name: str) -> Model:
    """Return a model that ships with the package. An unknown name gets the list of them.

    >>> example("si").states
    (S, I)
    """
    folder = resources.files(__package__) / "examples"
    texts = [file for file in folder.iterdir() if file.name.endswith(".txt")]
    files = {file.name.removesuffix(".txt"): file for file in texts}
    key = re.sub(r"[-–\s]+", "_", str(name).strip().lower())
    if key not in files:
        raise unknown(key, "an example", sorted(files))
    return Model(files[key].read_text(encoding="utf-8"))
