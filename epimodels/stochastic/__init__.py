"""What does chance do, when individuals are counted one by one?

All of it rests on the events of `structure/random_events.py`. For exact runs, start with
`simulate_stochastic.py`, which checks its arguments and cuts the runs into chunks. Then:

- `whole_numbers.py`: the start as counts, or the way to a model that has them.
- `workload.py`: how many events there will be, and the limit on that. `runaway.py` stops a run
  that explodes by chance.
- `sliders.py`: what differs in an explorer.
- `process.py`: the events as numbers and compiled code.
- `windows.py`: stretches of time with constant values, and `ceilings.py` a bound on each rate there.
- `chunks.py`: the method, and which of its two forms a run gets.
- `one_run.py` and `many_runs.py`: those forms, a generated loop and NumPy across runs.
- `runs.py`: the result, and `run_charts.py` its pictures.

The other two files need no runs. `extinction.py` gives the chance that a few cases die out, and
`noise.py` the spectrum of the fluctuations about a stable state.
"""
