"""`evaluate` with the extremes that the R0 of several strains has."""

import sympy as sp

import epimodels as em


def test_extremes_are_evaluated_over_arrays_without_comparing_their_formulas(monkeypatch):
    a, b, c = sp.symbols("a b c", positive=True)
    formula = sp.Max(a / b, b / c, 2) + sp.Min(a, c)
    monkeypatch.setattr(sp.Max, "_is_connected", None)
    assert em.evaluate(formula, {"a": [1, 12], "b": 3, "c": 1}).tolist() == [4, 5]
