"""Acknowledging, shelving and escalating."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from adapters.errors import InputError
from service.alerts.listing import listed_alerts
from service.entries.alerts import acknowledge_alert, shelve_alert
from service.entries.ledger import Author, Conflict, NotAllowed
from service.store.journal import Journal


@pytest.fixture
def open_alert(desk, smtp):
    desk.start(smtp.url("shift"), second=[smtp.url("chief")])
    desk.trouble()


pytestmark = pytest.mark.usefixtures("open_alert")


def answer(desk, hours=None, number=1, version=None, who="day-shift", key=None):
    by = Author(who, "operator", "On it.", key)
    if hours is None:
        receipt = acknowledge_alert(desk.site, desk.store, by, number, version)
    else:
        until = datetime.now(UTC).replace(microsecond=0) + timedelta(hours=hours)
        receipt = shelve_alert(desk.site, desk.store, by, number, until, version)
    desk.wait(0)
    return receipt


def states(desk):
    return [it.state for it in listed_alerts(desk.site, desk.store)]


def test_an_unanswered_alert_goes_to_the_second_list_once_which_then_hears_the_rest(desk, smtp):
    desk.wait(10)
    desk.trouble(severity=1)
    desk.wait(4)
    assert not smtp.titles("chief")
    desk.wait(2)
    assert smtp.titles("chief") == ["late data (unanswered)"]

    desk.start(smtp.url("shift"), second=[smtp.url("chief")])
    desk.wait(60)
    answer(desk)
    desk.mend()
    assert smtp.titles("chief")[1:] == ["late data (acknowledged)", "recovered from late data"]
    assert smtp.titles("shift") == ["late data", "late data (worse)", "recovered from late data"]


@pytest.mark.parametrize("hours", [None, 8])
def test_an_answer_stops_escalation_until_the_alert_gets_worse(desk, smtp, hours):
    answer(desk, hours)
    desk.wait(60)
    assert states(desk) == ["shelved" if hours else "acknowledged"]

    desk.trouble(severity=1)
    desk.wait(14)
    assert (states(desk), smtp.titles("chief")) == (["unanswered"], [])
    desk.wait(2)
    assert smtp.titles("shift") == ["late data", "late data (worse)"]
    assert smtp.titles("chief") == ["late data (unanswered)"]


def test_a_shelved_alert_that_chatters_is_silent_until_its_time_is_up(desk, smtp):
    answer(desk, hours=2)
    for _ in range(3):
        desk.mend()
        desk.trouble()
        desk.wait(30)
    assert states(desk) == ["shelved"]
    assert smtp.titles("shift") == ["late data", "recovered from late data"]

    desk.wait(31)
    assert (states(desk), smtp.titles("chief")) == (["unanswered"], [])
    desk.wait(16)
    desk.mend()
    assert smtp.titles("shift")[2:] == ["late data (no longer shelved)", "recovered from late data"]
    assert smtp.titles("chief") == ["late data (unanswered)", "recovered from late data"]


def test_an_alert_that_has_ended_or_seems_over_wakes_nobody(desk, smtp):
    desk.trouble("no readings")
    now, delay = datetime.now(UTC), timedelta(minutes=30)
    desk.alerts.settle("storage", desk.today(), "no readings", "Well.", now, delay)
    desk.mend()
    desk.wait(20)
    assert not smtp.titles("chief")


def test_an_answer_to_what_is_no_longer_so_is_a_conflict(desk):
    desk.trouble(severity=1, message="It is worse.")
    with pytest.raises(Conflict, match=r"changed since you saw it\. It is worse"):
        answer(desk, version=0)
    answer(desk, version=1)
    for stale in ({"hours": 1, "version": 1}, {}):
        with pytest.raises(Conflict, match=r"Acknowledged by day-shift on .*: On it"):
            answer(desk, **stale, who="night-shift")
    desk.mend()
    with pytest.raises(Conflict, match="is over"):
        answer(desk, who="night-shift")


@pytest.mark.parametrize(
    ("given", "cause"),
    [({"hours": -1}, "is not after"), ({"hours": 200}, "7 days"), ({"number": 10**30}, "no such")],
)
def test_an_impossible_answer_is_refused(desk, given, cause):
    with pytest.raises(InputError, match=cause):
        answer(desk, **given)
    assert states(desk) == ["unanswered"]


@pytest.mark.parametrize("key", [None, "form-1"])
def test_an_answer_is_journalled_once_and_a_worse_alert_takes_a_new_one(desk, key):
    assert [answer(desk, key=key).is_new for _ in range(2)] == [True, False]
    [line] = Journal(desk.store).latest("storage", None, 9)
    assert line.reason.endswith(
        "day-shift: Alert 1 (late data, 2026-03-02) is acknowledged. Why: On it."
    )

    desk.trouble(severity=1)
    assert answer(desk, key=key).is_new == (key is None)  # an old form does not answer new trouble
    assert states(desk) == ["unanswered" if key else "acknowledged"]


def test_a_viewer_cannot_answer(desk):
    with pytest.raises(NotAllowed):
        acknowledge_alert(desk.site, desk.store, Author("visitor", "viewer"), 1)
    assert states(desk) == ["unanswered"]


def test_a_service_that_goes_on_failing_is_escalated(desk, smtp, monkeypatch):
    desk.mend()
    desk.dispatcher.job_failed("storage", "The disk is full.")
    desk.wait(0)
    assert not smtp.titles("chief")
    monkeypatch.setattr("models.core.deadline.monotonic", lambda: time.monotonic() + 16 * 60)
    desk.wait(0, times=2)
    desk.dispatcher.job_works("storage")
    desk.wait(0)
    assert smtp.titles("chief") == ["the service is still failing", "the service has recovered"]
