"""Print the figures of docs/performance.md. Name sections to run only those.

python benchmarks/run.py [simulate slider notebooks sweep stochastic algebra derive scale large
                          imports browser peers fits coverage]
"""

import asyncio
import contextlib
import functools
import importlib.util
import io
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import matplotlib
import nbformat
import numpy as np
import sympy
from measure import error, line, medians, new_figure, nudged, peak_megabytes, plain_solve

import epimodels as em
from epimodels.display.drawing import add_axes
from epimodels.simulation.integrator import Solution
from epimodels.simulation.lsoda import CAREFUL, SHALLOW, Tolerance

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
import lab
import support
from fits import coverage, fits
from large import large

HCV = em.example("hepatitis_c")
VALUES = {p.name: HCV.params[p.name] for p in HCV.parameters}
TIMES = np.linspace(0, 3000, 1001)
START = [100, 50, 100, 60, 100, 100, 100, 100, 100]


def baseline(values, **options):
    return plain_solve(HCV, TIMES, list(values.values()), START, **options)


def exact(values):
    return baseline(values, method="DOP853", tolerance=1e-12)


def ours(values):
    run = em.simulate(HCV, TIMES, values)
    return np.column_stack([run[state] for state in HCV.states])


def simulate():
    sets = [nudged(VALUES, turn) for turn in range(42)]
    times = medians(
        41, lambda k, end=500: em.simulate(HCV, TIMES, sets[k]), lambda k: baseline(sets[k])
    )
    errors = np.max([[error(f(v), exact(v)) for f in (ours, baseline)] for v in sets[:5]], axis=0)
    line("One `simulate`, new values", *times, "errors {:.0e} and {:.0e}".format(*errors))


def as_in_a_kernel(work):
    """Return `work()`, run in an event loop. There a frame does not wait for its read-out."""

    async def main():
        return work()

    return asyncio.run(main())


def slider():
    widget = em.explore(HCV, TIMES)

    def move(turn):
        widget.sliders["beta_1"].value = 0.7 + 0.005 * turn
        return widget.frame

    def interact(turn):
        def draw(figure):
            ax = figure.add_subplot(xlabel="time", ylabel="size of compartment")
            ax.plot(TIMES, y, label=[f"${state}$" for state in HCV.states])
            ax.legend()

        y = baseline(VALUES | {"beta_1": 0.7 + 0.005 * turn})
        new_figure(draw, widget._screen.size, widget._screen.dpi)

    frame, readout, theirs = as_in_a_kernel(
        lambda: medians(41, move, lambda _: widget.text, interact)
    )
    line("Slider change to PNG", frame, theirs)
    line("The same and its read-out", frame + readout, theirs, f"read-out {readout:.3g} ms")


def notebooks():
    def solved_plainly(problem):
        y = plain_solve(problem.model, problem.t, problem.values, problem.start[0])
        return Solution(y, 0.0, Tolerance(CAREFUL, SHALLOW)), []

    def compare(widget):
        name, knob = next(iter(widget.sliders.items()))
        first, screen = knob.value, widget._screen

        def move(turn):
            knob.value = first * (0.95 + 0.005 * turn)
            return widget.frame

        def interact(turn):
            def draw(figure):
                for chart, ax in zip(
                    charts, add_axes(figure, len(charts), screen.grid), strict=True
                ):
                    chart.plot(ax)

            with mock.patch("epimodels.simulation.simulate.run_once", solved_plainly):
                charts = widget._charts(strict=True)
            new_figure(draw, screen.size, screen.dpi)

        return (*as_in_a_kernel(lambda: medians(15, move, interact)), name)

    for path in support.NOTEBOOKS:
        with contextlib.redirect_stdout(None):
            widgets = support.explorers(path)
        if widgets:
            *times, name = max(map(compare, widgets))
            line(f"Slowest explorer in `{path.stem}`", *times, f"slider `{name}`")


def sweep():
    grid = {"beta_1": np.linspace(0.6, 1, 1000)}
    times = medians(
        5,
        lambda _: em.sweep(HCV, TIMES, grid, progress=False),
        lambda _: [em.simulate(HCV, TIMES, {"beta_1": value}) for value in grid["beta_1"]],
    )
    result, worst = em.sweep(HCV, TIMES, grid, progress=False), 0
    for row in (0, 333, 666, 999):
        found = np.column_stack([result[state][row] for state in HCV.states])
        worst = max(worst, error(found, exact(VALUES | {"beta_1": grid["beta_1"][row]})))
    peak = peak_megabytes(lambda: em.sweep(HCV, TIMES, grid, progress=False))
    size = 9 * result["S"].nbytes / 1e6
    line(
        "1000-run `sweep`",
        *times,
        f"error {worst:.0e}; peak {peak:.0f} MB for a result of {size:.0f} MB",
    )


def stochastic():
    import peers

    ringing = em.Model(support.cases("stochastic")["noise_spectrum"]["model"])
    works = {
        "1000 SIR outbreaks": (em.example("sir").subs({"N": 1000}), np.linspace(0, 160, 161), 1000),
        "One run of 1.2 million events": (ringing, np.linspace(0, 230, 1001), 1),
    }
    makers = {"roadrunner": peers.roadrunner_runs, "gillespy2": peers.gillespy_runs}
    for work, (model, times, runs) in works.items():

        def own(turn, model=model, times=times, runs=runs):
            return em.simulate_stochastic(model, times, runs=runs, seed=turn)["I"]

        size = 8e-6 * runs * len(times) * len(model.states)
        with contextlib.redirect_stderr(io.StringIO()):  # tracing brings up the progress bar
            peak = peak_megabytes(lambda: own(0))
        print(f"{work}: peak {peak:.1f} MB for a result of {size:.2g} MB")
        for module, make in makers.items():
            if importlib.util.find_spec(module) is None:
                print(f"{module} is not installed, so it is not measured.")
                continue
            theirs = make(model, times, runs)
            means = f"mean I: {own(0).mean():.1f} and {theirs(0).mean():.1f}"
            line(f"{work}, against {module}", *medians(9, own, theirs), means)


def algebra():
    """Each solve runs in a new process, so that no cache helps it."""
    models = {
        "co-infection, equal death rates": "em.example('coinfection')"
        ".subs({'delta_' + x: 'delta' for x in 'SIJB'})",
        "co-infection, unequal": "em.example('coinfection')",
        "hepatitis C": "em.example('hepatitis_c')",
    }

    def milliseconds(model, call):
        code = f"import epimodels as em, sympy, time; m = {model}; t = time.perf_counter()\n"
        code += f"{call}; print(time.perf_counter() - t)"
        try:
            return min(
                60_000,
                1000 * float(subprocess.check_output([sys.executable, "-c", code], timeout=62)),
            )
        except subprocess.TimeoutExpired:
            return 60_000

    for name, model in models.items():
        before = [milliseconds(model, "em.equilibria(m)") for _ in range(2)]
        theirs = milliseconds(model, "sympy.solve(list(m.rhs), m.states)")
        mine = statistics.median([*before, milliseconds(model, "em.equilibria(m)")])
        line(f"`equilibria`, {name}", mine, theirs, "stopped" if theirs == 60_000 else "")


def scale():
    print("\n| Work | 9 stages | 90 stages | Ratio | Peak memory |\n|---|---|---|---|---|")
    texts = [support.staged(9), support.staged(90)]
    models = [em.Model(text) for text in texts]
    works = {
        "`Model`": lambda k: em.Model(texts[k]),
        "`r0_at`": lambda k: em.r0_at(models[k]),
        "`equilibria_at`": lambda k: em.equilibria_at(models[k]),
    }
    for name, work in works.items():
        times = medians(7, lambda _, work=work: work(0), lambda _, work=work: work(1))
        peaks = [peak_megabytes(functools.partial(work, k)) for k in (0, 1)]
        line(name, *times, "{:.2g} and {:.2g} MB".format(*peaks))
    print()


def derive():
    """Each model is new to each call, and SymPy's cache is emptied before it."""
    seconds = {em.derive: {}, em.report: {}}
    for function, taken in seconds.items():
        for name, model in support.ordinary_models().items():
            sympy.core.cache.clear_cache()
            began = time.perf_counter()
            function(model)
            taken[name] = time.perf_counter() - began
    print("\n| Work | Median | Worst | The worst is |\n|---|---|---|---|")
    for function, taken in seconds.items():
        worst = max(taken, key=taken.get)
        median = statistics.median(taken.values())
        print(f"| `{function.__name__}` | {median:.2f} s | {taken[worst]:.1f} s | {worst} |")


def imports():
    def load(modules):
        return lambda _: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True)

    line(
        "`import epimodels`",
        *medians(9, load("epimodels"), load("sympy, scipy.integrate")),
        "against SymPy and `scipy.integrate`",
    )


def browser():
    if not lab.chromium():
        return print("No Chromium on PATH, so the browser is not measured.")
    cell = nbformat.v4.new_code_cell(
        "import epimodels as em\nem.explore(em.example('hepatitis_c'), 3000)"
    )
    notebook = nbformat.v4.new_notebook(
        cells=[cell], metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    )
    watch = """image => {
        window.delays = [];
        document.addEventListener('keydown', () => window.pressed = performance.now(), true);
        image.addEventListener('load', () =>
            requestAnimationFrame(() => delays.push(performance.now() - pressed)));
    }"""
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(notebook, path := Path(folder, "slider.ipynb"))
        with lab.jupyterlab(path) as page:
            lab.run_all(page)
            page.locator(".noUi-handle").nth(list(VALUES).index("beta_1")).focus()
            time.sleep(3)
            page.locator("img.widget-image").evaluate(watch)
            for count in range(1, 22):
                page.keyboard.press("ArrowRight")
                page.wait_for_function(f"delays.length >= {count}")
                time.sleep(0.3)
            delay = statistics.median(page.evaluate("delays"))
            print(f"| Key press to frame in Chromium | {delay:.0f} ms | | | |")


def peers():
    import peers

    sets = [nudged(VALUES, turn) for turn in range(22)]
    for module, make in (("roadrunner", peers.roadrunner), ("pygom", peers.pygom)):
        if importlib.util.find_spec(module) is None:
            print(f"{module} is not installed, so it is not measured.")
            continue
        run = make(HCV, TIMES, START)
        times = medians(
            21, lambda k, end=500: em.simulate(HCV, TIMES, sets[k]), lambda k, run=run: run(sets[k])
        )
        line(
            f"One `simulate`, against {module}",
            *times,
            f"its error {error(run(VALUES), exact(VALUES)):.0e}",
        )


if __name__ == "__main__":
    matplotlib.use("Agg")
    sections = [simulate, slider, notebooks, sweep, stochastic, algebra, imports, browser, peers]
    sections += [scale, large, derive, fits, coverage]
    if unknown := set(sys.argv[1:]) - {section.__name__ for section in sections}:
        sys.exit(f"There is no section {unknown.pop()}.\n{__doc__}")
    print(f"Python {platform.python_version()} on {platform.machine()}\n")
    print("| Work | epimodels | Baseline | Speed-up | Remark |\n|---|---|---|---|---|")
    for section in sections:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
