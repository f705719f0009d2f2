"""Cascades for the tests."""

from adapters.problem_file import load_problem
from models.cascade.dynamics.steady_state import Simulator
from models.cascade.methods.initialisation import completed
from models.cascade.model.layout import layouts
from models.cascade.problem import CascadeProblem
from models.core.solving import solve
from service.examples import PROBLEMS


def example(name, *settings):
    return load_problem(PROBLEMS / f"cascade-{name}.yaml", settings).problem


def solved(fields, method=None, warm_start=None):
    return solve(CascadeProblem.model_validate(fields), method, 120, warm_start)


def first_order(tanks, reactor=None, **changes):
    """A to B with k = 1, in a flow of 1 that holds 1 of A."""
    return {
        "product": "B",
        "output_as": "amount",
        "species": {"A": {"molar_mass": 50}, "B": {"molar_mass": 50}},
        "reactions": {"main": {"stoichiometry": {"A": -1, "B": 1}, "rate_constant": 1}},
        "feeds": {"fresh": {"flow": 1, "concentrations": {"A": 1}}},
        "reactors": {f"r{n + 1}": dict(reactor or {"volume": 1}) for n in range(tanks)},
    } | changes


def started_up(fields):
    """The problem, and the methods' unchecked plan for its middle set points."""
    problem = CascadeProblem.model_validate(fields)
    layout = next(layouts(problem))
    return problem, Simulator(layout).start_up(completed(layout, {})).plan
