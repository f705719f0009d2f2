"""What holds for every entry: its author, its one application, and its survival."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from service.entries.ledger import Conflict, NotAllowed, listed_entries
from service.entries.notes import add_note
from service.entries.outages import add_outage
from service.entries.readings import add_reading
from service.store.runs import Store
from service.users.accounts import Accounts
from tests.service.control_room import OPERATOR, OTHER, at
from tests.service.processes import serving
from tests.support import answer, eventually, forecast

OUTAGE = ("outage", "add", "storage", "burner", "--from", "14:00", "--until", "16:00")


def test_the_journal_says_who_when_and_why_and_a_note_stays_text(room):
    note = "=1+1 <b>\x1b[2J\x00ü %s\r\nsecond line"
    room.enter(1, "note", "add", note, "--by", "Shift\nA", "--why", "it's loud")
    [line] = room.enter(1, "log", "--limit", "1")
    assert (line["at"], line["action"]) == ("2026-03-02T07:00:00+01:00", "entered")
    assert line["reason"] == "Entry 1 by Shift A: Note: =1+1 <b>[2Jü %s\nsecond line Why: it's loud"
    assert "limit is 2,000" in room.refusal(1, "note", "add", "x" * 2001)
    assert [len(room.enter(hours, "note", "list")) for hours in (24, 26)] == [1, 0]
    room.enter(2, "note", "remove", 1)
    assert room.enter(2, "note", "list") == []


def test_a_form_that_is_sent_many_times_at_once_is_applied_once(room):
    by = replace(OPERATOR, key="form-1")
    with at(1), ThreadPoolExecutor(4) as pool:
        stores = [Store(room.site) for _ in range(4)]
        receipts = list(pool.map(lambda it: add_reading(room.site, it, by, "storage", 210), stores))
    assert sorted(it.is_new for it in receipts) == [False, False, False, True]
    with at(9):
        assert not add_reading(room.site, room.store, by, "storage", 210).is_new
        with pytest.raises(Conflict, match="used for another entry"):
            add_reading(room.site, room.store, by, "storage", 220)
    assert len(room.journal("entered")) == len(room.enter(9, "reading", "list", "storage")) == 1


def test_a_repeated_command_is_a_repeat_only_while_nothing_has_changed(room):
    now = ("outage", "add", "storage", "burner", "--until", "+20min")
    cancel = ("outage", "cancel", "storage")
    typed = [now, now, cancel, cancel, now, cancel]
    made = [room.enter(1 + n / 100, *words)["is_new"] for n, words in enumerate(typed)]
    assert made == [True, False, True, False, True, True]


def test_someone_on_a_stale_page_is_told_who_did_what(room):
    first, second = (replace(it, seen=0, why="flame scanner") for it in (OPERATOR, OTHER))
    with at(1):
        add_outage(room.site, room.store, first, "storage", "burner", "14:00", "16:00")
        with pytest.raises(Conflict, match=r"shift-a, Mon 02 Mar 07:00: burner is out .* scanner"):
            add_outage(room.site, room.store, second, "storage", "burner", "14:00", "17:00")
        assert add_outage(
            room.site, room.store, second, "storage", "recovery", "20:00", "+1h"
        ).is_new
        fresh = replace(second, seen=2)
        assert add_outage(
            room.site, room.store, fresh, "storage", "burner", "14:00", "17:00"
        ).is_new


def test_a_viewer_can_enter_nothing(room):
    with pytest.raises(NotAllowed, match="only an operator or a planner"):
        add_note(room.site, room.store, replace(OPERATOR, role="viewer"), "A note.")
    Accounts(room.store).add("visitor", "viewer", None)
    assert "has the role viewer" in room.refusal(1, *OUTAGE, "--by", "Visitor")


def test_an_entry_is_planned_for_after_a_crash_that_lost_even_its_wakeup(room):
    with at(1):
        add_outage(room.site, room.store, OPERATOR, "storage", "burner", "14:00", "16:00")
    room.site.lock_file("wake-storage").unlink()
    room.restart()
    assert room.look(2).revision == 2
    assert room.burner(8, 10) == [0] * 6


def test_entries_come_back_with_a_backup_and_are_part_of_a_replay(room, tmp_path):
    room.enter(1, *OUTAGE, "--why", "flame scanner")
    room.enter(1, "db", "backup", backup := tmp_path / "backup.db.gz")
    room.enter(2, "outage", "cancel", "storage")
    again = room.enter(3, "replay", "storage-2026-03-02-r2")
    assert (again["differs"], [it["why"] for it in again["entries"]]) == (False, ["flame scanner"])
    room.store.engine.dispose()
    room.enter(3, "db", "restore", backup)
    assert [it.action for it in listed_entries(Store(room.site))] == ["outage"]
    assert [it["state"] for it in room.enter(3, "outage", "list")] == ["planned"]


def test_a_running_service_plans_for_a_command_from_another_process(make_site):
    start = (datetime.now(UTC) - timedelta(hours=2)).replace(second=0, microsecond=0)
    site = make_site(job='outbox = ["json"]', top=f'day_start = "{start:%H:%M}"', zone="UTC")
    (site.inbox("storage") / "forecast.csv").write_text(forecast(start, [240] * 72, UTC))
    store = Store(site)
    with serving(site) as service:
        eventually(lambda: store.latest("storage", start.date(), with_a_plan=True))
        words = ("outage", "add", "storage", "burner", "--from", "+3h", "--until", "+1h")
        [plan] = answer(*words, cwd=site.folder)["plans"]
    assert (plan["revision"], min(plan["plan"]["burner"])) == (2, 0)
    assert any("An operator made an entry" in it["event"] for it in service.events)
