"""Numbers: simulation, equilibria, reproduction numbers and frequency response."""
