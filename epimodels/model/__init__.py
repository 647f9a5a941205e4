"""What is the model, and what are its rates at given values?

Start with `model.py`: the `Model`, and the functions through which other folders look inside one.
`files.py` loads one, and `changes.py` makes another from it.

A caller's arguments are checked by `lookup.py` (names), `values.py` (numbers) and `point.py`
(`at=`). `defaults.py` merges them with the model's own values, `starts.py` varies initial values
as parameters, `switches.py` turns the text's switches into schedules, and `exact_numbers.py` turns
floats into fractions.

For algebra, `terms.py` multiplies a rate out, and `forcing.py` says whether time stands in one. For
numbers, `assignments.py` writes rates as Python, and `compiler.py` makes functions of that for each
kind of number in `arithmetic.py`. `chain_rule.py` writes a Jacobian for the solver, `slopes.py`
finds one to many digits, and `evaluate.py` computes any other formula.
"""
