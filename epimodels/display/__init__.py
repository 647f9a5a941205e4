"""LaTeX, tables, flow diagrams and charts of plain arrays. This layer knows no analysis."""

from ..model.model import Model
from .blocks import model_latex
from .diagram import Diagram

Model._views.update(diagram=Diagram, latex=model_latex)
