"""An SBML file as libSBML's model. No entity, and no address in the file, is ever followed."""

from __future__ import annotations

import re
from typing import Any, NoReturn
from xml.parsers import expat

from ..errors import ModelError

_DEEPEST = 300  # elements inside each other; libSBML recurses in C
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_FOR_PICTURES = ("layout", "render", "groups")  # packages that cannot change a run
_OF_PICTURES = re.compile(f"package '({'|'.join(_FOR_PICTURES)})")
_LACKS_ATTRIBUTE = {20517, 20623, 20706, 21110, 21116, 21225, 21226}  # each has an obvious default
# libSBML's codes for faults in notes, annotations and their attributes, which change no run either.
_COSMETIC = {*range(10307, 10310), *range(10401, 10405), *range(10801, 10806), *range(99401, 99408)}


def libsbml() -> Any:
    """Return the library, which is optional, or say how to install it."""
    try:
        import libsbml
    except ImportError:
        raise ModelError(
            "Reading SBML needs python-libsbml. Install it with: pip install python-libsbml"
        ) from None
    return libsbml


def is_xml(text: str) -> bool:
    """Say whether a text opens as XML does. No text in the notation can."""
    return text.lstrip().startswith("<")


def read_document(text: str) -> Any:
    """Return the document in a text. Its model lives only as long as it does."""
    # The text is decoded already. The lines keep their numbers.
    body = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
    _check_xml(body)
    library = libsbml()
    document = library.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    for error in map(document.getError, range(document.getNumErrors())):
        is_serious = error.getSeverity() >= library.LIBSBML_SEV_ERROR
        in_pictures = error.getPackage() in _FOR_PICTURES or _OF_PICTURES.search(error.getMessage())
        if (
            is_serious
            and error.getErrorId() not in _COSMETIC | _LACKS_ATTRIBUTE
            and not in_pictures
        ):
            general, _, particular = error.getMessage().partition("Reference:")
            reason = " ".join((particular.partition("\n")[2].strip() or general).split())
            raise ModelError(
                f"It is not valid SBML, at line {error.getLine()}: {reason:.400} Mend the file, or "
                "export it again."
            )
    if document.getModel() is None:
        raise ModelError("It holds no model. Give an SBML file with a <model> in it.")
    return document


def _check_xml(text: str) -> None:
    parser = expat.ParserCreate(namespace_separator=" ")
    open_elements: list[str] = []

    def refuse_doctype(*_: object) -> NoReturn:
        raise ModelError(
            "It has a DOCTYPE, which SBML does not use, and which is not read. Remove it."
        )

    def start(name: str, attributes: dict[str, str]) -> None:
        space, _, tag = name.rpartition(" ")
        if not open_elements and tag != "sbml":
            raise ModelError(
                f"It is XML, but opens with <{tag:.30}>, and not with <sbml>. Give SBML."
            )
        package = re.match(r"http://www\.sbml\.org/sbml/level3/version\d/(\w+)/", space)
        if package and package[1] not in _FOR_PICTURES and "annotation" not in open_elements:
            raise ModelError(
                f"It uses SBML's package '{package[1]}', which cannot be expressed. Export it as "
                "plain SBML, with any submodels flattened."
            )
        open_elements.append(tag)
        if len(open_elements) > _DEEPEST:
            raise ModelError(f"Its elements are nested over {_DEEPEST} deep. Flatten its formulas.")

    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    try:
        parser.Parse(text, True)
    except (expat.ExpatError, UnicodeError) as error:
        raise ModelError(
            f"It is not well-formed XML: {error}. Download or export it again."
        ) from None
