"""The methods' own simulator, against closed forms and against the check's."""

import random

import pytest

from models.cascade.check import check
from models.cascade.dynamics.steady_state import Simulator, Unsettled
from models.cascade.methods.initialisation import at_random, completed
from models.cascade.model.layout import layouts
from models.cascade.plan import CascadePlan
from models.cascade.problem import CascadeProblem
from tests.models.cascade.cascades import example, first_order, started_up
from tests.support import put


def test_a_recycle_against_the_closed_form():
    fields = first_order(2)
    fields["reactors"]["r2"]["liquid_to"] = {"r1": 0.5, "product": 0.5}
    _, plan = started_up(fields)
    assert plan.totals.output == pytest.approx(1 - 1 / (2 * 1.5**2 - 1), rel=1e-12)


def test_a_state_that_is_nearly_steady_is_solved_to_the_last_digits():
    problem = CascadeProblem.model_validate(first_order(1))
    simulator = Simulator(next(layouts(problem)))
    values = simulator.start_up(completed(simulator.layout, {})).values
    rough = values | {("content", "r1", "A"): 0.49, ("content", "r1", "B"): 0.51}
    assert simulator.settle(rough).plan.totals.output == pytest.approx(0.5, rel=1e-12)


@pytest.mark.parametrize(
    ("shares", "reason"),
    [
        ({("share", "liquid", "r1", "product"): 1}, "a reactor that runs gets no liquid"),
        (
            {("share", "liquid", "r1", "r2"): 1, ("share", "liquid", "r2", "r1"): 1},
            "a stream goes round without a way out",
        ),
    ],
)
def test_routes_without_a_steady_state_are_explained(shares, reason):
    problem = CascadeProblem.model_validate(first_order(2, design={"free_routing": True}))
    layout = next(layouts(problem))
    shut = {key: 0.0 for key in layout.settings if key[0] == "share"}
    usual = {("share", "feed", "fresh", "r1"): 1, ("share", "liquid", "r2", "product"): 1e-99}
    with pytest.raises(Unsettled, match=reason):
        Simulator(layout).start_up(completed(layout, {}) | shut | usual | shares)


@pytest.mark.parametrize("name", ["autocatalytic", "van-de-vusse", "six-reactors"])
@pytest.mark.parametrize("count", [5, pytest.param(200, marks=pytest.mark.soak)])
def test_random_set_points_settle_where_the_check_says(name, count):
    problem = example(name)
    simulator, settled = Simulator(next(layouts(problem))), 0
    for seed in range(count):
        try:
            plan = simulator.start_up(at_random(simulator.layout, random.Random(seed))).plan
        except Unsettled:  # a reactor that is starved of gas may have no steady state
            continue
        settled += 1
        faults = check(problem, plan).violations
        assert not [it for it in faults if "comes to" in it or "close" in it or "not say" in it]
    assert settled >= 0.8 * count


@pytest.mark.parametrize("k", [1e2, 1e5, 1e8])
def test_the_balances_close_in_a_reactor_that_is_starved_of_gas(k):
    """Next to all of the 1 kmol/h of G reacts, at a rate whose slope is infinite at none."""
    gas = {"molar_mass": 2, "phase": "gas"}
    fields = first_order(1)
    fields["species"] |= {"B": {"molar_mass": 52}, "G": gas, "inert": gas}
    fields["reactions"]["main"] = {
        "stoichiometry": {"A": -1, "G": -1, "B": 1},
        "rate": f"{k} * sqrt(p[G])",
    }
    fields["feeds"]["fresh"]["concentrations"] = {"A": 2}
    fields["feeds"]["gas"] = {"flow": 4, "composition": {"G": 0.5, "inert": 0.5}}
    problem, plan = started_up(fields)
    left = plan.totals.leaving
    assert left["G"] == pytest.approx(1 / (1.01325 * k**2), rel=1e-3, abs=0)
    assert left["B"] + left["G"] == pytest.approx(1, rel=1e-9)
    assert check(problem, plan).violations == []
    none_left = put(plan.model_dump(), "profiles.r1.gas_fractions", {"G": 0.0, "inert": 1.0})
    assert check(problem, CascadePlan(**none_left)).objective == pytest.approx(left["B"], rel=1e-9)
