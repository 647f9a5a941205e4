"""The same model in other simulators. Each function returns `run(values)`, by time and state.

Those for random runs return `run(seed)`, which gives I by run and time.
"""

import numpy as np
import sympy as sp

import epimodels as em
from epimodels.structure import events


def _renamed(model):
    """Names such as `Pi` and `N` are reserved by one tool or the other."""
    names = {s: sp.Symbol(f"x_{s}") for s in model.states} | {
        p: sp.Symbol(f"p_{p}") for p in model.parameters
    }
    return names, model.rhs.xreplace(names)


def roadrunner(model, times, start):
    import antimony
    import roadrunner

    names, rates = _renamed(model)
    lines = [
        f"{names[s]}' = {rate}; {names[s]} = {x}"
        for s, rate, x in zip(model.states, rates, start, strict=True)
    ]
    antimony.loadAntimonyString("\n".join(lines + [f"{names[p]} = 1" for p in model.parameters]))
    runner = roadrunner.RoadRunner(antimony.getSBMLString())
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-8, 1e-9
    runner.timeCourseSelections = [str(names[s]) for s in model.states]

    def run(values):
        runner.reset()
        for name, value in values.items():
            runner[f"p_{name}"] = value
        return np.array(runner.simulate(0, times[-1], len(times)))

    return run


def pygom(model, times, start):
    from pygom import SimulateOde, Transition

    names, rates = _renamed(model)
    states, parameters = (
        [str(names[x]) for x in group] for group in (model.states, model.parameters)
    )
    equations = [
        Transition(origin=s, equation=str(r), transition_type="ODE")
        for s, r in zip(states, rates, strict=True)
    ]
    system = SimulateOde(states, parameters, ode=equations)

    def run(values):
        system.parameters = {f"p_{name}": value for name, value in values.items()}
        system.initial_values = (np.array(start, dtype=float), times[0])
        return system.integrate(times[1:])

    return run


def _reactions(model):
    """The events with the values put in, and the start."""
    names, _ = _renamed(model)
    values = {p: sp.Float(model.params[p.name]) for p in model.parameters}
    start = em.simulate(model, [0, 1])
    reactions = [
        (names.get(e.source, ""), names.get(e.target, ""), e.rate.xreplace(values).xreplace(names))
        for e in events(model)
    ]
    return reactions, {str(names[s]): round(start[s][0]) for s in model.states}


def roadrunner_runs(model, times, runs):
    import antimony
    import roadrunner

    reactions, start = _reactions(model)
    lines = [f"{source} -> {target}; {rate}" for source, target, rate in reactions]
    antimony.loadAntimonyString("\n".join(lines + [f"{s} = {x}" for s, x in start.items()]))
    runner = roadrunner.RoadRunner(antimony.getSBMLString())
    runner.setIntegrator("gillespie")
    runner.integrator.variable_step_size = False
    runner.timeCourseSelections = list(start)

    def run(seed):
        runner.integrator.seed = seed + 1
        courses = []
        for _ in range(runs):
            runner.reset()
            courses.append(np.array(runner.simulate(0, times[-1], len(times))))
        return np.array(courses)[:, :, list(start).index("x_I")]

    return run


def gillespy_runs(model, times, runs):
    """By its C++ solver, which is compiled beforehand."""
    import gillespy2

    reactions, start = _reactions(model)
    system = gillespy2.Model(name="model")
    system.add_species([gillespy2.Species(name=s, initial_value=x) for s, x in start.items()])
    for at, (source, target, rate) in enumerate(reactions):
        reactants, products = ({str(end): 1} if end else {} for end in (source, target))
        system.add_reaction(
            gillespy2.Reaction(f"r{at}", reactants, products, propensity_function=str(rate))
        )
    system.timespan(times)
    solver = gillespy2.SSACSolver(model=system)

    def run(seed):
        results = system.run(solver=solver, number_of_trajectories=runs, seed=seed + 1)
        return np.array([result["x_I"] for result in results])

    return run
