from datetime import date, time

import pytest

from adapters.errors import InputError
from models.core.solving import solve
from models.storage.problem import StorageProblem
from tests.support import case


@pytest.mark.parametrize(("day", "hours"), [("03-28", 23), ("03-29", 24), ("10-24", 25)])
def test_a_plant_day_follows_the_clock(day, hours):
    settings = [f"start=2026-{day}T06:00", "horizon_hours=null", "inflow=200"]
    result = solve(case("day-60min", *settings))
    assert len(result.plan["level"]) == hours
    assert result.objective == pytest.approx(200 - 40 + 60 / hours)


def test_hours_are_elapsed_hours_with_a_warning_when_the_clocks_change():
    result = solve(case("day-60min", "start=2026-10-24T06:00", "inflow=200"))
    assert len(result.plan["level"]) == 24
    assert "end at Sun 25 Oct 05:00" in result.warnings[0]


def test_a_daily_job_takes_24_hours_to_mean_the_plant_day():
    fields = case("day-60min").model_dump(exclude_none=True) | {"inflow": [200] * 25}
    moved = StorageProblem.on_day(fields, date(2026, 10, 24), time(6), "Europe/Berlin")
    assert StorageProblem.model_validate(moved).timeline.intervals == 25


def test_a_step_that_does_not_divide_a_short_day_is_refined():
    settings = ["start=2026-03-28T06:00", "horizon_hours=null", "step_minutes=120", "inflow=200"]
    problem = case("day-60min", *settings)
    assert len(problem.inflow) == 23
    assert "60 minutes" in problem.cautions()[0]


def test_days_of_a_week_with_a_clock_change():
    settings = ["start=2026-10-23T14:00", "day_start=06:00", "horizon_hours=null", "horizon_days=3"]
    problem = case("day-60min", *settings, "inflow=200")
    assert (problem.day_starts, len(problem.inflow)) == ((0, 16, 41), 65)


def test_a_stored_problem_comes_back_the_same():
    problem = case("day-20min-carry-over", "day_start=05:30")
    stored = problem.model_dump(mode="json")
    assert StorageProblem.model_validate(stored).model_dump() == problem.model_dump()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("tank.min=300", "tank.min 300 must be below tank.max"),
        ("tank.initial=2000", "tank.initial 2000 is outside"),
        ("tank.margin=60", "leaves no room"),
        ("tank.final_min=261", "tank.final_min 261 is above"),
        ("tank.max=.inf", "tank.max must be a"),
        ("tank.max=true", "tank.max must be a number"),
        ("recovery.fixed=201", "recovery.fixed 201 is outside"),
        ("burner.step=0", "burner.step must be at least"),
        ("burner.step=101", "no multiple of 101"),
        ("burner.step=0.00001", "limit of 100,000 settings"),
        ("burner.max_changes=2.5", "must be a whole number"),
        ("burner.max_changes=null", "burner.max_changes is missing"),
        ("burner.held_minutes=5", "needs burner.initial"),
        ("step_minutes=0", "step_minutes must be at least 1"),
        ("yield_tolerance_percent=101", "must be at most 100"),
        ("horizon_hours=1e11", "must be at most 8784"),
        ("step_minutes=7", "do not divide"),
        ("horizon_hours=8000", "limit is 20,000"),
        ("horizon_days=1", "not both"),
        ("timezone=Berlin", "not a time zone"),
        ("timezone=Europe", "not a time zone"),
        ("start=1772427600", "is not a time like"),
        ("start=02/03/2026 06:00", "is not a time like"),
        ("inflow=[1, 2]", "has 2 values, but the plan has 72 intervals"),
        ("inflow=-1", "must be at least 0"),
    ],
)
def test_contradictions_are_named(setting, message):
    with pytest.raises(InputError, match=message):
        case("day-20min-a", setting)


def test_a_setting_in_force_that_the_burner_cannot_keep_counts_as_a_change():
    result = solve(case("day-60min", "inflow=200", "burner.initial=0"))
    assert result.plan["changes"] == 1
    assert "counts as a change" in result.warnings[0]
