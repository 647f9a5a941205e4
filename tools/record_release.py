"""Write down what a release promises, for tests/test_released.py to hold later versions to.

Run it in a checkout of the release, and add the file that it prints to tests/releases/:

    python tools/record_release.py > tests/releases/COMMIT.json
"""

from __future__ import annotations

import contextlib
import inspect
import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import epimodels as em
from epimodels.cli import main

PACKAGE = Path(em.__file__).parent
# Answers of each kind. Their keys are recorded, since a lecturer has stored such keys.
ANSWERS = ["1 - g/b", "β/γ", "sqrt(a*b)", "lambda*S_1/mu", "exp(-m*tau)", 8.1834, 3, -1e-7, "up"]
PROTOCOLS = {"__getitem__", "__len__", "__iter__", "__contains__", "__bool__", "__add__", "__or__"}
Signature = list[dict[str, str]]


def results() -> dict[str, object]:
    """Return one of each kind of object that the public functions give."""
    si = em.example("si")
    run = em.simulate(si, 10)
    diagram = em.bifurcation_diagram(si, "beta", (0.1, 2))
    outcomes = em.outcome_map(si, {"beta": (0.1, 2), "mu": (0.1, 1)}, levels=0)
    return {
        "Model": si,
        "Model.diagram": si.diagram(),
        "Model.diagram, a flow": si.diagram().flows[0],
        "Schedule": em.Schedule({0: 1}),
        "Curve": run.curve("I"),
        "Chart": run.chart(),
        "Chart | Chart": run.chart() | run.chart(),
        "Chart.regions": outcomes.chart().regions,
        "bifurcation_diagram": diagram,
        "bifurcation_diagram, a branch": diagram.branches[0],
        "bifurcation_diagram, a point": diagram.points[0],
        "bifurcation_direction": em.bifurcation_direction(si, "beta"),
        "check": em.check(3, em.answer_key(3)),
        "confirm": em.confirm(1, 1),
        "eigenvalues": em.eigenvalues(si, em.equilibria(si)[0]),
        "equilibria": em.equilibria(si),
        "equilibria, one": em.equilibria(si)[0],
        "equilibria_at": em.equilibria_at(si),
        "equilibria_at, one": em.equilibria_at(si)[0],
        "explore": em.explore(si, 10),
        "frequency_response": em.frequency_response(si, ["alpha"]),
        "next_generation": em.next_generation(si),
        "outcome_map": outcomes,
        "r0_sensitivity": em.r0_sensitivity(si),
        "report": em.report(em.Model("x' = -k*x")),
        "routh_hurwitz": em.routh_hurwitz([1, 2]),
        "show": em.show(x=1),
        "simulate": run,
        "sweep": em.sweep(si, 10, {"beta": [1]}),
    }


def signature(function: Callable[..., object]) -> Signature:
    """Return the name, kind and default of each argument."""
    arguments = []
    for argument in inspect.signature(function).parameters.values():
        arguments.append({"name": argument.name, "kind": argument.kind.name})
        if argument.default is not argument.empty:
            arguments[-1]["default"] = repr(argument.default)
    return arguments


def members(result: object) -> dict[str, Signature | None]:
    """Return the public attributes that the package gives an object, and each method's signature."""
    names = set(getattr(result, "__dict__", ()))
    for kind in type(result).__mro__:
        if kind.__module__.startswith("epimodels"):
            names.update(vars(kind))
        else:
            names.difference_update(set(vars(kind)) - PROTOCOLS - set(vars(type(result))))
    found: dict[str, Signature | None] = {}
    for name in sorted(names):
        if name in PROTOCOLS and getattr(result, name) is not None:
            found[name] = None
        elif not name.startswith("_"):
            member = getattr(result, name)
            found[name] = signature(member) if inspect.ismethod(member) else None
    return found


def flags(command: str) -> list[str]:
    """Return the flags that a command's help lists."""
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    _, _, options = text.getvalue().partition("options:")
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z]+", options)))


def reading(model: em.Model) -> dict[str, object]:
    """Return a model's names and defaults, and its rates and start at values that all differ."""
    symbols = [*model.states, *model.parameters]
    values = {symbol.name: 1 / (at + 2) for at, symbol in enumerate(symbols)}
    run = em.simulate(model, [0, 1e-9])
    return {
        "states": [state.name for state in model.states],
        "parameters": [parameter.name for parameter in model.parameters],
        "params": dict(model.params),
        "rates": em.evaluate(list(model.rhs), values),
        "start": [float(run[state][0]) for state in model.states],
    }


def keys() -> list[dict[str, object]]:
    """Return the keys of `ANSWERS`, and those of the notebooks' exercises with their solutions."""
    with mock.patch.object(em, "check", wraps=em.check) as check, contextlib.redirect_stdout(None):
        for path in sorted(PACKAGE.parent.glob("notebooks/*.ipynb")):
            names: dict[str, object] = {}
            for cell in json.loads(path.read_text("utf-8"))["cells"]:
                if cell["cell_type"] == "code":
                    exec("".join(cell["source"]), names)
    found = [{"answer": answer, "key": em.answer_key(answer)} for answer in ANSWERS]
    for call in check.call_args_list:
        answer, key, *_ = call.args
        if answer is not None:
            found.append({"answer": str(answer), "key": key})
    return found


def promises() -> dict[str, object]:
    """Return all that is recorded of a release."""
    public = {name: getattr(em, name) for name in em.__all__}
    errors = {name: kind for name, kind in public.items() if name.endswith(("Error", "Warning"))}
    texts = {path.stem: path.read_text("utf-8") for path in sorted(PACKAGE.glob("*/examples/*"))}
    return {
        "functions": {name: signature(public[name]) for name in public if name not in errors},
        "errors": {name: [base.__name__ for base in kind.__mro__] for name, kind in errors.items()},
        "results": {name: members(result) for name, result in results().items()},
        "commands": {command: flags(command) for command in ("report", "copy", "lab", "export")},
        "examples": {
            name: {"text": text, **reading(em.Model(text))} for name, text in texts.items()
        },
        "keys": keys(),
    }


if __name__ == "__main__":
    print(json.dumps(promises(), indent=1))
