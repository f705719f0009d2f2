import math
from itertools import product
from random import Random

import pytest
from pytest import approx

from models.core.solving import CheckFailed, solve
from models.reuse.check import check
from models.reuse.check.pipework import Pipework
from models.reuse.check.simulation import Simulation
from models.reuse.plan import ReusePlan
from models.reuse.problem import ReuseProblem, routes
from models.reuse.problem.schema import GROUPS
from tests.models.reuse.sites import DRAIN, case, example, published, row, site
from tests.support import put


@pytest.fixture(scope="module")
def solved():
    problem = example("small")
    return problem.model_dump(mode="json"), solve(problem, "homotopy", 600).plan


def faults(fields, plan):
    verdict = check(ReuseProblem.model_validate(fields), ReusePlan.model_validate(plan))
    return "; ".join(verdict.violations)


def test_a_true_plan_passes(solved):
    assert faults(*solved) == "" and solved[1]["new_units"]


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("flows.0.flow", lambda it: it * 1.001, "has a flow of"),
        ("flows.0.flow", -1, "cannot flow"),
        ("flows.0.flow", float("nan"), "cannot flow"),
        ("flows.0.destination", "central", "there can be no pipe"),
        ("flows", lambda it: [*it, it[0]], "listed twice"),
        ("new_pipes", lambda it: it[1:], "not those that the flows need"),
        ("new_pipes.0.size", "DN65", "too small"),
        ("new_pipes.0.size", None, "too small"),
        ("new_pipes.0.investment", lambda it: it - 10, "another length or price"),
        ("new_units", {}, "unit stripper comes to"),
        ("new_units", lambda it: it | {"other": 1}, "unit other"),
        ("places.washer.outlet.salt", lambda it: it * 0.99, "do not follow from the flows"),
        ("places.washer.flow", 24, "flow stated for washer"),
        ("places", lambda it: {"washer": it["washer"]}, "places listed"),
        ("costs.revenue", 0, "revenue comes to"),
        ("annual_cost", lambda it: it - 10, "annual_cost comes to"),
        ("fresh_flow", 1, "fresh_flow comes to"),
        ("today.costs.purchases", lambda it: 2 * it, "today, purchases comes to"),
        ("saving", lambda it: it + 10, "the saving is"),
        ("payback_years", 0.1, "the payback is not"),
    ],
)
def test_a_corrupted_plan_fails(solved, key, value, fault):
    assert fault in faults(solved[0], put(solved[1], key, value))


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("processes.washer.max_inlet.ammonia", 5, "washer.max_inlet.ammonia is 5"),
        ("units.stripper.extraction.ammonia", 0.8, "washer.max_inlet.ammonia"),
        ("units.stripper.max_inlet", {"ammonia": 100}, "stripper.max_inlet.ammonia"),
        ("units.stripper.max_flow", 20, "stripper.max_flow"),
        ("units.stripper.min_flow", 50, "below its min_flow"),
        ("units.stripper.reject_share", 0.1, "stripper takes"),
        ("purchases.river.max_flow", 1, "river.max_flow"),
        ("central_unit.max_outlet.salt", 100, "max_outlet.salt"),
        ("central_unit.max_outlet_load", {"salt": 1}, "max_outlet_load.salt"),
        ("connections", lambda it: [*it, row("condensate", "units", "forbidden")], "no pipe"),
        ("connections.1.capacity", 1, "cannot flow"),
    ],
)
def test_a_plan_fails_on_a_stricter_site(solved, key, value, fault):
    assert fault in faults(put(solved[0], key, value), solved[1])


def test_concentrations_in_a_recycle_follow_from_the_flows():
    """SCIP's optimum of this case has loops, and is at both discharge limits."""
    flows = case("ahmetovic_grossmann_1")["scip"]["incumbent_flows"]
    named = {(origin, end.replace("OUT", "central")): flow for origin, end, flow in flows}
    simulation = Simulation(published("ahmetovic_grossmann_1"), named)
    assert simulation.settle() == []
    assert simulation.outlet["central"] == approx({"A": 10, "B": 10}, rel=1e-5)


def test_a_closed_loop_that_gains_an_impurity_has_no_steady_state():
    problem = site(processes={"a": {"flow": 1, "load_added": {"salt": 1}}, "b": {"flow": 1}})
    assert Simulation(problem, {("a", "b"): 1, ("b", "a"): 1}).settle() == [
        "salt builds up or swings without end"
    ]


def without_capacities(problem):
    return {pair: it._replace(capacity=None) for pair, it in routes.routes_of(problem).items()}


@pytest.mark.parametrize(
    ("target", "planted", "fields", "fault"),
    [
        (
            "problem.routes._is_usual",
            lambda *_: True,
            {"other_connections": "forbidden"},
            "can be no pipe",
        ),
        (
            "problem.routes._distance",
            lambda *_: 1.0,
            {"pipes": {"investment_per_m": 9}},
            "another length",
        ),
        (
            "model.builder.routes_of",
            without_capacities,
            {"connections": [*DRAIN["connections"], row("drain", "user", capacity=7)]},
            "cannot flow",
        ),
        (
            "model.builder._is_open_ended",
            lambda place: hasattr(place, "reject_share"),
            {
                "sinks": {},
                "connections": [row("filter", "filter")],
                "units": {"filter": {"extraction": {"salt": 0.01}, "max_flow": 300}},
                "central_unit": {"max_outlet": {"salt": 50}},
            },
            "filter.max_flow is 300",
        ),
    ],
)
def test_a_fault_in_the_methods_reading_of_the_site_is_caught(
    monkeypatch, target, planted, fields, fault
):
    monkeypatch.setattr(f"models.reuse.{target}", planted)
    with pytest.raises(CheckFailed, match=fault):
        solve(site(**DRAIN | fields), "homotopy", 600)


@pytest.mark.parametrize("seed", range(40))
def test_the_check_and_the_methods_read_random_connections_alike(seed):
    random = Random(seed)

    def place(group):
        position = {"x": random.uniform(0, 99), "y": random.uniform(0, 99)}
        flow = {"flow": 1} if group in ("sources", "processes", "sinks") else {}
        return flow | random.choice([position, position, {}])

    fields = {group: {f"{group}-{n}": place(group) for n in (1, 2)} for group in GROUPS}
    names = [*GROUPS, *(name for group in fields.values() for name in group), "central"]
    pairs = [
        (a, b)
        for a, b in product(names, names)
        if not a.startswith(("sinks", "central")) and not b.startswith(("purchases", "sources"))
        if not (a == b and a.startswith("pools-"))
    ]
    rows = [
        row(
            *pair,
            random.choice(["existing", "possible", "forbidden"]),
            length=random.choice([None, None, 0, 80]),
            capacity=random.choice([None, 0, 5]),
        )
        for pair in random.sample(pairs, random.randrange(60))
    ]
    problem = site(
        **fields,
        connections=rows,
        other_connections=random.choice(["possible", "forbidden"]),
        pipes={"max_length": random.choice([None, 50]), "default_length": random.choice([20, 70])},
    )
    pipework, everywhere = Pipework(problem), product(problem.places, problem.places)
    assert {pair: it for pair in everywhere if (it := pipework.between(*pair))} == {
        pair: (not it.existing, it.length, math.inf if it.capacity is None else it.capacity)
        for pair, it in routes.routes_of(problem).items()
    }
