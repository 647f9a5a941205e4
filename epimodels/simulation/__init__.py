"""What happens over time?

Start with `simulate.py`, which checks its arguments and makes one run. The run is stated as in
`problem.py` and solved by `integrator.py`, which decides how many passes of the solver it needs.
One pass is in `lsoda.py`, and the tests of whether a pass can be trusted are in `accuracy.py`.
They ask `regrowth.py` whether a state that has sunk could return, which `decay.py` mostly rules out,
and `cancellation.py` the same of a difference. `pulses.py` limits the steps if time stands in a rate.
The solver's Jacobian comes from `jacobians.py`, and a large model's rates from `layers.py`.
`long_runs.py` makes the solver take long steps sooner as a run settles.
Afterwards `negative_states.py` tells noise below zero from a state that the model drains, and
`trajectory.py` holds the result. To see between its times, `replay.py` solves it again, and
`peaks.py` finds the largest values there.

For many runs, `sweep.py` lays out the grid of values, and `batches.py` solves the runs in stacks
whose rates come from `stacked_rates.py`. `executors.py` hands them out, `progress.py` shows a bar, and
`sweep_result.py` holds the result. Last, `end_time.py` chooses how long to run if nobody has said.
"""
