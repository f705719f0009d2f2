"""Readings, ticks, holds and rates: the plan goes on from the plant's true state."""

from datetime import date

import pytest
import yaml

from models.core.kinds import KINDS
from service.alerts.register import Alerts
from tests.service.control_room import ControlRoom, at
from tests.service.watched import SOURCES

READ, WITHDRAW = ("reading", "add", "storage"), ("reading", "withdraw", "storage")
TICK, CHANGES = ("change", "tick", "storage"), ("change", "list", "storage")


def topics(room):
    return [it.topic for it in Alerts(room.site, room.store).open("storage")]


def test_a_job_with_no_gauge_is_planned_from_a_reading_and_without_a_withdrawn_one(room):
    assert "its limits are 140 and 260 l" in room.refusal(1, *READ, "2000")
    assert room.enter(1, *READ, "200,2")["plans"][0]["revision"] == 1
    room.enter(2, *READ, "275")
    assert (room.opening_level, topics(room)) == (275, ["threatened limit"])
    room.enter(2.1, *WITHDRAW)
    assert not room.enter(2.11, *WITHDRAW)["is_new"]
    assert (room.opening_level, topics(room)) == (pytest.approx(200.2), [])


def test_withdrawing_the_only_reading_goes_back_to_the_days_start(room):
    room.enter(2, *READ, "150")
    assert room.opening_level == 150
    room.enter(2.1, *WITHDRAW, "--at", "08:00")
    assert room.opening_level == pytest.approx(200)


def test_the_next_day_starts_from_a_typed_reading_and_learns_nothing_from_a_wrong_one(room):
    room.enter(23.9, *READ, "230")
    room.forecast([240] * 72, room.site.day_begins(date(2026, 3, 3)))
    assert (room.look(24).day.day, room.opening_level) == (3, pytest.approx(230))

    def history():
        with at(25):
            return room.supervisor.runner.plant_day(
                "storage", room.last.day, KINDS["storage"]
            )._history

    learned = history()
    assert history() is learned
    room.enter(25, *WITHDRAW)
    assert (history() is learned, room.opening_level) == (False, pytest.approx(200))


def test_a_typed_reading_overrules_the_gauge_and_a_withdrawn_one_stays_out(make_site):
    room = ControlRoom(make_site(SOURCES, 'outbox = ["json"]'))
    for hours, level in ((1.8, 200.1), (1.9, 199.9), (2, 200.1)):
        room.look(hours, level)
    room.enter(2, *READ, "240", "--at", "08:00")
    assert room.opening_level == pytest.approx(240)
    room.enter(2.01, *WITHDRAW, "--at", "08:00")
    room.enter(2.02, *WITHDRAW)
    room.restart()
    room.look(2.03)  # the gauge's file still has the reading
    assert [it["value"] for it in room.enter(2.1, "reading", "list", "storage")] == [200.1, 199.9]


@pytest.fixture
def step(room):
    """The inflow rises by 60 l/h at 12:00, and is planned for with one change of the burner."""
    room.edit("min: 140, max: 260", "min: 199, max: 260")
    room.forecast([240] * 18 + [300] * 54)
    room.look(0.05)
    [change] = [it for it in room.enter(1, *CHANGES) if it["state"] == "ahead"]
    hours = (int(change["at"][11:13]) - 6) + int(change["at"][14:16]) / 60
    return hours, change["value"], 200 + 60 * (hours - 6)


def test_a_change_made_as_planned_changes_no_plan(room, step):
    hours, revision = step[0], room.last.revision
    assert room.enter(hours + 1, *CHANGES)[-1]["state"] == "unticked"
    assert "not due yet" in room.refusal(hours - 1, *TICK, room.enter(1, *CHANGES)[-1]["name"])
    room.enter(hours + 0.1, *TICK)
    assert (room.enter(hours + 1, *CHANGES)[-1]["state"], room.last.revision) == (
        "ticked",
        revision,
    )
    assert "was made as planned" in room.refusal(hours + 0.2, *TICK, "--value", "45", "--by", "b")


def test_a_change_made_later_and_differently_gives_the_true_level(room, step):
    hours, _, level = step
    assert "outside the range" in room.refusal(hours + 0.1, *TICK, "--value", "500")
    tick = room.enter(hours + 0.1, *TICK, "--at", "now", "--value", "70")
    assert room.last.problem["burner"]["initial"] == 70
    assert room.opening_level == pytest.approx(level + 60 * 0.1 + 30 * (1 / 3 - 0.1), abs=0.1)
    room.enter(hours + 0.15, "change", "untick", "storage", tick["number"])
    assert room.last.problem["burner"]["initial"] == step[1]


def test_an_unticked_change_is_overdue_only_where_ticks_are_used(room, step):
    room.enter(0.1, *TICK, "06:00", "--unit", "burner")
    assert "OVERDUE" not in room.type(0.2, "plan", "show", "storage").stdout
    assert room.enter(step[0] + 0.5, *CHANGES)[-1]["state"] == "overdue"
    assert "OVERDUE" in room.type(step[0] + 0.5, "plan", "show", "storage").stdout
    file = room.site.folder / "plantops.toml"
    file.write_text(f"ticks = false\n{file.read_text()}")
    assert room.enter(step[0] + 0.5, *CHANGES)[-1]["state"] == "unticked"


def test_all_that_is_due_is_ticked_at_once(room, step):
    assert "several changes" in room.refusal(0.1, *TICK)
    assert [room.enter(0.2, *TICK, "--all")["is_new"] for _ in range(2)] == [True, False]
    assert [it["state"] for it in room.enter(1, *CHANGES)] == ["ticked", "ticked", "ahead"]


def test_a_hold_is_kept_until_its_time_or_its_release(room):
    room.enter(2, "setting", "hold", "storage", "burner", "--until", "12:00", "--value", "50")
    assert room.burner(7 / 3, 6) == [50] * 11
    assert room.enter(3, "setting", "list", "storage")[0]["held_until"].endswith("12:00:00+01:00")
    room.enter(3, "setting", "release", "storage", "burner")
    assert room.last.problem["burner"]["hold_until"] is None
    assert room.opening_level == pytest.approx(200 - 10 * 4 / 3, abs=0.1)
    assert "not being held" in room.refusal(4, "setting", "release", "storage", "burner")


@pytest.mark.parametrize("hours", [0.05, 2])
def test_another_recovery_rate_outlasts_a_new_forecast(room, hours):
    room.enter(hours, "setting", "set", "storage", "recovery", "180")
    room.forecast([250] * 72)
    plan = room.look(3).result["plan"]
    assert (room.last.revision, plan["recovery_rate"]) == (3, 180)


def test_a_reading_may_be_typed_in_the_gauges_own_unit(make_site):
    site = make_site(job='outbox = ["json"]')
    plant = site.folder / "plant.yaml"
    fields = yaml.safe_load(plant.read_text())
    fields["tank"]["capacity"] = 300
    plant.write_text(yaml.safe_dump(fields))
    room = ControlRoom(site)
    assert "`tank.height`" in room.refusal(1, *READ, "1,2 m")
    room.enter(1, *READ, "60 %")
    room.enter(2, *READ, "0.21m3")
    assert [it["value"] for it in room.enter(2.1, "reading", "list", "storage")] == [180, 210]
