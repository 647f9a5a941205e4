"""Arrows, marks, ticks and the labels of axes: on a screen, under a slider and in LaTeX."""

import io
import itertools
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from pytest import approx

import epimodels as em
from epimodels.display.latex_pictures import chart_latex
from epimodels.display.placement import arrowheads

pytestmark = pytest.mark.filterwarnings("error")
SI = em.example("si")


def drawn(chart):
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = chart.plot(figure.add_subplot())
    FigureCanvasAgg(figure).draw()
    return ax


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels() if label.get_text()]


def red(png):
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)
    return pixels[..., 0] - pixels[..., 1] > 100


def test_arrowheads_are_spaced_by_length_and_skip_gaps():
    path = np.array([*np.linspace(0, 1, 500), 4, np.nan, 9 + 4j, 9 + 2j])
    heads = arrowheads(path, spacing=2)
    assert [head.point for head in heads] == approx([1, 3, 9 + 3j])
    assert [head.direction for head in heads] == approx([1, 1, -1j])


@pytest.mark.parametrize("x", [[], [1], [1, 1], [np.nan, np.nan], [0, np.inf]], ids=str)
@pytest.mark.parametrize("style", ["arrows", "mark"])
def test_a_curve_without_length_is_drawn(x, style):
    assert em.Chart([em.Curve(x, x, "text", style)]).to_png().data.startswith(b"\x89PNG")


@pytest.mark.parametrize(("x", "sign"), [([-1e4, 1e4], 1), ([1e4, -1e4], -1)])
def test_arrows_point_along_the_part_of_a_curve_that_is_in_sight(x, sign):
    chart = em.Chart([em.Curve(x, 0, style="arrows", color="red")], xlim=(0, 1))
    thickness = red(chart.to_png().data).sum(axis=0)
    # The barbs are at the back, so a head is thickest behind its middle.
    columns = np.flatnonzero(thickness > np.median(thickness) + 1)
    heads = np.split(columns, np.flatnonzero(np.diff(columns) > 20) + 1)
    assert len(heads) >= 4
    assert all(sign * (head.mean() - head[thickness[head].argmax()]) > 0 for head in heads)


def test_marks_stay_inside_the_axes_apart_and_out_of_the_legend():
    places = [(0, 0), (0, 1), (1, 0), (1, 1), (0, 0), (0, 0), (2, 2)]
    marks = [em.Curve(x, y, "a rather long text", "mark") for x, y in places]
    ax = drawn(em.Chart(marks, xlim=(0, 1), ylim=(0, 1)))
    boxes = [box for line in ax.lines for box in line.boxes]
    assert ax.get_legend() is None and len(boxes) == 6
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    for box, sign in itertools.product(boxes, (0.499, -0.499)):
        corner = box.centre + sign * box.extent
        assert ax.bbox.contains(corner.real, corner.imag)


def test_a_slider_moves_marks_and_arrows_over_the_same_background():
    def panel(p):
        curves = [
            em.Curve([0, 2], [0, p["beta"]], "line", "arrows"),
            em.Curve(1, p["beta"], f"at {p['beta']}", "mark"),
        ]
        return em.Chart(curves, xlim=(0, 2), ylim=(0, 2))

    def explorer(beta):
        return em.explore(SI, params={"beta": beta}, sliders={"beta": (0, 2)}, panels=panel)

    moved = explorer(1.0)
    background = moved._screen._background
    moved.sliders["beta"].value = 1.5
    assert moved._screen._background is background
    assert moved.frame == explorer(1.5).frame


@pytest.mark.parametrize(
    ("scale", "limits", "expected"),
    [
        ("angle", (-3.3, 3.3), "−π −π/2 0 π/2 π"),
        ("angle", (-3.3, 0.1), "−π −3π/4 −π/2 −π/4 0"),
        ("angle", (0, 13), "0 π 2π 3π 4π"),
        ("linear", (0, 2e6), "0 0.5×10⁶ 1.0×10⁶ 1.5×10⁶ 2.0×10⁶"),
        ("linear", (0, 2e-5), "0 0.5×10⁻⁵ 1.0×10⁻⁵ 1.5×10⁻⁵ 2.0×10⁻⁵"),
        ("linear", (999.99, 1000.01), "999.990 999.995 1000.000 1000.005 1000.010"),
        ("log", (10, 1e5), "10¹ 10² 10³ 10⁴ 10⁵"),
        ("log", (0.1, 100), "0.1 1 10 100"),
    ],
)
def test_the_ticks_of_an_axis_share_a_format(scale, limits, expected):
    assert ticks(drawn(em.Chart(yscale=scale, ylim=limits)).yaxis) == expected.split()


def test_each_resonance_is_marked_on_its_gain_curve():
    # x'' + 0.2 x' + x = u has its peak at ω² = 1 - 0.2²/2, of height 1/(0.2 √0.99).
    spring = em.Model("x' = v - 5; v' = u - x - 0.2*(v - 5); u = 1")
    response = em.frequency_response(spring, "u", at={"x": 1, "v": 5})
    gain, phase = response.chart("x").charts
    _, mark = gain.curves
    assert (mark.style, mark.label, phase.yscale) == ("mark", "ω = 0.99", "angle")
    assert (*mark.x, *mark.y) == approx((0.98**0.5, 5 / 0.99**0.5))
    assert len(response.chart("x", omega=[2, 3]).charts[0].curves) == 1


def test_a_phase_plane_names_its_equilibria():
    chart = em.phase_plane(SI, 9)
    marks = {c.label: (*c.x, *c.y) for c in chart.curves if c.style == "mark"}
    assert marks == {"disease-free": approx((10, 0)), "endemic": approx((4.1, 0.59 / 4.1))}
    assert [c.label for c in chart.curves if c.style == "arrows"] == ["orbit"]


def test_axes_are_named_by_meanings_until_they_are_renamed():
    chart = em.bifurcation_diagram(em.example("vaccination"), "beta", (1, 9)).chart()
    assert drawn(chart).get_xlabel() == r"transmission rate $\beta$"
    ax = drawn(chart.set(xlabel="contacts"))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("contacts", "infectious $I$")
    run = em.simulate(SI, 1)
    assert drawn(run.chart()).get_ylabel() == "amount of $S$ and $I$"
    assert drawn(run.chart("I", ylabel="people")).get_ylabel() == "people"


@pytest.mark.parametrize(
    ("meaning", "label"),
    [(r"$\bad{ in $", r"\$\bad{ in \$ $x$"), ("words " * 30, "$x$"), ("感染者", "$x$")],
    ids=["dollars", "long", "no glyphs"],
)
def test_a_meaning_on_an_axis_stays_text(meaning, label):
    chart = em.simulate(em.Model(f"x' = -x\nx(0) = 1  # {meaning}"), 1).chart()
    assert drawn(chart).get_ylabel() == label and r"\bad" not in chart_latex(chart)


def test_latex_places_a_mark_on_logarithmic_axes():
    curves = [em.Curve([1, 100], [1, 100]), em.Curve(10, 1, "here", "mark")]
    picture = chart_latex(em.Chart(curves, xscale="log"))
    across = dict(map(reversed, re.findall(r"put\(([\d.]+),.*\(0,0\)\{(.*)\}\}", picture)))
    assert across[r"$\bullet$"] == across["$10$"] and "here" in across


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_sets_the_new_styles(tmp_path):
    charts = [em.phase_plane(SI, 9), *em.frequency_response(SI, "alpha").chart().charts]
    body = "\n".join(map(chart_latex, charts))
    assert all(text in body for text in ("endemic", r"$\circ$", r"$\omega$", r"$-\pi/2$"))
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "charts.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "charts.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60).returncode == 0
