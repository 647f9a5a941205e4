"""Compartmental epidemic models, written once as text: formulas, numbers, figures and sliders."""

from typing import TYPE_CHECKING, Any

from .display.blocks import show, table
from .display.charts import Chart, Curve
from .errors import CheckError, ModelError, ModelWarning, NotationError, TimeBudgetError
from .model.files import example, load
from .model.model import Model
from .model.values import Schedule
from .numeric.bifurcation import bifurcation_diagram
from .numeric.equilibria import equilibria_at, r0_at
from .numeric.formula import evaluate
from .numeric.frequency import frequency_response
from .numeric.outcomes import outcome_map
from .numeric.phase_plane import phase_plane
from .numeric.simulate import simulate
from .numeric.sweep import sweep
from .numeric.threshold import bifurcation_direction_at, critical_value_at, r0_sensitivity
from .report import report
from .symbolic.claims import confirm, correct
from .symbolic.equilibria import equilibria
from .symbolic.exercises import answer_key, check
from .symbolic.hurwitz import routh_hurwitz
from .symbolic.linear import eigenvalues, jacobian, transfer_function
from .symbolic.reproduction import invasion_number, next_generation, r0
from .symbolic.threshold import bifurcation_direction, critical_value

if TYPE_CHECKING:
    from .interactive.explorer import explore

__all__ = [
    "Chart",
    "CheckError",
    "Curve",
    "Model",
    "ModelError",
    "ModelWarning",
    "NotationError",
    "Schedule",
    "TimeBudgetError",
    "answer_key",
    "bifurcation_diagram",
    "bifurcation_direction",
    "bifurcation_direction_at",
    "check",
    "confirm",
    "correct",
    "critical_value",
    "critical_value_at",
    "eigenvalues",
    "equilibria",
    "equilibria_at",
    "evaluate",
    "example",
    "explore",
    "frequency_response",
    "invasion_number",
    "jacobian",
    "load",
    "next_generation",
    "outcome_map",
    "phase_plane",
    "r0",
    "r0_at",
    "r0_sensitivity",
    "report",
    "routh_hurwitz",
    "show",
    "simulate",
    "sweep",
    "table",
    "transfer_function",
]


def __getattr__(name: str) -> Any:
    """Import `explore` on first use, since it brings in Matplotlib and ipywidgets."""
    if name == "explore":
        from .interactive.explorer import explore

        return explore
    raise AttributeError(f"module 'epimodels' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
