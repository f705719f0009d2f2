from itertools import accumulate

import pytest

from models.core.solving import describe, solve
from tests.models.storage.solved import solved
from tests.support import EXPECTED, case


def report_of(problem, plan=None):
    plan = plan or solve(problem).plan
    report = describe(problem, plan)
    return plan, {fact.label: fact.text for fact in report.facts}, report


@pytest.mark.parametrize("name", [name for name in EXPECTED if "changes" in EXPECTED[name]])
def test_the_rate_as_displayed_keeps_the_tank_within_its_limits(name):
    problem = case(name)
    plan, facts, _ = report_of(problem, solved(name).plan)
    rate = float(facts["Recovery rate"].split()[0])
    flows = zip(problem.inflow, plan["burner"], strict=True)
    moves = ((inflow - rate - burn) * problem.step_minutes / 60 for inflow, burn in flows)
    levels = list(accumulate(moves, initial=problem.tank.initial))
    assert plan["recovery_rate"] - 0.01 < rate <= plan["recovery_rate"] + 1e-9
    assert 140 - 1e-6 <= min(levels) <= max(levels) <= 260 + 1e-6


def test_a_rate_is_rounded_down_even_when_up_is_nearer():
    assert report_of(case("day-20min-b"))[1]["Recovery rate"].startswith("177.53")  # 177.536842


def test_a_fixed_rate_is_shown_as_it_was_set():
    assert (
        report_of(case("day-60min", "recovery.fixed=171.2345"))[1]["Recovery rate"]
        == "171.2345 l/h"
    )


def test_settings_and_extremes_by_the_clock():
    settings = ["horizon_hours=4", "inflow=[300, 300, 180, 180]", "recovery.max=200"]
    problem = case("day-60min", *settings, "burner.initial=40", "tank.max=320", "tank.min=200")
    _, facts, report = report_of(problem)
    assert facts["Highest level"] == "320 l on Mon 02 Mar 08:00 (limit 320)"
    [row] = report.tables[0].rows
    assert (f"{row[0]:%H:%M}", f"{row[1]:%H:%M}", *row[2:]) == ("06:00", "10:00", "keep", 40, 200)


def test_a_rate_that_an_earlier_plan_chose_is_shown_as_that_plan_showed_it():
    morning = solve(first := case("day-20min-a", "risk_percent=1"))
    held = case("day-20min-a", "risk_percent=1", f"recovery.fixed={morning.objective!r}")

    before, after = describe(first, morning.plan), describe(held, solve(held).plan)

    assert after.facts[0] == before.facts[0]
    assert not any("recovery" in it.text for it in after.actions)


def test_every_moment_has_a_burner_setting_and_a_rate_that_can_be_set():
    outage = "outages=[{unit: burner, from: 2026-03-02T14:00, until: 2026-03-02T14:20}]"
    problem = case("day-20min-a", "recovery.fixed=169.630769", outage)
    plan, _, report = report_of(problem)
    for index, rate in enumerate(plan["burner"]):
        shown = {it.label: it.text for it in report.set_points_at(problem.timeline.edges[index])}
        burner = "0 l/h, out" if index == 24 else f"{rate:g} l/h"
        assert shown == {"Burner": burner, "Recovery": "169.63 l/h"}
    assert report.set_points_at(problem.timeline.edges[-1]) == []
