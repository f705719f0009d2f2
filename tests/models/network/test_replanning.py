"""The frozen window, the cost of departure, outages, and what operators are told."""

from datetime import UTC, datetime

import pytest

from models.core.solving import describe
from models.network.check import check
from models.network.plan import NetworkPlan
from models.network.problem import NetworkProblem
from tests.models.network.networks import one_plant, small_complex, solved, solved_complex, trade


def at_price(price, **changes):
    """At 125 the plant breaks even."""
    return one_plant(start="2026-03-02T06:00", markets={"spot": trade("product", price)}) | changes


def loads(result):
    return pytest.approx(result.plan["plants"]["unit"]["load"])


def verdict(fields, plan):
    return check(NetworkProblem.model_validate(fields), NetworkPlan.model_validate(plan))


def outage(first, last, most=0):
    times = {"from": f"2026-03-02T{first}", "until": f"2026-03-02T{last}"}
    return [{"unit": "unit", "max": most} | times]


@pytest.mark.parametrize("method", ["auto", "recursion", "global"])
@pytest.mark.parametrize(("days", "expected"), [(0, [0, 0]), (10 / 24, [10, 0]), (1, [10, 10])])
def test_periods_that_begin_in_the_window_stay_as_published(days, expected, method):
    result = solved(at_price(120, frozen_days=days), method, solved(at_price(126)).plan)
    assert loads(result) == expected


@pytest.mark.parametrize(("cost", "load", "objective"), [(1, 0, -840), (2, 10, -1200)])
def test_departing_has_a_price(cost, load, objective):
    # Running loses 4 EUR for each tonne fed. Stopping moves 2.8 t: bought, fed and sold.
    result = solved(at_price(120, departure_cost=cost), warm_start=solved(at_price(126)).plan)
    assert loads(result) == [load, load] and result.status == "optimal"
    assert (result.objective, result.bound) == pytest.approx((objective, objective))


def test_the_bound_with_a_cost_of_departure_lies_between_keeping_and_ignoring_the_plan():
    published, fields = solved_complex(0).plan, small_complex(0)
    fields["markets"]["fuel"]["price"] = 20
    free, charged, kept = (
        solved(fields | changes, warm_start=published)
        for changes in ({}, {"departure_cost": 3}, {"frozen_days": 1})
    )
    assert {free.status, charged.status, kept.status} == {"optimal"}
    assert kept.objective < charged.objective <= charged.bound < free.objective


def test_the_check_verifies_the_window_and_the_departures():
    stopped, published = solved(at_price(120)).plan, {"processes": {"run": [10, 10]}}
    frozen = verdict(at_price(120, frozen_days=0.1, published=published), stopped).violations
    assert frozen[0] == "first: processes.run is 0, but is frozen at 10"
    charged = verdict(at_price(120, departure_cost=2, published=published), stopped)
    assert (
        charged.objective == -600 and "departs from the published by 300" in charged.violations[0]
    )


def test_a_window_that_allows_no_plan_is_named_or_in_a_job_gives_way_by_the_least():
    published = solved(at_price(126)).plan
    fields = at_price(120, frozen_days=0.1, plants={"unit": {"max": 9}})
    refused = solved(fields, warm_start=published)
    assert (refused.status, refused.diagnosis.remedies[0].key) == ("infeasible", "frozen_days")
    result = solved(fields | {"give_way": True}, warm_start=published)
    assert loads(result) == [9, 0] and "it gave way" in result.warnings[0]


def test_an_outage_divides_the_periods_and_overrides_the_least_rates():
    fields = at_price([200, 150], outages=outage("08:00", "12:00"))
    fields["plants"]["unit"]["min"] = fields["processes"]["run"]["min"] = 5
    result = solved(fields)
    assert [it["hours"] for it in result.plan["periods"]] == [2, 4, 4, 20]
    assert loads(result) == [10, 0, 10, 10]
    assert result.objective == pytest.approx(6 * 600 + 20 * 200)
    derated = solved(fields | {"outages": outage("08:05", "11:50", 3)})
    assert loads(derated) == [10, 3, 10, 10]
    assert "runs while unit is out" in str(verdict(fields, derated.plan).violations)
    stricter = fields | {"outages": outage("08:00", "12:00", 2)}
    assert "the feed of unit is 3" in str(verdict(stricter, derated.plan).violations)


def test_an_outage_that_is_entered_or_cancelled_overrides_the_frozen_window():
    fields = at_price(126, frozen_days=2)
    out = solved(fields | {"outages": outage("06:00", "12:00")}, warm_start=solved(fields).plan)
    assert loads(out) == [0, 10, 10] and "outages have changed" in out.warnings[0]
    assert loads(solved(fields, warm_start=out.plan)) == [10, 10]


def test_the_diagnosis_names_the_outage():
    fields = at_price(200, outages=outage("08:00", "12:00"))
    fields["markets"]["spot"]["min"] = 4
    diagnosis = solved(fields).diagnosis
    assert "16 t in all" in diagnosis.message
    assert "unit is out from Mon 02 Mar 08:00 until 12:00" in diagnosis.message
    assert {it.key: it.value for it in diagnosis.remedies}["outages.1.max"] == 5


def test_operators_are_told_the_loads_and_transfers_and_their_changes():
    road = {"product": "product", "origin": "x", "destination": "y"}
    fields = at_price(200, sites=["x", "y"], outages=outage("08:00", "12:00"))
    fields["plants"]["unit"] |= {"site": "x", "max": [10, 20 / 3]}
    fields["purchases"]["feed"]["site"], fields["markets"]["spot"]["site"] = "x", "y"
    fields["transports"] = {"road": road}
    report = describe(NetworkProblem.model_validate(fields), solved(fields).plan)
    assert [
        [(it.label, it.text) for it in report.set_points_at(datetime(2026, 3, 2, hour, tzinfo=UTC))]
        for hour in (7, 9)
    ] == [
        [("unit", "10 t/h"), ("road", "8 t/h of product from x to y")],
        [("unit", "Out of service")],
    ]
    assert [(it.at.hour, it.text) for it in report.actions][1:5] == [
        (8, "Stop sending product from x to y by road"),
        (12, "Start unit at 10 t/h"),
        (12, "Send 8 t/h of product from x to y by road"),
        (16, "Set unit to 6.667 t/h"),
    ]
