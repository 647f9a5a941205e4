"""Where does it settle?

`equations.py` sets up the equations of a steady state, with the help of `named_sums.py`, and has
`algebra/` split them into triangular systems. From there two ways lead to `results.py`:

- In formulas: `equilibria.py`, then `closed_form.py` and `branch_equilibria.py`.
- In numbers: `equilibria_at.py`, `solving_at.py`, then `certified_roots.py`. A model that is not
  rational goes to `log_balance.py` and `newton_search.py`. `linear_stability.py` judges each state,
  and `titles.py` names it.

`disease_free.py` and `disease_free_at.py` find the one state at which R0 is taken, as an equilibrium
of the model in `without_disease.py`. `outbreak.py` starts a run from it where a model has no initial
values.
"""
