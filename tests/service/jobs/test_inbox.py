"""Which file is the day's, among corrections, copies, undated files and leftovers."""

import os
import shutil
import time
from datetime import timedelta

import pytest

from adapters.sources.arrival_order import ArrivalOrder
from adapters.sources.arrivals import Arrival
from service.alerts.register import Alerts
from tests.service.watched import START, Watched
from tests.support import INFLOW, forecast

DAY = timedelta(days=1)
TODAY = START.date()


def dated(shift=0, days=0):
    return forecast(START + days * DAY, [it + shift for it in INFLOW])


def undated(shift=0):
    return "\n".join(row.partition(" ")[2] or row for row in dated(shift).splitlines())


class Inbox(Watched):
    def put(self, name, text, hours):
        """With a file time of so many hours after the first day's start."""
        self.drop(text, name)
        os.utime(self.site.inbox("storage") / name, (START.timestamp() + 3600 * hours,) * 2)

    def shift_of(self, days=0):
        plan = self.store.latest("storage", TODAY + days * DAY, with_a_plan=True)
        return plan and round(plan.problem["inflow"][-1] - INFLOW[-1])

    def topics(self):
        return [it.topic for it in Alerts(self.site, self.store).open()]


@pytest.fixture
def inbox(make_site):
    return Inbox(make_site())


@pytest.mark.parametrize("name", ["first.csv", "corrected.csv"])
@pytest.mark.parametrize("made", [-0.1, -2, -30])
def test_a_correction_counts_whatever_its_file_time(inbox, name, made):
    inbox.put("first.csv", dated(), -2)
    inbox.look(0)
    inbox.put(name, dated(2), made)
    inbox.put("tomorrow.csv", dated(4, days=1), -0.1)
    inbox.look(0.1)
    assert inbox.shift_of() == 2


def test_copying_every_file_again_does_not_undo_a_correction(inbox, tmp_path):
    inbox.put("b.csv", dated(), -2)
    inbox.look(0)
    inbox.put("a.csv", dated(2), -3)
    inbox.look(0.05)
    folder = inbox.site.inbox("storage")
    for name in ("a.csv", "b.csv"):
        time.sleep(0.02)
        shutil.copy2(shutil.copy2(folder / name, tmp_path), folder)
    inbox.look(0.1)
    assert inbox.shift_of() == 2


def test_files_that_are_copied_in_together_go_by_their_own_times(inbox):
    inbox.put("corrected.csv", dated(2), -1)
    inbox.put("first.csv", dated(), -2)
    inbox.look(0)
    assert inbox.shift_of() == 2


def test_a_file_that_was_never_used_stays_superseded(inbox):
    inbox.put("draft.csv", dated(), -2)
    inbox.put("forecast.csv", dated(2), -1)
    inbox.look(0)
    inbox.put("forecast.csv", dated(4, days=1), 0.1)
    inbox.look(0.1)
    assert (inbox.shift_of(), inbox.shift_of(1)) == (2, 4)


def test_a_file_that_arrives_after_the_clock_was_set_back_is_the_newest(tmp_path):
    first, second = Arrival(5000, 5000, "first.csv", 1), Arrival(2000, 2000, "second.csv", 1)
    ArrivalOrder(tmp_path, tmp_path / "notes").newest_first([first])
    turns = ArrivalOrder(tmp_path, tmp_path / "notes").newest_first([first, second])
    assert [it.file for it in turns] == [second, first]


@pytest.mark.parametrize("name", ["forecast.csv", "next.csv"])
@pytest.mark.parametrize(("hours", "shifts"), [(2, (2, None)), (10, (0, 2)), (23.5, (0, 2))])
def test_an_undated_forecast_is_for_one_day(inbox, name, hours, shifts):
    inbox.put("forecast.csv", undated(), -10)
    inbox.look(0)
    inbox.put(name, undated(2), hours)
    inbox.look(hours)
    assert inbox.topics() == []
    inbox.look(24)
    assert (inbox.shift_of(), inbox.shift_of(1)) == shifts


@pytest.mark.parametrize(("hours", "shifts"), [(8, (0, None)), (23.5, (None, 0))])
def test_an_undated_forecast_on_a_day_without_a_plan(inbox, hours, shifts):
    inbox.put("forecast.csv", undated(), hours)
    inbox.look(hours)
    inbox.look(24)
    assert (inbox.shift_of(), inbox.shift_of(1)) == shifts
    assert ("late data" in inbox.topics()) == (shifts[1] is None)


@pytest.mark.parametrize(
    ("text", "hours"),
    [(dated(days=-9), -1), (dated(days=-1), -26), (undated(), -26), ("see the new folder", -200)],
)
def test_an_old_unused_file_leaves_the_data_late(inbox, text, hours):
    inbox.put("old.csv", text, hours)
    inbox.look(0)
    assert inbox.topics() == ["late data"]
    assert "old.csv" in inbox.attention(0)
    assert not (inbox.site.inbox("storage") / "refused").exists()
    inbox.put("new.csv", dated(), 0.1)
    assert inbox.look(0.1).result["warnings"] == []
    assert inbox.attention(0.1) == ""


def test_a_broken_file_is_refused_on_its_day_and_not_on_the_next(inbox):
    inbox.put("cut.csv", dated()[:500], -1)
    inbox.look(0)
    assert inbox.topics() == ["refused data"]
    inbox.look(24)
    assert "late data" in inbox.topics()
    assert "refused" not in inbox.attention(24)
