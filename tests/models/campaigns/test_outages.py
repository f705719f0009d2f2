"""Outages, deratings, a frozen window that gives way, and what operators are told."""

from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from models.campaigns.check import check
from models.campaigns.plan import CampaignsPlan
from models.campaigns.problem import CampaignsProblem
from models.core.solving import describe
from tests.models.campaigns.plants import kettle, solved


def outage(first, last, most=0):
    """From and until 06:00 on days of March 2026. The plans start on the 2nd."""
    times = {"from": f"2026-03-{first:02}T06:00", "until": f"2026-03-{last:02}T06:00"}
    return {"unit": "kettle", "max": most} | times


def wanted(periods=1, a=20, b=0, **changes):
    fields = kettle(periods, objective="sales", stocks={}, **changes)
    fields["demands"]["a"]["max"], fields["demands"]["b"]["max"] = a, b
    return fields


def violations(fields, plan):
    problem = CampaignsProblem.model_validate(fields)
    return str(check(problem, CampaignsPlan.model_validate(plan)).violations)


@pytest.mark.parametrize("method", ["auto", "counting"])
@pytest.mark.parametrize(
    ("outages", "made"),
    [
        ([outage(4, 7)], 70),
        ([outage(4, 7, 4)], 82),
        ([outage(4, 7, 40)], 100),
        ([outage(1, 5, 4), outage(4, 7, 6), outage(6, 8)], 3 * 4 + 6 + 4 * 10),
    ],
)
def test_a_reactor_makes_what_its_outages_leave(outages, made, method):
    assert solved(wanted(outages=outages), method).plan["sales"]["a"] == [pytest.approx(made)]


def test_a_changeover_is_put_where_the_reactor_is_derated():
    # Five days of `a`, the day of change, and `b` on two days at 2 t/d and two at 10 t/d;
    # or more of `b`, of which only 24 t is wanted.
    result = solved(wanted(b=2.4, outages=[outage(7, 10, 2)]))
    assert result.objective == pytest.approx(50 * 10 + 24 * 12)
    assert result.plan["changeovers"][0]["start"] == "2026-03-07T06:00:00Z"


@pytest.mark.parametrize("most", [0, 9])
def test_the_check_refuses_a_plan_that_ignores_an_outage(most):
    assert violations(wanted(outages=[outage(4, 5, most)]), solved(wanted()).plan) != "[]"


def test_a_derating_overrides_the_least_utilisation():
    fields = wanted(3, every_campaign={"min_utilisation": 0.9}, outages=[outage(12, 22, 1)])
    assert solved(fields).plan["sales"]["a"] == pytest.approx([100, 10, 100])


def test_an_outage_must_name_a_reactor():
    with pytest.raises(ValidationError, match="the units are kettle"):
        solved(wanted(outages=[outage(4, 5) | {"unit": "kettel"}]))


def test_the_diagnosis_names_the_outage():
    orders = {"acme": {"product": "a", "amount": 90, "due": 1}}
    message = solved(wanted(orders=orders, outages=[outage(4, 7)])).diagnosis.message
    assert "20 t short" in message and "kettle is out from Wed 04 Mar 06:00" in message


def frozen_at_day_four(**changes):
    """One batch of 40 t fits exactly before the published changeover."""
    line = {"mode": "a", "changes": [{"start": "2026-03-06T06:00", "mode": "b"}]}
    published = {"end": "2026-03-12T06:00", "reactors": {"kettle": line}}
    reactor = {"campaigns": {"a": {"size": 45}}, "made_so_far": {"a": 5}}
    return wanted(b=20, reactor=reactor, frozen_days=10, published=published, **changes)


def test_an_outage_moves_a_frozen_changeover_by_no_more_than_it_must():
    result = solved(frozen_at_day_four(outages=[outage(3, 4)]))
    assert result.plan["changeovers"][0]["start"] == "2026-03-07T06:00:00Z"
    assert result.status == "feasible" and "frozen window" in result.warnings[0]
    slower = frozen_at_day_four()
    slower["reactors"]["kettle"]["shutdowns"] = {"repair": {"start": "2026-03-03", "days": 1}}
    assert "may not" in violations(slower, result.plan)
    assert solved(slower).status == "infeasible"


def test_in_a_job_the_frozen_window_is_lifted_for_an_order():
    published = solved(wanted())
    rush = {"rush": {"product": "b", "amount": 20, "due": 1}}
    fields = wanted(frozen_days=10, orders=rush, give_way=True)
    result = solved(fields, warm_start=published.plan)
    assert [it["new"] for it in result.plan["changeovers"]] == ["b"]
    assert "it gave way" in result.warnings[0]


def test_the_check_holds_a_concession_to_the_leeway():
    fields = wanted(orders={"acme": {"product": "a", "amount": 103, "due": 1}})
    plan = solved(fields | {"leeway": 5}).plan
    assert violations(fields | {"leeway": 5}, plan) == "[]"
    assert "more than the leeway" in violations(fields | {"leeway": 2}, plan)
    assert solved(fields | {"leeway": 2}).status == "infeasible"


def test_operators_are_told_of_starts_and_stops_and_what_each_reactor_is_doing():
    fields = frozen_at_day_four(outages=[outage(8, 9), outage(10, 11, 5)])
    fields["demands"]["b"]["max"] = 3
    report = describe(CampaignsProblem.model_validate(fields), solved(fields).plan)
    assert [(f"{it.at:%d %H}", it.text) for it in report.actions] == [
        ("06 06", "Change kettle from a to b"),
        ("07 06", "Start kettle on b"),
        ("08 06", "Stop kettle"),
        ("09 06", "Start kettle on b"),
        ("10 06", "Run kettle at no more than 5 t/d"),
        ("11 06", "Run kettle at the full rate"),
        ("11 18", "Stop kettle"),
    ]
    evenings = (datetime(2026, 3, day, 20, tzinfo=UTC) for day in (2, 6, 8, 10, 11))
    assert [it.text for now in evenings for it in report.set_points_at(now)] == [
        "Making a",
        "Changing from a to b",
        "Out of service",
        "Making b at no more than 5 t/d",
        "Stopped, set up for b",
    ]
