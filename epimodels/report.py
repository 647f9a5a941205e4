"""`report`: the whole analysis of a model, for a notebook, a web page or a paper."""

from __future__ import annotations

import functools
import html
import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from .budget import TIMEOUT, symbolic, within
from .display.blocks import Block, Formulas, Grid, model_formulas
from .display.charts import Picture
from .display.diagram import Diagram
from .display.tex import escaped, item_latex
from .display.webpage import item_html, page, typeset
from .errors import ModelError, ModelWarning, listing
from .model.model import PARAMETER, Model, parameter_names, parameter_values, require_model
from .model.values import Values, by_name
from .numeric.equilibria import equilibria_at, r0_at
from .numeric.simulate import end_time, simulate
from .numeric.threshold import bifurcation_direction_at, r0_sensitivity
from .symbolic.equilibria import equilibria
from .symbolic.hurwitz import routh_hurwitz
from .symbolic.infection import model_new_infections
from .symbolic.linear import eigenvalues
from .symbolic.matrices import Root
from .symbolic.rational import size_of
from .symbolic.reproduction import next_generation
from .symbolic.states import Equilibrium
from .symbolic.steady import Steady, total_of
from .symbolic.threshold import bifurcation_direction

Item = Block | Picture
Part = Callable[[], Sequence[Item]]
_LONGEST = 4000  # characters of LaTeX in one block


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """An analysis under a `title`. `sections` maps each heading to its text, formulas and pictures."""

    title: str
    sections: dict[str, list[Item]]

    @functools.cached_property
    def _body(self) -> list[str]:
        return [
            line
            for heading, items in self.sections.items()
            for line in (f"<h2>{heading}</h2>", *map(item_html, items))
        ]

    def _ipython_display_(self) -> None:
        """Send pictures as outputs of their own, so that a stored report's text can be compared."""
        from IPython.display import HTML, display

        flat: list[Any] = [
            x
            for heading, items in self.sections.items()
            for x in (HTML(f"<h2>{heading}</h2>"), *items)
        ]
        for is_picture, group in itertools.groupby(flat, key=lambda x: isinstance(x, Picture)):
            if is_picture:
                display(*group)
            else:
                display(
                    HTML(
                        "\n".join(
                            str(x.data) if isinstance(x, HTML) else item_html(x) for x in group
                        )
                    )
                )

    def _repr_html_(self) -> str:
        return "\n".join(self._body)

    def to_html(self) -> str:
        """Return one web page that needs no network, script or other file."""
        return page(self.title, [f"<h1>{html.escape(self.title)}</h1>", *map(typeset, self._body)])

    def to_latex(self) -> str:
        """Return a LaTeX section, to be put in a document that loads `amsmath`."""
        lines = ["% Needs \\usepackage{amsmath}.", f"\\section{{{escaped(self.title)}}}"]
        for heading, items in self.sections.items():
            lines += [f"\\subsection{{{heading}}}", *filter(None, map(item_latex, items))]
        return "\n\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return "\n\n".join(
            "\n".join([f"== {heading} ==", *map(str, items)])
            for heading, items in self.sections.items()
        )


def _attempt(part: Part) -> list[Item]:
    """Return a part's items followed by its warnings, or the reason why there are none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        try:
            items = list(part())
        except ModelError as error:
            items = [str(error).split("\n")[0]]
    return items + [str(w.message) for w in caught if w.category is ModelWarning]


def _readable(blocks: Sequence[Block], longest: int = _LONGEST) -> list[Block]:
    """Return the blocks with a sentence in place of formulas that nobody would read."""

    def fits(block: Formulas) -> bool:
        entries = [
            e
            for _, value in block.rows
            for e in (value if isinstance(value, sp.MatrixBase) else [value])
        ]
        return (
            sum(size_of(entry) for entry in entries if entry != 0) <= 2 * longest
            and len(block.latex()) <= longest
        )

    return [
        b if not isinstance(b, Formulas) or fits(b) else "The formulas are too long to print."
        for b in blocks
    ]


class _Analysis:
    """The parts of a report. Each may fail without the others."""

    def __init__(self, model: Model, timeout: float | None) -> None:
        self.model, self.timeout = model, timeout
        self.states: Sequence[Equilibrium] = ()

    def diagram(self) -> Sequence[Item]:
        diagram = Diagram(self.model)
        within(self.timeout, lambda: diagram._sheet, "The diagram", "The equations follow.")
        return [diagram]

    def totals(self) -> Sequence[Item]:
        laws = symbolic(
            self.timeout, lambda: Steady.of(self.model).laws, "Finding the totals", "equilibria_at"
        )
        if not laws:
            return ["No sum of states is conserved."]
        return ["These sums do not change.", Formulas(("", total_of(law)) for law in laws)]

    def equilibria(self) -> Sequence[Item]:
        self.states = found = equilibria(self.model, timeout=self.timeout)
        return (
            [*(block for state in found for block in _readable(state._blocks())), *found.notes]
            if found
            else found._blocks()
        )

    def stability(self) -> Iterator[Part]:
        def at(state: Equilibrium) -> Sequence[Item]:
            if state.equations:
                return [f"{state._title}: no closed form, so stability needs numbers."]
            try:
                roots = eigenvalues(
                    self.model, state, timeout=self.timeout and self.timeout / len(self.states)
                )
            except ModelError as error:
                return [f"{state._title}: {error}"]
            plain = [root for root in roots if not isinstance(root, Root)]
            blocks: list[Block] = [
                f"{state._title}: stable if these eigenvalues have negative real parts."
            ]
            blocks += [Formulas(("z", root) for root in plain)] if plain else []
            for sizes in dict.fromkeys(root.args[1:] for root in roots if isinstance(root, Root)):
                degree = len(sizes) - 1
                blocks.append(
                    f"{degree} eigenvalues are the roots of a polynomial with these coefficients."
                )
                blocks.append(Formulas((f"a_{k}", size) for k, size in enumerate(sizes) if k))
                names = (
                    routh_hurwitz([1, *sp.symbols(f"a_1:{degree + 1}")]) if degree <= 4 else None
                )
                blocks += [Formulas([("stable if:", sp.And(*names.conditions))])] if names else []
            return _readable(blocks, _LONGEST // 3)

        return (functools.partial(at, state) for state in self.states)

    def contact_parameter(self) -> sp.Symbol:
        """Return the parameter to vary at the threshold: the first that scales new infections alone."""
        new = model_new_infections(self.model)
        rates = dict(zip(self.model.states, self.model.rhs, strict=True))
        scaling = [p for p in self.model.parameters if any(rate.has(p) for rate in new.values())]
        moves = sp.Tuple(*[rates[state] - rate for state, rate in new.items()])

        def rank(p: sp.Symbol) -> tuple[bool, bool]:
            return not all(
                rate.xreplace({p: sp.S.Zero}) == 0 for rate in new.values() if rate.has(p)
            ), moves.has(p)

        if not scaling:
            raise ModelError(
                "No parameter stands in the rate of infection, so there is none to vary."
            )
        return min(scaling, key=rank)

    def direction(self) -> Sequence[Item]:
        return _readable(
            bifurcation_direction(
                self.model, self.contact_parameter(), timeout=self.timeout
            )._blocks()
        )


def report(
    model: Model,
    params: Values | None = None,
    *,
    initial: Values | None = None,
    title: str = "Analysis of the model",
    timeout: float | None = 10.0,
) -> Report:
    """Return the whole analysis: formulas, and numbers too if every parameter has a value.

    A part that has no closed form, or takes more than `timeout` seconds, says so, and the rest stands.

    >>> list(report(Model("S -> I : b*S*I; I -> S : g*I")).sections)[:3]
    ['Model', 'Conserved totals', 'Equilibria']
    """
    given = {**require_model(model).params, **by_name(params, parameter_names(model), PARAMETER)}
    missing = [name for name in parameter_names(model) if name not in given]
    parts = _Analysis(model, timeout)
    values = None if missing and not params else parameter_values(model, params)
    within(timeout, list, "", "")  # refuses a bad timeout once, and not in every section
    sections = {
        "Model": _attempt(parts.diagram)
        + _attempt(lambda: _readable([model_formulas(model)], 10 * _LONGEST)),
        "Conserved totals": _attempt(parts.totals),
        "Equilibria": _attempt(parts.equilibria),
        "Basic reproduction number": _attempt(
            lambda: _readable(next_generation(model, timeout=timeout)._blocks())
        ),
        "Stability": [item for part in parts.stability() for item in _attempt(part)]
        or ["There are no formulas for it."],
        "Direction of the bifurcation": _attempt(parts.direction),
    }
    if values is None:
        sections["Model"].append(
            f"There are no values for {listing(missing)}, so only formulas follow."
        )
        return Report(title, sections)

    def at_values(result: Any) -> list[Item]:
        return ["At the given values:", *result._blocks()]

    def sensitivity() -> Sequence[Item]:
        indices = r0_sensitivity(model, values, initial=initial)
        return [
            "The per cent by which R0 moves when a parameter rises by 1%.",
            indices.chart(),
            *indices._blocks(),
        ]

    def run() -> Sequence[Item]:
        result = simulate(model, end_time(model, values, initial), values, initial)
        return [result.chart(*model.states[:12]), *result._blocks()]

    numbers: dict[str, Part] = {
        "Basic reproduction number": lambda: [
            "At the given values:",
            Formulas([("R_0", r0_at(model, values, initial=initial))]),
        ],
        "Stability": lambda: at_values(equilibria_at(model, values, initial=initial)),
        "Direction of the bifurcation": lambda: at_values(
            bifurcation_direction_at(model, parts.contact_parameter(), values, initial=initial)
        ),
        "Sensitivity": sensitivity,
        "A run": run,
    }
    sections["Model"] += (
        [Grid(["parameter", "value"], [[model[name], x] for name, x in values.items()])]
        if values
        else []
    )
    for heading, part in numbers.items():
        items = sections.setdefault(heading, [])
        found = _attempt(
            functools.partial(
                within, timeout and max(TIMEOUT, timeout), part, "This part", "Run it alone."
            )
        )
        items += [] if found == items else found
    return Report(title, sections)
