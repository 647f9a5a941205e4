"""How is a derivation shown step by step, is a printed result right, and how does a class get it all?

Each group can be read on its own, in the order given.

Steps:
    typed.py            equations as they were typed, kept as text
    typesetting.py      that text as LaTeX, in its own shape and with its marks
    reading.py          what its names stand for in a model
    substitutions.py    what a step is given, and how that is put in
    roots.py            the one root of an equation
    equations.py        what a step gives
    blackboard.py       `Blackboard`, which takes the steps
    step_lines.py       the lines that show one

Printed results:
    claims.py           `confirm`, `correct`, `checks` and their verdict
    proofreading.py     a printed text beside the derived result, statement by statement
    pairing.py          which result a statement is about
    mismatches.py       what is wrong in it
    edits.py            a correction as an edit of that text
    differences.py      lists and matrices, entry by entry
    equality.py         two single values
    printed.py          what a printed decimal or text means

For a class:
    glossary.py         the table of a model's symbols
    exercises.py        keys, and feedback on an answer
    handouts.py         copies of the notebooks
    notebook_pages.py   the same as web pages
"""
