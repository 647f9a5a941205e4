"""What several test files and the benchmarks share."""

import ast
import functools
import json
from pathlib import Path

import nbformat
import sympy as sp

import epimodels as em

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


def code_cells(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def run_cell(source, scope):
    """Run a cell in this process, and return what it would display."""
    body = ast.parse(source).body
    last = body.pop().value if body and isinstance(body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(ast.Module(body, []), "cell", "exec"), scope)
    return eval(compile(ast.fix_missing_locations(ast.Expression(last)), "cell", "eval"), scope)


@functools.cache
def explorers(path):
    """Run a notebook's cells in this process, and return the explorers that they display."""
    scope = {}
    shown = [run_cell(cell, scope) for cell in code_cells(path)]
    return [result for result in shown if hasattr(result, "sliders")]


def staged(count):
    """The text of an SIR model with births whose infection passes through `count` stages."""
    stages = [f"I{k}" for k in range(count)]
    lines = [f"N = S + {' + '.join(stages)} + R", "-> S : mu*1000", "S -> : mu*S"]
    lines.append(f"S -> I0 : beta*S*({' + '.join(stages)})/N")
    for here, onward in zip(stages, [*stages[1:], "R"], strict=True):
        lines += [f"{here} -> {onward} : {count}*gamma*{here}", f"{here} -> : mu*{here}"]
    lines += ["R -> : mu*R", "beta = 0.5; gamma = 0.2; mu = 0.01; S(0) = 990; I0(0) = 10"]
    return "\n".join(lines)


WORKED = """
N = S + V + E + A + I + Q + R
lambda = beta*(I + eta*A)/N
S' = Pi - lambda*S - (nu + mu)*S + omega*V
V' = nu*S - (1 - epsilon)*lambda*V - (omega + mu)*V
E' = lambda*S + (1 - epsilon)*lambda*V - (sigma + mu)*E
A' = p*sigma*E - (gamma_a + mu)*A
I' = (1 - p)*sigma*E - (gamma_i + q + delta + mu)*I
Q' = q*I - (gamma_q + delta_q + mu)*Q
R' = gamma_a*A + gamma_i*I + gamma_q*Q - mu*R
Pi = 100; beta = 0.6; eta = 0.5; nu = 0.002; mu = 0.00004; omega = 0.003; epsilon = 0.8; sigma = 0.2
p = 0.4; gamma_a = 0.14; gamma_i = 0.1; q = 0.08; delta = 0.002; gamma_q = 0.1; delta_q = 0.001
S(0) = 2500000; I(0) = 10
"""


def ordinary_models():
    """A vaccination model of seven states, the package's examples and the published ones, by name."""
    models = {"worked": em.Model(WORKED)}
    for path in sorted((ROOT / "epimodels" / "model" / "examples").glob("*.txt")):
        models[path.stem] = em.example(path.stem)
    for case in cases("papers"):
        given = {"params": case["params"], "initial": case["initial"]}
        models[case["name"].split()[0]] = em.Model(case["equations"], **given)
    return models
