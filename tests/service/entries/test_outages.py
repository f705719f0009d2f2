from itertools import accumulate

import pytest

from tests.service.rolling import TANK, Rolling

ADD = ("outage", "add", "storage")
BURNER = (*ADD, "burner", "--from", "14:00", "--until", "16:00")


def test_the_plan_makes_room_ahead_of_an_outage_and_forgets_a_cancelled_one(room):
    [plan] = room.enter(2.1, *BURNER)["plans"]
    assert (plan["revision"], room.burner(0, 7 / 3), room.burner(8, 10)) == (2, [None] * 7, [0] * 6)
    levels = list(accumulate(((40 - it) / 3 for it in room.burner(7 / 3, 24)), initial=200))
    assert 140 - 1e-6 <= min(levels) <= 180 + 1e-6
    assert max(levels) <= 260 + 1e-6
    assert (room.site.outbox("storage") / "storage-2026-03-02-r2.json").exists()
    assert not room.enter(2.5, *BURNER, "--by", "another")["is_new"]

    room.enter(2.6, "outage", "cancel", "storage")
    assert (room.last.problem["outages"], min(room.burner(8, 10)) >= 40) == ([], True)
    assert room.enter(3, "outage", "list") == []
    assert [it["state"] for it in room.enter(3, "outage", "list", "--all")] == ["cancelled"]


def test_ending_an_outage_keeps_what_it_has_done_to_the_level(room):
    room.enter(1.99, *ADD, "burner", "--from", "08:00", "--until", "09:20")
    room.enter(2.65, "outage", "cancel", "storage")
    assert room.opening_level == pytest.approx(200 + 40 * 0.65, abs=1)
    [outage] = room.enter(3, "outage", "list", "--all")
    assert (outage["until"], outage["state"]) == ("2026-03-02T08:39:00+01:00", "over")
    room.enter(2.7, "outage", "cancel", "storage", 1, "--at", "08:00")  # it was a mistake
    assert room.last.problem["outages"] == []
    assert [it["state"] for it in room.enter(3, "outage", "list", "--all")] == ["cancelled"]


def test_an_outage_that_is_entered_afterwards_corrects_the_level(room):
    room.enter(3, *BURNER)
    room.enter(3.1, *ADD, "burner", "--from", "today 07:00", "--until", "07:30")
    assert room.opening_level == pytest.approx(200 + 40 / 2)


def test_cancelling_an_entry_leaves_the_same_outage_in_the_plant_file(room):
    room.enter(1, *BURNER)
    same = "{unit: burner, from: 2026-03-02T14:00, until: 2026-03-02T16:00}"
    room.edit("kind: storage", f"kind: storage\noutages: [{same}]")
    room.enter(1.1, "outage", "cancel", "storage")
    assert room.burner(8, 10) == [0] * 6
    assert [it["number"] for it in room.enter(2, "outage", "list")] == [None]


def test_an_outage_without_a_plan_is_stored_and_can_be_met_by_a_cut(room):
    done = room.type(1, *ADD, "burner", "--from", "08:00", "--until", "20:00")
    assert (done.returncode, "Cut the inflow" in done.stdout) == (0, True)
    cut = (*ADD, "inflow", "--from", "08:00", "--until", "20:00", "--max", "200")
    assert room.enter(1.1, *cut)["plans"][0]["status"] == "optimal"


def test_an_outage_does_not_wait_for_good_data(room):
    room.drop("time,inflow\nnonsense")
    entered = room.enter(2, *BURNER)
    assert (room.last.revision, room.burner(8, 10)) == (2, [0] * 6)
    assert "was refused" in " ".join(entered["attention"])
    room.enter(2.1, "outage", "cancel", "storage")
    assert (room.last.revision, room.last.problem["outages"]) == (3, [])


def test_an_outage_reaches_into_the_next_day(room):
    room.enter(1, *ADD, "burner", "--from", "tomorrow 08:00", "--until", "09:00")
    room.forecast([240] * 72, room.site.day_begins(room.last.day.replace(day=3)))
    assert (room.look(24).day.day, room.burner(2, 3)) == (3, [0] * 3)


def test_what_cannot_be_an_outage_is_refused_in_plant_words(room):
    assert "did you mean burner?" in room.refusal(1, *ADD, "burnr", "--until", "16:00")
    assert "below 0" in room.refusal(1, *BURNER, "--max", "-1")
    old = ("--from", "2025-03-02 14:00", "--until", "16:00")
    assert "check the date" in room.refusal(1, *ADD, "burner", *old)
    assert "no entered outage" in room.refusal(1, "outage", "cancel", "storage")
    assert "has no job" in room.refusal(1, "outage", "add", "tank", "burner", "--until", "+1h")


def test_a_reactor_takes_an_outage_by_the_same_command(tmp_path):
    site = Rolling(tmp_path, TANK)
    site.run(0)
    assert "Revision 2" in site.say(0.1, "outage", "add", "job", "r1", "--until", "+2d")
    assert [it["unit"] for it in site.store.runs("job")[0].problem["outages"]] == ["r1"]
    assert "takes no readings" in site.say(0.1, "reading", "add", "job", "1")
