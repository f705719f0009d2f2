"""The changes that a job's plans ask for, and which of them are due, overdue or ticked."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal

from sqlmodel import col

from adapters.files import digest_of
from models.core.report import Action
from service.plans.in_force import SETTLING, plan_in_force, plans_of_day
from service.plans.stored_plan import StoredPlan
from service.site import Site
from service.store.entries import Entries
from service.store.runs import Store
from service.store.tables import Entry, Run

GRACE = timedelta(minutes=15)  # around its time, in which a change is due and not yet overdue
HABIT = timedelta(days=7)  # a job that was ticked this lately is one whose changes get ticked
_DAY = timedelta(days=1)

State = Literal["ahead", "due", "overdue", "unticked", "ticked"]


@dataclass(frozen=True)
class PlannedChange:
    """A change that operators were or will be asked to make. Its `name` outlasts a revision."""

    name: str
    at: datetime
    text: str
    unit: str | None
    value: float | None
    run_id: int | None
    was_asked_in_time: bool  # or else its plan was made after its time
    state: State = "ahead"
    tick: Entry | None = None

    def data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        keys, tick = ("name", "at", "text", "unit", "value", "state"), self.tick
        ticked = tick and {"entry": tick.id, "who": tick.who, "why": tick.why, "text": tick.text}
        return {key: getattr(self, key) for key in keys} | {"tick": ticked}


def planned_changes(site: Site, store: Store, job: str) -> list[PlannedChange]:
    """The changes of the last 24 hours and all that lie ahead, in order, each with its tick."""
    now = datetime.now(UTC)
    today, entries = site.plant_day(now), Entries(store)
    asked = [it for day in (today - _DAY, today) for it in _asked_on(site, store, job, day, today)]
    standing = entries.standing(job, ["tick"], now - 2 * _DAY)
    ticks = {it.entry.details["change"]: it.entry for it in standing if not it.cancellation}
    expected_since = _ticks_are_expected_since(site, entries, job, now)

    def judged(change: PlannedChange) -> PlannedChange:
        if tick := ticks.get(change.name):
            return replace(change, state="ticked", tick=tick)
        if change.at >= now - GRACE:
            return replace(change, state="due" if change.at <= now + GRACE else "ahead")
        is_expected = expected_since is not None and change.at >= expected_since
        return replace(
            change, state="overdue" if is_expected and change.was_asked_in_time else "unticked"
        )

    return [judged(it) for it in {it.name: it for it in asked}.values() if it.at > now - _DAY]


def overdue_changes(site: Site, store: Store, job: str) -> list[PlannedChange]:
    """The changes that should have been ticked by now. There are none where nobody ticks."""
    if _ticks_are_expected_since(site, Entries(store), job, datetime.now(UTC)) is None:
        return []
    return [it for it in planned_changes(site, store, job) if it.state == "overdue"]


def _asked_on(site: Site, store: Store, job: str, day: date, today: date) -> list[PlannedChange]:
    """Each revision speaks until the next is made. One for the whole day replaces all before it."""
    runs = plans_of_day(store, job, day)
    if not runs and (earlier := plan_in_force(store, job, day)):
        runs = [earlier]
    changes: list[PlannedChange] = []
    begins = site.day_begins(day)
    for number, run in enumerate(runs):
        report = StoredPlan(site, run, []).own_report
        starts = min((it.start or begins for it in report.set_points), default=run.started_at)
        is_of_the_whole_day = number == 0 or starts <= begins or run.started_at < begins + SETTLING
        since = begins if is_of_the_whole_day else run.started_at
        asked = {it.name: it for it in changes}  # one that is asked again is no new one
        new = (_change(site, run, it) for it in report.actions if it.is_change and it.at >= since)
        changes = [it for it in changes if it.at < since] + [asked.get(it.name, it) for it in new]
    return [it for it in changes if day == today or it.at < site.day_begins(day + _DAY)]


def _change(site: Site, run: Run, action: Action) -> PlannedChange:
    what = (action.unit, action.value) if action.unit else action.text
    name = f"change-{digest_of(repr((action.at.timestamp(), what)).encode())[:8]}"
    at, is_in_time = action.at.astimezone(site.zone), run.started_at <= action.at + GRACE
    return PlannedChange(name, at, action.text, action.unit, action.value, run.id, is_in_time)


def _ticks_are_expected_since(
    site: Site, entries: Entries, job: str, now: datetime
) -> datetime | None:
    if site.settings.ticks is not None:
        return now - HABIT if site.settings.ticks else None
    lately = entries.where(Entry.job == job, Entry.action == "tick", col(Entry.at) > now - HABIT)
    return min((it.begins for it in lately), default=None)
