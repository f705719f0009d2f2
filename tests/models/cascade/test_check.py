from functools import cache

import pytest

from models.cascade.check import check
from models.cascade.dynamics.steady_state import Simulator
from models.cascade.model import layout
from models.cascade.plan import CascadePlan
from models.cascade.problem import CascadeProblem
from models.cascade.problem.components import Reaction
from models.cascade.problem.routes import Split, routes
from models.cascade.problem.settings import Share
from models.core.solving import solve
from tests.models.cascade.cascades import example, first_order, started_up
from tests.support import put


@cache
def good_plan():
    return solve(example("six-reactors"), "local").plan


def faults(*settings, plan=None):
    problem = example("six-reactors", *settings)
    return "; ".join(check(problem, CascadePlan(**(plan or good_plan()))).violations)


def test_a_good_plan_passes():
    assert faults() == ""


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("reactors.r2.stirring", lambda v: v - 1, "r2, concentrations"),
        ("reactors.r2.temperature", 60, "temperature is 60, above 55"),
        ("reactors.r2.pressure", float("nan"), "not a number"),
        ("reactors.r2.running", False, "r2 must run"),
        ("reactors.r2.liquid_to", {"r4": 1}, "liquid_to.r4 is 1, above 0"),
        ("reactors.r6.liquid_to", {"product": 0.9}, "do not add up"),
        ("feeds.nitric-oxide.flow", lambda v: 0.99 * v, "the output is"),
        ("feeds", {}, "not those of the problem"),
        ("catalyst", 50, "catalyst is 50"),
        ("totals.cost", lambda v: v - 1, "cost comes to"),
        ("totals.cost", lambda v: v * (1 - 1e-6), "the objective comes to"),
        ("profiles.r3.properties.viscosity", 9.0, "viscosity comes to"),
        ("profiles", {}, "not those of the reactors"),
    ],
)
def test_a_tampered_plan_is_rejected(key, value, fault):
    assert fault in faults(plan=put(good_plan(), key, value))


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("reactors.r4.in_service=false", "r4 is out of service"),
        ("reactors.r4.volume={sizes: [30, 50]}", "not in the catalogue"),
        ("limits.stirring=250", "total stirring"),
        ("limits.volume=200", "total volume"),
        ("limits.reactor_cost=-1", "total reactor cost"),
        ("limits.flow=1", "flow from r1"),
        ("limits.purity.water.max=0.1", "mass fraction of water"),
        ("limits.properties.viscosity.max=0.1", "viscosity in r1"),
        ("design.min_share=0.5", "below design.min_share"),
    ],
)
def test_a_plan_that_breaks_a_limit_is_rejected(setting, fault):
    assert fault in faults(setting)


def with_a_short_cut(problem, running):
    return routes(problem, running) | {
        Split("liquid", "r2"): {"r1": Share.at(0.5), "product": Share()}
    }


@pytest.mark.parametrize(
    ("owner", "name", "faulty", "fault"),
    [
        (CascadeProblem, "amounts_in", lambda problem, feed: {"A": 2.0}, "output comes to"),
        (Reaction, "powers", property(lambda reaction: {"A": 2.0}), "output comes to"),
        (layout, "routes", with_a_short_cut, "r2.liquid_to.r1 is 0.5, above 0"),
        (Simulator, "_integrate", lambda *arguments: None, "output comes to"),
    ],
    ids=["feed", "orders", "routes", "simulation"],
)
def test_a_fault_planted_in_the_methods_is_caught(monkeypatch, owner, name, faulty, fault):
    assert check(*started_up(first_order(2))).violations == []
    monkeypatch.setattr(owner, name, faulty)
    assert fault in "; ".join(check(*started_up(first_order(2))).violations)


@pytest.mark.parametrize(
    ("design", "key", "value", "fault"),
    [
        ({}, "feeds.fresh.to", {"r2": 1}, "to.r2 is 1, above 0"),
        ({"free_routing": True}, "reactors.r1.liquid_to", {"r1": 1}, "r1 is 1, above 0"),
        ({"free_routing": True}, "reactors.r2.running", False, "not those of the problem"),
        (
            {"free_routing": True, "max_successors": 1},
            "reactors.r1.liquid_to",
            {"r2": 0.5, "product": 0.5},
            "more than 1 branches",
        ),
    ],
)
def test_a_route_that_the_design_forbids_is_rejected(design, key, value, fault):
    _, plan = started_up(first_order(2))
    problem = CascadeProblem.model_validate(first_order(2, design=design))
    assert check(problem, plan).violations == []
    changed = CascadePlan(**put(plan.model_dump(), key, value))
    assert fault in "; ".join(check(problem, changed).violations)
