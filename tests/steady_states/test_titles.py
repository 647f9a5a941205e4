"""Tables of equilibria name each state in words."""

import pytest

import epimodels as em

STAGES = """S' = 1 - S - 9*S*E; A' = 9*S*E - A; B' = A - B; C' = B - C; D' = C - D; E' = D - E
infected: A, B, C, D, E"""


@pytest.mark.parametrize(
    ("model", "titles"),
    [
        (em.example("vaccination"), ["disease-free", "endemic", "endemic"]),
        (em.example("coinfection"), ["disease-free", "I alone", "J alone", "I, J and B"]),
        (em.Model(STAGES), ["disease-free", "endemic"]),
        (em.Model("x' = 1 - x; y' = x - y"), ["x and y"]),
    ],
    ids=["one strain", "two", "stages", "no disease"],
)
def test_titles(model, titles):
    assert [equilibrium.title for equilibrium in em.equilibria_at(model)] == titles


def test_the_table_has_names_as_headings_and_stability_as_a_row():
    head, *rows = repr(em.equilibria_at(em.example("si"))).splitlines()
    assert head.split() == ["disease-free", "endemic"]
    assert ["stability", "unstable", "stable"] in [row.split() for row in rows]
