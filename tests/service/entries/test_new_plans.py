"""Marking a revision as seen, approving a plan, and what-ifs."""

from dataclasses import replace

import pytest
from filelock import FileLock

from service.entries.approval import approve_plan
from service.entries.ledger import NotAllowed
from service.entries.what_if.proposals import Proposal, limits_of
from service.entries.what_if.trials import ask_what_if, open_what_ifs, solve_in_background
from tests.service.control_room import OPERATOR, ControlRoom, at
from tests.service.rolling import TANK, Rolling
from tests.support import eventually

TRY, SHOW = ("what-if", "try", "storage"), ("plan", "show", "storage")
OUTAGE = ("outage", "add", "storage", "burner", "--from", "14:00", "--until", "16:00")


def test_a_revision_stays_marked_until_it_has_been_seen(room):
    assert "NEW" not in room.type(1, *SHOW).stdout
    room.enter(1, *OUTAGE)
    room.enter(2, "reading", "add", "storage", "220")
    mark = room.type(7, *SHOW).stdout.partition("NEW")[2]
    assert "Revision 2:" in mark
    assert "at 14:00" in mark
    assert "revision 3 has replaced" in room.refusal(7, "plan", "seen", "storage", "--revision", 2)
    room.enter(7, "plan", "seen", "storage")
    assert "NEW" not in room.type(7, *SHOW).stdout


def test_only_an_approved_plan_is_published_shown_and_carried_over(tmp_path):
    site = Rolling(tmp_path, TANK, "carry_over = true\napproval = true\n")

    def published():
        return sorted(it.stem[-5:] for it in site.site.outbox("job").glob("job-*.json"))

    def opening_volume(day):
        site.run(day)
        return round(site.store.runs("job")[0].problem["reactors"]["r1"]["volume"]["current"], 3)

    assert (opening_volume(0), published()) == (10, [])
    assert "No plan is stored" in site.say(0, "plan", "show", "job")
    assert "waits for a planner" in site.say(0, "status")
    with pytest.raises(NotAllowed):
        approve_plan(site.site, site.store, OPERATOR, "job")
    assert "is in force" in site.say(0.1, "plan", "approve", "job")
    assert (opening_volume(1), published()) == (11, ["02-r1"])
    assert "against revision 1 for 2026-03-02" in site.say(1, "plan", "waiting")
    site.say(1, "plan", "reject", "job", "--by", "first", "--why", "too big a step")
    assert "too big a step" in site.say(1, "plan", "approve", "job", "--by", "second")
    assert "This is for 2026-03-02" in site.say(1, "plan", "show", "job")
    assert (opening_volume(2), published()) == (11, ["02-r1"])
    site.edit("feeds.fresh.flow", 2, day=2)
    site.run(2.1)
    assert "has replaced revision 1" in site.say(2.1, "plan", "approve", "job", "--revision", 1)


def test_a_tank_works_to_its_approved_plan_while_another_waits(make_site):
    room = ControlRoom(make_site(job="approval = true\noutbox = []"))
    room.enter(0.1, "plan", "approve", "storage")
    room.enter(1, *OUTAGE)
    assert (room.look(2).revision, room.enter(2, *SHOW)["revision"]) == (2, 1)
    assert {it["value"] for it in room.enter(2, "change", "list", "storage")} == {40, 200}
    room.enter(2, "plan", "approve", "storage")
    assert room.enter(2, *SHOW)["revision"] == room.last.revision == 2


def test_a_what_if_changes_nothing_until_it_is_adopted_and_then_holds_all_day(room):
    changes = ("--set", "burner.max=90", "--inflow", "+10%", "--outage", "burner,14:00,15:00")
    with FileLock(room.site.lock_file("job-storage")):  # it needs no turn at the job
        tried = room.enter(2, *TRY, *changes)
    assert (room.last.revision, tried["in_force"]["revision"]) == (1, 1)
    assert "at 14:00" in tried["changes"][0]

    room.enter(2.01, "what-if", "adopt", "storage", tried["number"])
    assert room.last.result["plan"]["burner"] == tried["result"]["plan"]["burner"]
    room.forecast([230] * 72)
    problem = room.look(3).problem
    assert (problem["burner"]["max"], problem["inflow"][-1]) == (90, pytest.approx(253))
    assert [it["unit"] for it in room.enter(3, "outage", "list")] == ["burner"]

    room.enter(4, "what-if", "take-back", "storage", tried["number"])
    problem = room.last.problem
    assert (problem["burner"]["max"], problem["inflow"][-1], problem["outages"]) == (100, 230, [])


def test_an_adoption_is_made_and_taken_back_while_the_data_is_refused(room):
    number = room.enter(2, *TRY, "--inflow", "+10%")["number"]
    room.drop("time,inflow\nnonsense")
    room.enter(2, "what-if", "adopt", "storage", number)
    room.enter(2.1, "outage", "add", "storage", "burner", "--from", "20:00", "--until", "20:20")
    assert room.last.problem["inflow"][-1] == pytest.approx(264)
    room.enter(2.2, "what-if", "take-back", "storage", number)
    assert (room.last.problem["inflow"][-1], len(room.last.problem["outages"])) == (240, 1)


def test_a_what_if_that_events_have_overtaken_cannot_be_adopted(room):
    number = room.enter(1, *TRY, "--set", "tank.max=300")["number"]
    room.enter(1.1, *OUTAGE, "--by", "shift-b")
    assert "shift-b" in room.refusal(1.2, "what-if", "adopt", "storage", number)
    room.enter(1.2, "what-if", "discard", "storage", number)
    assert room.enter(1.2, "what-if", "list", "storage") == []


def test_an_outage_can_be_moved_by_a_what_if_and_moved_back(room):
    room.enter(1, *OUTAGE)
    number = room.enter(1, *TRY, "--without-outage", 1, "--outage", "burner,18:00,19:00")["number"]
    for verb, begins in (("adopt", "18:00"), ("take-back", "14:00")):
        room.enter(1.1, "what-if", verb, "storage", number)
        assert [it["from"][11:16] for it in room.last.problem["outages"]] == [begins]


def test_an_impossible_what_if_is_refused(room):
    assert "changes nothing" in room.refusal(1, *TRY)
    assert "less than nothing" in room.refusal(1, *TRY, "--inflow", "-200%")
    for setting, cause in {
        "tank.maks=1": "the choices are min, max",
        "tank.max=100": "140",
        "tank=plant.yaml": "is not a number",
        "tank.initial=150": "enter a reading",
        "horizon_hours=48": "cannot be changed",
    }.items():
        assert cause in room.refusal(1, *TRY, "--set", setting)


def test_a_what_if_that_a_crash_left_unsolved_is_taken_up(room):
    with at(1):
        limits = {it.key: it for it in limits_of(room.site, room.store, "storage")}
        assert (limits["burner.max"].unit, "tank.initial" in limits) == ("l/h", False)
        by = replace(OPERATOR, key="form")
        ask_what_if(room.site, room.store, by, "storage", Proposal({"burner.max": "80"}))
        assert [it.state for it in open_what_ifs(room.site, room.store, "storage")] == ["solving"]
        solve_in_background(room.site, room.store)
        eventually(lambda: open_what_ifs(room.site, room.store, "storage")[0].report)
