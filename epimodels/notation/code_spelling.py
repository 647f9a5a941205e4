"""The names, numbers and functions of Python, R and MATLAB, as the notation spells them."""

from __future__ import annotations

import math
import re

from .code_patterns import END, NAME, START, Refusal, replaced

_LIBRARY = r"\b(?:np|numpy|math|jnp)\."
_FUNCTIONS = {"maximum": "max", "minimum": "min", "pmax": "max", "pmin": "min", "fabs": "abs"}
_IMPORT = r"(?:import|from) (?:numpy|math|scipy|matplotlib)\b[\w., *]*|library\((?:deSolve|odin)\)"
_ARGUMENT = r"(?:[^(),\n]|\([^()\n]*\))+"


def plain_spelling(code: str) -> str:
    """Return the code without docstrings and imports, and with its formulas in the notation."""
    is_r = "<-" in code
    code = replaced(r"(?s)^[ \t]*(\"\"\"|''').*?\1", "", code)  # a docstring
    code = replaced(r"^((?:.*\\\n)+)(.*)", lambda match: match[0].replace("\\\n", " "), code)
    code = replaced(rf"{START}(?:{_IMPORT}){END}", "", code)
    code = _with_plain_numbers(code.replace("<-", "="), is_r)
    code = _without_dots(re.sub(f"{_LIBRARY}(?=[a-z])", "", code))
    if not is_r and (tower := re.search(r"\^ ?-?(?:[\w.]+|\([^()\n]*\)) ?\^", code)):
        raise Refusal(tower, "languages differ on whether a^b^c is (a^b)^c. Add brackets.")
    code = replaced(
        rf"\b({'|'.join(_FUNCTIONS)})\(", lambda match: _FUNCTIONS[match[1]] + "(", code
    )
    code = replaced(rf"\blog2\(({_ARGUMENT})\)", r"(log(\1)/log(2))", code)
    return replaced(rf"\b(?:pow|power)\(({_ARGUMENT}),({_ARGUMENT})\)", r"((\1)^(\2))", code)


def _with_plain_numbers(code: str, is_r: bool) -> str:
    """Write out 1_000, R's 1000L, np.e and np.pi. Beside a sine or a cosine the notation knows pi."""
    code = re.sub(r"\b\d+(?:_\d+)+", lambda match: match[0].replace("_", ""), code)
    if is_r:
        code = re.sub(r"\b(\d+(?:e\d+)?)L\b", r"\1", code)
    if not re.search(r"\b(?:sin|cos) ?\(", code):
        code = re.sub(rf"{_LIBRARY}pi\b", repr(math.pi), code)
    return re.sub(rf"{_LIBRARY}e\b", "exp(1)", code)


def _without_dots(code: str) -> str:
    """Write MATLAB's a.*b as a*b, and R's N.h as N_h."""
    code = re.sub(r"\.(?=[*/^])", "", code)
    spellings: dict[str, str] = {}

    def joined(match: re.Match[str]) -> str:
        name = match[0].replace(".", "_")
        if spellings.setdefault(name, match[0]) != match[0]:
            raise Refusal(
                match, f"'{spellings[name]}' and '{match[0]}' would both be {name}. Rename one."
            )
        return name

    return replaced(rf"\b{NAME}(?:\.\w+)*", joined, code)
