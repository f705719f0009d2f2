"""Outages of the burner, the recovery unit and the inflow, against trying every schedule."""

import random
import re
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import product

import pytest
from pydantic import ValidationError

from models.core.solving import describe, solve
from models.storage.check import check
from models.storage.plan import StoragePlan
from models.storage.problem import StorageProblem
from tests.models.seeds import seeds
from tests.models.storage.brute_force import tiny_problem
from tests.support import case

START, NONE = datetime(2026, 3, 2, 6), 10**6


def with_outages(seed):
    """A tiny problem, its outages as (unit, first interval, end, max), and the end of a hold."""
    fields, rng = tiny_problem(seed), random.Random(-seed)
    fields["tank"]["max"] += rng.choice([0, 100, 200])
    outages = []
    for _ in range(rng.randint(1, 3)):
        unit, first = rng.choice(["burner", "burner", "recovery", "inflow"]), rng.randint(-1, 5)
        most = {"burner": [0, 0, 5, 12], "recovery": [0, 13, 16, 20], "inflow": [20, 25]}[unit]
        outages.append((unit, first, first + rng.randint(1, 2), rng.choice(most)))
    early = timedelta(hours=rng.choice([0, 3]))  # an outage takes each interval that it touches
    fields["outages"] = [
        {"unit": unit, "from": at(first) + early, "until": at(end) - early, "max": most}
        for unit, first, end, most in outages
    ]
    held = rng.choice([0, 0, 0, 2]) if "initial" in fields["burner"] else 0
    if held:
        fields["burner"]["hold_until"] = at(held)
    return fields, outages, held


def at(interval):
    return START + timedelta(hours=8 * interval)


def optimum(fields, outages, held):
    """(rate, changes, burned) in exact fractions, or None."""

    def most(unit, interval):
        return min((m for u, a, b, m in outages if u == unit and a <= interval < b), default=NONE)

    burner, lowest = fields["burner"], 5 * -(-fields["burner"]["min"] // 5)
    tops = {it: min(15, most("burner", it) // 5 * 5) for it in range(-1, 6)}
    free = {it for it in range(1, 6) if tops[it] != tops[it - 1]}
    if "initial" in burner and (tops[0] != tops[-1] or burner["initial"] > tops[0]):
        free.add(0)
    inflow = [min(Fraction(str(v)), most("inflow", i)) for i, v in enumerate(fields["inflow"])]
    caps, ranked = [most("recovery", it) for it in range(6)], []
    for schedule in product(*(range(min(lowest, tops[it]), tops[it] + 1, 5) for it in range(6))):
        changes = counted_changes(burner, schedule, free, held)
        if changes is not None and (rate := best_rate(fields, inflow, caps, schedule)) is not None:
            ranked.append((-rate, changes, 8 * sum(schedule)))
    return (float(-min(ranked)[0]), *min(ranked)[1:]) if ranked else None


def counted_changes(burner, schedule, free, held):
    before, counted = burner.get("initial", schedule[0]), []
    last_set = -burner.get("held_minutes", NONE) if "initial" in burner else 0
    for index, rate in enumerate(schedule):
        if index not in free and rate != before:
            if index < held or 480 * index - last_set < burner.get("min_hold_minutes", 0):
                return None
            counted.append(index)
        if index in free or rate != before:
            before, last_set = rate, 480 * index
    busiest = max(sum(it // 3 == day for it in counted) for day in (0, 1))
    fits = len(counted) <= burner["max_changes"] and busiest <= burner.get("max_changes_per_day", 9)
    return len(counted) if fits else None


def best_rate(fields, inflow, caps, schedule):
    """The best rate is the unit's highest, or one at which some level just touches the floor."""
    tank, unit = fields["tank"], fields["recovery"]
    low = unit.get("fixed", unit.get("min", 0))
    high = unit.get("fixed", max(low, min(unit["max"], max(caps))))
    floors = [tank["min"] + tank.get("margin", 0)] * 6
    floors[-1] = max(floors[-1], tank.get("final_min", 0))

    def levels(rate):
        level = tank["initial"]
        return [
            level := level + 8 * (inflow[i] - schedule[i] - min(rate, caps[i])) for i in range(6)
        ]

    knots = sorted({low, high, *(cap for cap in caps if low < cap < high)}, reverse=True)
    rate, above = high, levels(high)
    for knot in knots[1:]:
        if all(level >= floor for level, floor in zip(above, floors, strict=True)):
            break
        below = levels(knot)
        shares = [
            (b - f) / (b - a) for a, b, f in zip(above, below, floors, strict=True) if a < f <= b
        ]
        is_enough = all(level >= floor for level, floor in zip(below, floors, strict=True))
        rate = knot + (rate - knot) * min(shares) if is_enough else knot
        above = levels(rate)
    ceiling = tank["max"] - tank.get("margin", 0)
    fits = all(floor <= level <= ceiling for level, floor in zip(above, floors, strict=True))
    return rate if fits else None


def assert_is_best(seed, method):
    fields, outages, held = with_outages(seed)
    result, best = solve(StorageProblem(**fields), method, 3), optimum(fields, outages, held)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert (result.objective, result.plan["changes"], result.plan["burned"]) == pytest.approx(
            best
        )


@pytest.mark.parametrize("seed", seeds(40, 600))
def test_the_exact_search_finds_the_best_plan(seed):
    assert_is_best(seed, "auto")


@pytest.mark.parametrize("seed", seeds(8, 150))
def test_the_mip_finds_the_best_plan(seed):
    assert_is_best(seed, "mip")


@pytest.mark.parametrize("seed", seeds(8, 120))
def test_other_ways_to_plan_keep_to_the_outages(seed):
    """`solve` raises if a plan fails its check."""
    fields, outages, held = with_outages(seed)
    if (best := optimum(fields, outages, held)) is None:
        return
    by_paper = solve(StorageProblem(**fields), "konno", 3)
    assert by_paper.objective is None or by_paper.objective <= best[0] + 1e-6
    careful = solve(StorageProblem(**fields, risk_percent=5), time_limit=3)
    assert careful.objective <= best[0] + 1e-6
    fields["recovery"]["per_day"] = True
    daily = solve(StorageProblem(**fields), time_limit=5)
    assert daily.status == "optimal"
    assert daily.objective == pytest.approx(solve(StorageProblem(**fields), "mip", 5).objective)


def day_with(*outages, settings=()):
    listed = (
        f"{{unit: {u}, from: 2026-03-02T{a}, until: 2026-03-02T{b}, max: {m}}}"
        for u, a, b, m in outages
    )
    return case("day-20min-a", f"outages=[{', '.join(listed)}]", *settings)


def test_the_plan_makes_room_ahead_of_an_outage_and_says_what_to_do():
    problem = day_with(("burner", "09:00", "10:00", 0))
    plan = solve(problem).plan
    assert plan["burner"][9:12] == [0, 0, 0] and min(plan["burner"][:9] + plan["burner"][12:]) >= 40
    assert plan["level"][8] < solve(case("day-20min-a")).plan["level"][8]
    report = describe(problem, plan)
    told = {f"{it.at:%H:%M}": it.text for it in report.actions}
    assert told["09:00"] == "Stop the burner for its outage"
    assert told["10:00"].startswith("Restart the burner at")
    assert "Burner out from Mon 02 Mar 09:00 until 10:00" in [it.text for it in report.facts]


def test_the_rate_of_a_plan_is_the_running_rate():
    problem = day_with(("recovery", "12:00", "12:40", 0))
    result = solve(problem)
    plan, report = result.plan, describe(problem, result.plan)
    recovered = (sum(problem.inflow) - sum(plan["burner"])) / 3 + 200 - plan["level"][-1]
    assert recovered == pytest.approx(result.objective * (24 - 2 / 3))
    told = [(f"{it.at:%H:%M}", it.value > 0) for it in report.actions if it.unit == "recovery"]
    assert told == [("06:00", True), ("12:00", False), ("12:40", True)]


@pytest.mark.parametrize("unit", ["burner", "recovery"])
def test_an_outage_that_the_tank_cannot_bridge_says_how_to_cut_the_inflow(unit):
    outage, held = (unit, "08:00", "12:00", 0), ["recovery.fixed=169"]
    result = solve(day_with(outage, settings=held))
    assert result.status == "infeasible" and "overflows" in result.diagnosis.message
    cut = result.diagnosis.remedies[0]
    begins, ends = re.findall(r"\d\d:\d\d", cut.message)
    assert cut.least and "08:00" <= begins < ends <= "12:00"
    assert solve(day_with(outage, ("inflow", begins, ends, cut.value), settings=held)).plan
    higher = ("inflow", begins, ends, cut.value + 1)
    assert solve(day_with(outage, higher, settings=held), time_limit=1).status == "infeasible"


@pytest.mark.parametrize(
    "outage", [("burner", "09:00", "10:00", 0), ("recovery", "09:00", "10:00", 100)]
)
def test_the_check_refuses_a_plan_that_ignores_an_outage(outage):
    plan = StoragePlan(**solve(case("day-20min-a")).plan)
    assert check(day_with(outage), plan).violations


@pytest.mark.parametrize(
    ("outage", "words"),
    [
        (("boiler", "09:00", "10:00", 0), "the units are burner"),
        (("burner", "10:00", "09:00", 0), "after"),
    ],
)
def test_an_outage_that_makes_no_sense_is_refused(outage, words):
    unit, begins, ends, _ = outage
    listed = [{"unit": unit, "from": f"2026-03-02T{begins}", "until": f"2026-03-02T{ends}"}]
    with pytest.raises(ValidationError, match=words):
        StorageProblem(**tiny_problem(1), outages=listed)
