"""The same model in other simulators. Each function returns `run(values)`, by time and state."""

import numpy as np
import sympy as sp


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
