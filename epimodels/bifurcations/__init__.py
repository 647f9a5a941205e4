"""Where does the behaviour change?

There are three answers. The first is the direction of the bifurcation at R0 = 1: `direction.py`
gives it as formulas, and `direction_at.py` as numbers, with the coefficient that `normal_form.py`
computes. The second is the diagram over one parameter. Start at `bifurcation_diagram.py`, which
joins its steps: `parameter_range.py` maps the range to a standard interval, `varied_model.py` holds
the model over that range, `seeds.py` finds equilibria to start from, `face.py` gives the equations
of a branch, `continuation.py` follows it, `points.py` locates and names its bifurcations, and
`diagram_result.py` shows and draws them. The third is the map over two parameters: `outcome_map.py`
finds the stable equilibria at each point, `outcomes.py` names and colours them, and
`grid_refinement.py` chooses the points.
"""
