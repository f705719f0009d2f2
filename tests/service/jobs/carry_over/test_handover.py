"""A tank's level and burner from one day to the next, and what overrules them."""

import pytest

from tests.service.rolling import Rolling, at, opening

# Synthetic. With these flows fixed, the level rises by 1 l in each hour.
TANK = {
    "kind": "storage",
    "step_minutes": 60,
    "inflow": 151,
    "tank": {"min": 100, "max": 900, "initial": 200},
    "recovery": {"max": 100, "fixed": 100},
    "burner": {"min": 50, "max": 50, "step": 5, "max_changes": 2, "initial": 50},
}
LEVEL, BURNER = "tank.initial", "burner.initial"
GAUGE = 'watch.source = {type = "inbox", settle_seconds = 0, max_age_minutes = 3000}\n'


def read(job, day, level):
    (job.folder / "inbox/job/readings").mkdir(exist_ok=True)
    job.drop(f"time,level\n{at(day).isoformat()},{level}\n", day, "readings/level.csv")


def test_with_carry_over_a_tank_without_a_gauge_goes_on_from_its_plans(tmp_path):
    job = Rolling(tmp_path, TANK)
    assert opening(job.run(0))[LEVEL] == (200, "typed", 0)
    assert opening(job.run(1))[LEVEL] == (224, "carried", 24)
    assert opening(job.run(4))[LEVEL] == (248, "carried", 96)
    assert opening(job.run(40))[LEVEL] == (200, "typed", 960)


def test_without_it_the_file_rules_and_is_called_stale_after_a_week(tmp_path):
    job = Rolling(tmp_path, TANK, "")
    plans = [job.run(day) for day in (0, 1, 7)]
    assert [opening(it)[LEVEL][:2] for it in plans] == [(200, "typed")] * 3
    assert ["stale" in str(it["warnings"]) for it in plans] == [False, False, True]


@pytest.mark.parametrize("settings", ["carry_over = true\n", GAUGE])
def test_a_changed_level_or_burner_setting_is_not_ignored(tmp_path, settings):
    job = Rolling(tmp_path, TANK, settings)
    read(job, 0, 200)
    job.run(0)
    job.edit(LEVEL, 300, day=0.9)
    found = opening(job.run(1))
    assert (found[LEVEL][:2], found[BURNER][:2]) == ((300, "typed"), (50, "carried"))
    job.edit(BURNER, 45, day=1.9)
    found = opening(job.run(2))
    assert (found[LEVEL][:2], found[BURNER][:2]) == ((324, "carried"), (45, "typed"))
    assert "burner.held_minutes" not in found


@pytest.mark.parametrize(("saved", "expected"), [(0.9, (230, "measured")), (1, (300, "typed"))])
def test_of_a_reading_and_a_changed_level_the_later_wins(tmp_path, saved, expected):
    job = Rolling(tmp_path, TANK, GAUGE)
    read(job, 0, 200)
    job.run(0)
    job.edit(LEVEL, 300, day=saved)
    read(job, 1 - 1e-6, 230)
    plan = job.run(1.001)
    assert opening(plan)[LEVEL][:2] == expected
    assert ("overruled" in str(plan["warnings"])) == (expected[1] == "measured")


def test_a_level_that_is_corrected_in_the_morning_moves_the_rest_of_the_day(tmp_path):
    job = Rolling(tmp_path, TANK)
    job.run(0)
    job.edit(LEVEL, 300, day=0.1)
    revised = job.run(2.5 / 24)
    assert (revised["revision"], opening(revised)[LEVEL][:2]) == (2, (303, "typed"))
    assert job.run(3.5 / 24)["revision"] == 2
    assert opening(job.run(1))[LEVEL][:2] == (324, "carried")
