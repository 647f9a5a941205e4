"""What several test files and the benchmarks share."""

import ast
import functools
import json
from pathlib import Path

import nbformat
import sympy as sp

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def cases(name):
    return json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text(encoding="utf-8"))


def at(formula, values):
    """A formula's value, by SymPy's own substitution."""
    formula = sp.sympify(formula)
    value = complex(formula.subs({s: values[s.name] for s in formula.free_symbols}))
    return value if abs(value.imag) > 1e-14 else value.real


def holds(condition, values):
    return bool(condition.subs({s: values[s.name] for s in condition.free_symbols}))


@functools.cache
def explorers(path):
    """Run a notebook's cells in this process, and return the explorers that they display."""
    scope, found = {}, []
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and (body := ast.parse(cell.source).body):
            last = body.pop().value if isinstance(body[-1], ast.Expr) else ast.Constant(None)
            exec(compile(ast.Module(body, []), path.name, "exec"), scope)
            shown = eval(
                compile(ast.fix_missing_locations(ast.Expression(last)), path.name, "eval"), scope
            )
            found += [shown] if hasattr(shown, "sliders") else []
    return found


def staged(count):
    """The text of an SIR model with births whose infection passes through `count` stages."""
    stages = [f"I{k}" for k in range(count)]
    lines = [f"N = S + {' + '.join(stages)} + R", "-> S : mu*1000", "S -> : mu*S"]
    lines.append(f"S -> I0 : beta*S*({' + '.join(stages)})/N")
    for here, onward in zip(stages, [*stages[1:], "R"], strict=True):
        lines += [f"{here} -> {onward} : {count}*gamma*{here}", f"{here} -> : mu*{here}"]
    lines += ["R -> : mu*R", "beta = 0.5; gamma = 0.2; mu = 0.01; S(0) = 990; I0(0) = 10"]
    return "\n".join(lines)
