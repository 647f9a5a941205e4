"""What do the data say? Estimates by maximum likelihood, with intervals from its profiles.

Start with `fit.py`, which checks the arguments and calls the rest. The data are read by:

- `table_files.py`: a file as rows of cells, and `columns.py`: the wanted columns among them;
- `cell_numbers.py` and `dates.py`: what the cells mean, and `records.py`: all of it against time.

They are then set beside the model:

- `observed.py`: what a column counts, and `series.py`: which of its rows can be compared;
- `predictions.py`: the means that the model expects, and `noise.py`: the scatter about them;
- `comparison.py`: those together, which is also what an explorer shows.

The estimates are found in `estimation.py`, by:

- `unknowns.py`: guesses and ranges, and `likelihood.py`: the misfit and the descent on it;
- `search.py`: descents from many starts;
- `profiles.py`: the intervals, of the quantities in `quantities.py`;
- `ridges.py`: what the data cannot tell apart.

`verdicts.py` puts their limits into words. `mix_ups.py` looks for a column of another kind than was
said, and `residuals.py` for a model that does not fit. `result.py` is the result, and `charts.py`
its pictures.
"""
