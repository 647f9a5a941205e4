"""Compartmental epidemic models, written once as text: formulas, numbers, figures and sliders."""

from typing import TYPE_CHECKING, Any

from .bifurcations.bifurcation_diagram import bifurcation_diagram
from .bifurcations.direction import bifurcation_direction
from .bifurcations.direction_at import bifurcation_direction_at
from .bifurcations.outcome_map import outcome_map
from .derivation.derive import derive
from .derivation.report import report
from .display.charts import Chart
from .display.curves import Curve
from .display.show import show, table
from .errors import CheckError, ModelError, ModelWarning, NotationError, TimeBudgetError
from .fitting.fit import fit
from .model.evaluate import evaluate
from .model.files import example, load
from .model.model import Model
from .model.values import Schedule
from .reproduction.critical_value import critical_value
from .reproduction.critical_value_at import critical_value_at
from .reproduction.global_sensitivity import global_sensitivity
from .reproduction.r0 import invasion_number, next_generation, r0
from .reproduction.r0_at import r0_at
from .reproduction.sensitivity import r0_sensitivity
from .simulation.simulate import simulate
from .simulation.sweep import sweep
from .stability.frequency_response import frequency_response
from .stability.jacobian import eigenvalues, jacobian
from .stability.phase_plane import phase_plane
from .stability.routh_hurwitz import routh_hurwitz
from .stability.transfer_function import transfer_function
from .steady_states.equilibria import equilibria
from .steady_states.equilibria_at import equilibria_at
from .stochastic.extinction import extinction_probability
from .stochastic.noise import noise_spectrum
from .stochastic.simulate_stochastic import simulate_stochastic
from .structure import structure
from .teaching.blackboard import Blackboard
from .teaching.claims import checks, confirm, correct
from .teaching.exercises import answer_key, check
from .teaching.glossary import glossary

if TYPE_CHECKING:
    from .interactive.explorer import explore

__all__ = [
    "Blackboard",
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
    "checks",
    "confirm",
    "correct",
    "critical_value",
    "critical_value_at",
    "derive",
    "eigenvalues",
    "equilibria",
    "equilibria_at",
    "evaluate",
    "example",
    "explore",
    "extinction_probability",
    "fit",
    "frequency_response",
    "global_sensitivity",
    "glossary",
    "invasion_number",
    "jacobian",
    "load",
    "next_generation",
    "noise_spectrum",
    "outcome_map",
    "phase_plane",
    "r0",
    "r0_at",
    "r0_sensitivity",
    "report",
    "routh_hurwitz",
    "show",
    "simulate",
    "simulate_stochastic",
    "structure",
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
