import json

import pytest

from adapters.problem_file import load_problem
from models.core.solving import solve
from service.examples import PROBLEMS
from tests.models.network.networks import one_plant, solved, trade


def remedies_of(result):
    return {remedy.key: remedy.value for remedy in result.diagnosis.remedies}


@pytest.mark.parametrize("method", ["auto", "recursion", "global"])
def test_a_contract_beyond_capacity(method):
    result = solved(one_plant(markets={"big": trade("product", 200, min=[5, 9])}), method)
    why = result.diagnosis
    assert (result.status, result.plan) == ("infeasible", None)
    assert (why.limit, why.when, why.amount, why.unit) == ("markets.big.min", "second", 1, "t/h")
    assert "missed by 1 t/h in second (20 t in all)" in why.message
    assert "In the way: plants.unit.max (10 t/h)" in why.message
    assert remedies_of(result) == {"markets.big.min.2": 8, "plants.unit.max": 11.25}


def test_remedies_give_a_plan_and_a_notch_less_does_not(tmp_path):
    fields = one_plant(kind="network", markets={"big": trade("product", 200, min=[5, 9.123456])})
    (file := tmp_path / "plant.json").write_text(json.dumps(fields))
    remedies = solve(load_problem(file).problem).diagnosis.remedies
    assert len(remedies) == 2 and all(remedy.least for remedy in remedies)
    for remedy in remedies:
        less = remedy.value + (-0.01 if remedy.key.endswith("max") else 0.001)
        for value, status in ((remedy.value, "optimal"), (less, "infeasible")):
            assert solve(load_problem(file, [f"{remedy.key}={value}"]).problem).status == status


def test_a_least_feed_with_nowhere_to_go():
    fields = one_plant(plants={"unit": {"min": 10}}, markets={"spot": trade("product", 200, max=4)})
    result = solved(fields)
    assert (result.diagnosis.limit, result.diagnosis.amount) == ("plants.unit.min", 5)
    assert remedies_of(result) == {"plants.unit.min": 5, "markets.spot.max": 8}


def test_a_closing_stock_that_cannot_be_made():
    result = solved(one_plant(stocks={"tank": {"product": "product", "closing": 300}}))
    why = result.diagnosis
    assert (why.limit, why.amount, why.unit) == ("stocks.tank.closing", 60, "t")
    assert remedies_of(result)["stocks.tank.closing"] == 240


def test_a_least_load_above_the_contract():
    route = {"product": "feed", "origin": "a", "destination": "b", "min": 5, "max": 9}
    fields = {
        "periods": {"hour": {"hours": 1}},
        "sites": ["a", "b"],
        "products": ["feed"],
        "purchases": {"feed": trade("feed", 1, site="a")},
        "markets": {"far": trade("feed", 2, site="b", min=2, max=3)},
        "transports": {"barge": route},
    }
    result = solved(fields)
    assert result.status == "infeasible" and "transports.barge.min" in result.diagnosis.message
    assert remedies_of(result)["transports.barge.min"] == 3


def test_contracts_that_only_the_shared_tank_makes_impossible():
    """Each blend could be made alone. The relaxation sends the sweet crude one way."""
    settings = [
        "purchases.blendstock.max=0",
        "pools.regular.quality_min.sulphur=2.4",
        "markets.regular.min=10",
        "markets.premium.min=30",
    ]
    result = solve(load_problem(PROBLEMS / "network-haverly.yaml", settings).problem)
    assert result.status == "infeasible"
    assert (result.diagnosis.limit, result.diagnosis.amount) == ("markets.regular.min", 10)


def test_an_opening_stock_that_is_off_specification():
    fields = {
        "periods": {"hour": {"hours": 1}},
        "products": ["good", "bad"],
        "pools": {"cut": {"composition_max": {"bad": 0.1}}},
        "stocks": {
            "tank": {"product": "cut", "opening": 5, "composition": {"good": 0.7, "bad": 0.3}}
        },
    }
    why = solved(fields).diagnosis
    assert (why.limit, why.amount) == ("pools.cut.composition_max.bad", pytest.approx(0.2))


def test_a_margin_without_limit_names_the_flows():
    result = solved(one_plant(plants=["unit"]))
    assert result.status == "no_plan"
    assert "Nothing limits purchases.feed, markets.spot, processes.run" in result.diagnosis.message
