"""The borders and colours of maps, against borders that are known in closed form."""

import pickle

import numpy as np
import pytest
from matplotlib.path import Path

import epimodels as em
from epimodels.display.curves import Regions
from epimodels.display.smoothing import smooth_outlines


def off_the_frame(regions, name):
    """Return x and y along a region's outline, but for the frame of the map."""
    x, y = np.vstack(smooth_outlines(regions)[name]).T
    inner = (x > regions.x[0]) & (x < regions.x[-1] - 1e-12)
    inner &= (y > regions.y[0]) & (y < regions.y[-1] - 1e-12)
    return x[inner], y[inner]


def test_a_curved_border_on_a_logarithmic_axis_lies_at_r0_equal_to_one():
    found = em.outcome_map(em.example("ross_macdonald"), {"m": (0.1, 100), "a": (0, 1)})
    m, a = off_the_frame(found.chart().regions, "disease-free")
    # R0² = 4.9 a² m. A cell is 1/65 high, and a staircase would be off by half of that.
    assert len(m) > 65 and abs(a - (4.9 * m) ** -0.5).max() < 0.1 / 65


def test_coinfection_with_equal_death_rates_has_four_rectangles_in_the_colours_of_its_states():
    deaths = {"delta_I": 0.1, "delta_J": 0.1, "delta_B": 0.1}
    ranges = {"tau_I": (0, 0.1), "tau_J": (0, 0.1)}
    found = em.outcome_map(em.example("coinfection"), ranges, deaths, levels=2)
    regions = pickle.loads(pickle.dumps(found)).chart({"J": "second"}).regions
    # Each disease spreads by itself if 10 tau > gamma + 0.1.
    for name in ("disease-free", "I", "second", "I, J, B"):
        x, y = off_the_frame(regions, name)
        assert np.minimum(abs(x - 0.04), abs(y - 0.03)).max() < 0.1 * 0.1 / 33
        assert np.hypot(x - 0.04, y - 0.03).min() < 0.1 * 0.1 / 33
    assert regions.looks["I"][:3] == ("$I$ alone", 1, "")
    assert regions.looks["second"][:3] == ("second", 2, "")
    assert regions.looks["I, J, B"][:3] == ("$I$, $J$ and $B$", 3, "dots")


def test_an_island_is_round_without_any_measured_crossing():
    x = np.arange(41.0)
    radii = np.hypot(x - 20.3, x[:, None] - 19.6)
    (outline,) = smooth_outlines(Regions(x, x, np.where(radii < 12, "in", "out")))["in"]
    assert abs(np.hypot(*(outline - [20.3, 19.6]).T) - 12).max() < 0.25


@pytest.mark.parametrize("seed", range(5))
def test_the_regions_of_any_grid_fill_the_map_once(seed):
    names = np.random.default_rng(seed).choice(list("abcd"), (7, 9))
    outlines = smooth_outlines(Regions(np.arange(9), np.arange(7), names))
    area = 0
    for loops in outlines.values():
        for x, y in map(np.transpose, loops):
            area += (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    assert area == pytest.approx(8 * 6)


def test_a_region_of_one_point_is_not_smoothed_away():
    names = np.full((5, 5), "sea")
    names[2, 2] = "dot"
    (outline,) = smooth_outlines(Regions(np.arange(5), np.arange(5), names))["dot"]
    assert Path(outline).contains_point((2, 2)) and np.ptp(outline, axis=0).min() > 0.2
