"""Bounds on a model's text. `docs/notation.md` states them."""

TEXT = 1_000_000  # characters
CODE = 200_000  # characters of a script, without its comments
BRACED = 1_000_000  # letters and signs of LaTeX, each counted once for every brace past the fourth
STATES = 500
NESTING = 100
EXPONENT = 100
DIGITS = 1000  # of the numerator or denominator of a constant
ARGUMENTS = 20  # of min and max
FORMULA = 100_000  # names, numbers and operations in one formula, with definitions written out
TOKENS = 2 * FORMULA  # of one formula: a sign may stand between each two symbols
MODEL = 3_000_000  # as FORMULA, over the whole model
INITIAL_VALUE = FORMULA // 10  # the same, in one initial value with the others written out
TERMS = 20_000  # of one product, multiplied out

TOO_LONG = f"this formula is past the limit of {FORMULA} symbols. Shorten it."
