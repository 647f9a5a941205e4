"""Numbers with many digits, as models from other tools have."""

import pytest
import sympy as sp

from epimodels.display.sentences import math


@pytest.mark.parametrize("decimal", ["1.0000000166666629", "1336211735.50839", "-0.012345678"])
def test_a_long_fraction_is_shown_as_the_decimal_that_it_is(decimal):
    assert math(sp.Rational(decimal)) == (decimal, decimal)


def test_other_fractions_stay():
    assert math(sp.Rational(123456791, 3)) == ("123456791/3", r"\frac{123456791}{3}")
    assert math(sp.Rational(1, 4)).text == "1/4"
