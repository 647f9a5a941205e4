"""Formulas: Jacobians, equilibria, reproduction numbers, stability and checks of printed claims."""
