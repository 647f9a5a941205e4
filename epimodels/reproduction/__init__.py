"""Does the disease spread? R0, invasion numbers, critical values and sensitivity.

Start with `r0.py`, which builds F and V as formulas; `r0_at.py` does the same in numbers. Both take
the new infections from `structure/`, and the state from `steady_states/disease_free.py`. They check
the matrices with `threshold_conditions.py`, and end in `spectral_radius.py`.

`critical_value.py` and `critical_value_at.py` solve R0 = 1 for a parameter, and `reach.py` says
whether its value can be reached. `sensitivity.py` says how much R0 moves with each.

`global_sensitivity.py` varies many at once, for R0 or any output of a run. Its two methods are in
`global_indices.py`, and `sampled_outputs.py` computes the output of each sample.
"""
