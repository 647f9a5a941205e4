"""What does this text say?

A model's text becomes tokens, then syntax trees, then SymPy expressions. It is never evaluated as
Python, and whatever could be read in two ways is refused, with its line and column. Start with
`contents.py`, the record that comes out, and `reader.py`, whose `read` holds the main steps.

From text to trees:

- `code.py`: a script's equations, rewritten in the notation, by `code_spelling.py`,
  `code_functions.py` and `code_patterns.py`.
- `tokens.py`: a word or sign, and the error that points at it.
- `names.py`: one spelling for each name, and words that may be several names run together.
- `spellings.py`: the forms of each token in plain text and Unicode.
- `pasting.py`: numbers and letters that pasting from a paper makes ambiguous.
- `latex_lexemes.py`: LaTeX as letters, commands and signs, without its sizes and spacing.
- `latex_formulas.py`: those as plain tokens, by TeX's rules for arguments, braces and scripts.
- `latex_rows.py`: where LaTeX's statements start and end, and the labels and remarks between them.
- `tokeniser.py`: the text as lines of tokens.
- `grammar.py`: a formula's tokens as a syntax tree.
- `statements.py`: the lines, sorted into equations, flows and assignments.
- `reactions.py`: S + I -> 2 I as flows.
- `meanings.py`: the comments that say what a name means.

From trees to contents:

- `words.py`: whether letters side by side in LaTeX are a product or one name.
- `functions.py`: whether h(S) is the definition h.
- `exponential.py`: whether e is a parameter or the base of exp.
- `limits.py`: the bounds on a model's size.
- `definitions.py`: the order of the definitions, and their size once written out.
- `switch_rules.py`: what a switch may hold.
- `symbols.py`: the SymPy symbol for each kind of name.
- `scope.py`: which kind each name is.
- `expressions.py`: a tree as an expression, and what a name before a bracket means.
- `arithmetic.py`: numbers, powers and functions, within the limits.
- `substitution.py`: substitution, within the limits.
- `slips.py`: text that can be read, but probably not as it was meant.
- `lookalikes.py`: symbols that differ in a paper and read as one name.
- `pi.py`: whether pi is a parameter or the number.

`writer.py` turns the contents back into text.
"""
