"""A limit that the file does not give must decide nothing. All plants here are synthetic."""

import math

import pytest

from models.core.solving import solve
from models.flowsheet.check import check
from models.flowsheet.plan import FlowsheetPlan
from tests.models.flowsheet.plants import AROMATICS, flowsheet
from tests.support import put

MAKING = {"making": {"key": "A", "changes": {"A": -1, "B": 1}}}
BUY = {"type": "feed", "outlet": "fresh", "composition": {"A": 1}, "price": 1}


def plant(units, **more):
    fields = {"flow_unit": "kmol/yr", "components": ["A", "B"], "reactions": MAKING}
    return flowsheet(**fields | more, units=units)


def reactor(law, inlet, outlet, **more):
    pipes = {"inlet": inlet, "outlet": outlet}
    return {"type": "conversion_reactor", "reaction": "making", "law": law, **pipes, **more}


def recycle(**offers):
    """Ten are sold at 3 and bought at 1, and all that is not converted goes round again."""
    units = {
        "buy": BUY,
        "mix": {"type": "mixer", "inlets": ["fresh", "back"], "outlet": "mixed"},
        "switch": {"type": "switch", "inlet": "mixed", "outlets": [f"to-{it}" for it in offers]},
        "join": {"type": "join", "inlets": [f"from-{it}" for it in offers], "outlet": "made"},
        "still": {"type": "separator", "inlet": "made", "top": "back", "bottom": "sold"}
        | {"recovery": {"A": 1, "B": 0}},
        "sell": {"type": "product", "inlet": "sold", "flow": 10, "price": 3},
    }
    for name, (law, fixed) in offers.items():
        units[name] = reactor(law, f"to-{name}", f"from-{name}", cost={"fixed": fixed})
    return plant(units, choices={"reactor": {it: [it] for it in offers}})


@pytest.mark.parametrize("method", ["auto", "global", "enumeration"])
@pytest.mark.parametrize(("other", "fixed"), [("0.00005", 1), ("0.5", 5)])
def test_a_recycle_may_be_far_above_the_default_flow_limit(method, other, fixed):
    result = solve(recycle(other=(other, fixed), cheap=("0.005", 0)), method)

    assert result.objective == pytest.approx(20) and not result.warnings
    assert result.plan["streams"]["mixed"]["flows"]["A"] == pytest.approx(2000)
    assert result.status == ("feasible" if method == "enumeration" else "optimal")


def test_a_reactor_may_be_larger_than_the_default_volume():
    sell = {"type": "product", "inlet": "out", "flow": 10, "purity": {"B": {"min": 0.9}}}
    sized = reactor("1 - exp(-volume / 50000)", "fresh", "out", cost={"per_size": 0.001})

    result = solve(plant({"buy": BUY, "reactor": sized, "sell": sell}))

    assert result.status == "optimal"
    assert result.objective == pytest.approx(-10 - 50 * math.log(10))


def test_a_profit_without_end_is_not_called_optimal():
    units = {
        "buy": BUY | {"flow": {"min": 1}},
        "sell": {"type": "product", "inlet": "fresh", "price": 3},
    }

    result = solve(plant(units))

    assert (result.status, result.bound) == ("feasible", None)
    assert "all_streams.flow.max" in result.warnings[0]


@pytest.mark.parametrize(("temperature", "pressure"), [(110, 1), (1800, 1), (300, 250)])
def test_a_feed_may_be_outside_the_usual_conditions(temperature, pressure):
    state = {"flow": 10, "temperature": temperature, "pressure": pressure}
    units = {"buy": BUY | state, "sell": {"type": "product", "inlet": "fresh", "price": 3}}

    result = solve(plant(units, components={it: {"heat_capacity": 30} for it in "AB"}))

    assert result.status == "optimal" and result.objective == pytest.approx(20)


@pytest.mark.parametrize("method", ["auto", "global"])
def test_the_usual_highest_temperature_supports_no_claim(method):
    units = {
        "buy": BUY | {"flow": 10, "temperature": 300, "pressure": 1},
        "heater": {"type": "heater", "inlet": "fresh", "outlet": "hot"},
        "reactor": reactor("temperature / 4000", "hot", "out"),
        "sell": {"type": "product", "inlet": "out", "prices": {"B": 8}},
    }
    components = {it: {"heat_capacity": 30} for it in "AB"}

    assumed = solve(plant(units, components=components), method)
    pure = {"out": {"fractions": {"B": 0.5}}}
    hotter = solve(plant(units, components=components, streams=pure), method)
    given = solve(plant(units, components=components, all_streams={"temperature": {"max": 1500}}))

    assert assumed.objective == pytest.approx(20) == given.objective
    assert hotter.plan["streams"]["hot"]["temperature"] == pytest.approx(2000)
    assert (assumed.status, given.status) == ("feasible", "optimal")
    assert "all_streams.temperature.max" in assumed.warnings[0] and not given.warnings


def test_a_column_may_need_more_than_the_default_stages():
    light = AROMATICS["benzene"]
    heavy = light | {"antoine": light["antoine"] | {"a": light["antoine"]["a"] - 0.05}}
    state = {"flow": 10, "temperature": 350, "pressure": 1}
    units = {
        "buy": BUY | state | {"composition": {"A": 0.5, "B": 0.5}},
        "column": {"type": "column", "inlet": "fresh", "top": "t", "bottom": "b", "pressure": 0.1}
        | {"light_key": "A", "heavy_key": "B", "recovery": {"A": 0.99, "B": 0.01}},
        **{it: {"type": "product", "inlet": it} for it in "tb"},
    }

    result = solve(plant(units, components={"A": light, "B": heavy}))

    assert result.plan["units"]["column"]["min_stages"] == pytest.approx(2 * math.log(99) / 0.05)


def blend(purity):
    units = {
        "cheap": BUY | {"composition": {"A": 1 - 1e-7, "B": 1e-7}},
        "dear": BUY | {"outlet": "clean", "price": 3},
        "mix": {"type": "mixer", "inlets": ["fresh", "clean"], "outlet": "out"},
        "sell": {"type": "product", "inlet": "out", "flow": 10, "price": 4, "purity": purity},
    }
    return plant(units)


def faults(problem, plan):
    return "; ".join(check(problem, FlowsheetPlan.model_validate(plan)).violations)


@pytest.mark.parametrize("purity", [{"B": {"max": 1e-8}}, {"A": {"min": 1 - 1e-8}}])
def test_a_trace_limit_is_kept_and_checked(purity):
    assert solve(blend(purity)).objective == pytest.approx(12, rel=1e-5)
    assert "purity" in faults(blend(purity), solve(blend({})).plan)


@pytest.mark.parametrize("purity", [{"B": {"max": 1e-8}}, {"A": {"min": 1 - 1e-8}}])
def test_a_trace_may_not_get_lost_in_a_balance(purity):
    cleaned = put(solve(blend({})).plan, "streams.out.flows.B", 0.0)

    assert "outflow of B" in faults(blend(purity), cleaned)


def test_the_check_does_not_take_its_scale_from_the_methods(monkeypatch):
    problem = blend({})
    leaking = put(solve(problem).plan, "streams.out.flows.B", 0.01)
    monkeypatch.setitem(problem.__dict__, "flow_scale", 1e9)

    assert problem.flow_scale == 1e9 and "outflow of B" in faults(problem, leaking)
