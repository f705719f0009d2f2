"""Which of a measurement, a typed value and the last plan gives each opening value."""

import json

import pytest
from openpyxl import load_workbook

from service.plans import in_force
from tests.service.rolling import TANK, Rolling, day_number, opening, source

QUICK = 'method = "local"\n'
CARRIED = f"carry_over = true\n{QUICK}"
R1, R2 = "reactors.r1.volume.current", "reactors.r2.volume.current"


@pytest.fixture
def job(tmp_path):
    return Rolling(tmp_path, TANK, CARRIED)


@pytest.fixture
def measured(tmp_path):
    job = Rolling(tmp_path, TANK, CARRIED + source(R1))
    job.drop("current\n5\n", day=-1 / 24)
    return job


def test_each_day_starts_where_the_last_plan_ended_also_after_days_without_one(job):
    assert opening(job.run(0)) == {R1: (10, "typed", 0), R2: (20, "typed", 0)}
    assert opening(job.run(1)) == {R1: (11, "carried", 24), R2: (21, "carried", 24)}
    late = job.run(5)
    assert opening(late) == {R1: (12, "carried", 120), R2: (22, "carried", 120)}
    assert {it["source"] for it in late["opening"]} == {"revision 1 of 2026-03-03"}
    assert job.run(5.1)["revision"] == 1
    assert "Nothing differs" in job.say(9, "replay", str(late["run"]))


def test_a_value_that_is_typed_anew_wins_for_that_day_and_alone(job):
    job.run(0)
    job.edit(R1, 30)
    assert opening(job.run(1)) == {R1: (30, "typed", 0), R2: (21, "carried", 24)}
    job.edit("reactors.r2.volume.max", 49)
    assert opening(job.run(1.1)) == {R1: (30, "typed", 0), R2: (21, "carried", 24)}
    assert opening(job.run(2)) == {R1: (31, "carried", 24), R2: (22, "carried", 48)}


def test_deleting_a_typed_value_leaves_the_carried_one(job):
    job.run(0)
    job.edit("reactors.r1.volume", {"min": 1, "max": 50, "max_move": 1})
    assert opening(job.run(1))[R1] == (11, "carried", 24)


def test_a_measurement_wins_once_although_it_stays_in_the_inbox(measured):
    assert opening(measured.run(0)) == {R1: (5, "measured", 1), R2: (20, "typed", 0)}
    assert opening(measured.run(1))[R1] == (6, "carried", 25)
    measured.drop("current\n5\n", day=2 - 2 / 24)
    assert opening(measured.run(2)) == {R1: (5, "measured", 2), R2: (22, "carried", 48)}


def test_a_typed_value_beats_an_old_measurement_but_not_a_new_one(measured):
    measured.run(0)
    measured.edit(R1, 30)
    assert opening(measured.run(1))[R1] == (30, "typed", 0)
    measured.edit(R1, 40)
    measured.drop("current\n8\n", day=2)
    plan = measured.run(2)
    assert opening(plan)[R1] == (8, "measured", 0)
    assert "overruled what was changed in the plant file: volume of r1 (40 m3)" in str(plan)


@pytest.mark.parametrize(("hour", "expected"), [(3, (31, "carried", 24)), (23, (30, "typed", 1))])
def test_what_is_typed_just_before_the_morning_is_that_mornings_value(job, hour, expected):
    job.run(0)
    job.edit(R1, 30)
    assert job.run(hour / 24)["revision"] == 2
    assert opening(job.run(1))[R1] == expected


def test_a_count_just_before_the_morning_is_not_moved_on_by_a_whole_day(measured):
    measured.run(0)
    measured.drop("current\n8\n", day=0.98)
    assert measured.run(0.98)["revision"] == 2
    assert opening(measured.run(1))[R1] == (8, "measured", 0)


def test_a_plan_that_is_held_back_or_a_run_without_one_is_not_carried_over(job, monkeypatch):
    job.run(0)
    job.run(1)
    monkeypatch.setattr(in_force, "is_held", lambda _, run: run.day == day_number(1))
    job.edit("required_output", 1e6)
    assert job.run(2)["plan"] is None
    job.edit("required_output", None)
    plan = job.run(3)
    assert opening(plan)[R1] == (11, "carried", 72)
    assert job.store.numbered(job.store.numbered(plan["run"]).started_from).day == day_number(0)


def test_without_carry_over_the_file_rules_and_stale_values_are_named(tmp_path):
    job = Rolling(tmp_path, TANK, QUICK)
    assert not [it for it in job.run(0)["warnings"] if "stale" in it]
    job.edit(R2, 25)
    plan = job.run(3)
    assert opening(plan) == {R1: (10, "typed", 72), R2: (25, "typed", 0)}
    [warning] = [it for it in plan["warnings"] if "stale" in it]
    assert "volume of r1 (10 m3). Plans have started from them since 2026-03-02" in warning


def test_it_can_be_turned_on_over_the_runs_of_an_earlier_release(tmp_path):
    job = Rolling(tmp_path, TANK, QUICK)
    run = job.store.numbered(job.run(0)["run"])
    with job.store.writing() as session:
        run.opening = None
        session.add(run)
    job.configure(CARRIED)
    job.edit(R2, 25)
    assert opening(job.run(1)) == {R1: (11, "carried", 24), R2: (25, "typed", 0)}


def test_a_range_that_is_moved_out_of_reach_wins_over_the_largest_move(job):
    job.edit("reactors.r1.volume.max_move", 5)
    job.run(0)
    job.edit("reactors.r1.volume.max", 8)
    plan = job.run(1)
    assert plan["plan"]["reactors"]["r1"]["volume"] == pytest.approx(8)
    assert "volume of r1 is at 15, and must move by more than its max_move of 5" in str(plan)


def test_the_morning_review_compares_the_plan_with_what_was_measured(measured):
    measured.run(0)
    measured.run(1)
    measured.drop("current\n7.5\n", day=1.05)
    measured.run(1.1)
    measured.run(1.2)
    first, second = measured.journal("reviewed")
    assert (first.day, second.day) == (day_number(0), day_number(0))
    assert first.reason.startswith("Nothing was measured")
    assert "volume of r1 was measured as 7.5 m3 (planned: 6 m3)" in second.reason
    assert second.figures == pytest.approx(
        {"compared": 1, f"{R1}.planned": 6, f"{R1}.measured": 7.5}
    )


def test_the_terminal_and_the_exports_say_where_the_values_came_from(measured, tmp_path):
    measured.run(0)
    measured.drop("current\n8\n", day=1 - 1 / 24)
    measured.run(1)
    shown = measured.say(1, "plan", "show", "job")
    assert "1 measured, 1 h old; 1 carried from revision 1 of 2026-03-02" in shown
    measured.say(1, "plan", "export", "job", "-o", tmp_path / "plan.xlsx")
    cells = [row for sheet in load_workbook(tmp_path / "plan.xlsx") for row in sheet.values]
    assert ("volume of r1", "8 m3", "measured", "1 h", "data.csv", "6 m3") in cells
    published = json.loads((tmp_path / "outbox/job/job-2026-03-03-r1.json").read_text())
    assert opening(published)[R1] == (8, "measured", 1)


def test_a_kind_without_a_state_refuses_the_setting(tmp_path):
    job = Rolling(tmp_path, {"kind": "retrofit"})
    assert "jobs.job.carry_over cannot be used" in job.say(0, "run", "job")
