"""Ticking off a plan's changes as made, made later or made differently."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal

from sqlmodel import col

from adapters.errors import InputError
from adapters.files import digest_of
from models.core.report import Action, plain
from models.core.timeline import clock_text
from models.core.watching import Setting
from service.entries.ledger import Author, Conflict, Receipt, Statement, conflict, enter
from service.entries.plant import Number, number_in
from service.entries.settings import checked, setting_units
from service.entries.times import Typed, nearest_time, past_time
from service.monitoring.plant_day import SETTLING
from service.plans.in_force import plan_in_force, plans_of_day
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


def tick_change(
    site: Site,
    store: Store,
    by: Author,
    job: str,
    change: str | None = None,
    at: Typed | None = None,
    value: Number | None = None,
    unit: str | None = None,
) -> Receipt:
    """Enter that a change was made: as planned, or else `at` another time or to another `value`.

    `change` is its name or its planned time, by default the last that has fallen due. A `unit`
    chooses among several.
    """

    def prepare(now: datetime) -> Statement | Entry:
        found = _named(site, job, planned_changes(site, store, job), change, unit, now)
        if not at and found.at > now + GRACE:
            cause = f"{_told(found)} is not due yet; if it was made early, say when"
            raise InputError.at(job, cause)
        made = past_time(at, site.zone, now) if at else found.at
        to = found.value if value is None or value == "" else number_in(value, "the setting")
        statement = _tick(site, store, job, found, (made, to), now)
        if found.tick and found.tick.text != statement.text:
            raise conflict(site, job, [found.tick])
        return found.tick or statement

    due = (
        [] if change else [it.at for it in planned_changes(site, store, job) if it.state != "ahead"]
    )
    request = [change, at, str(value), unit]
    return enter(site, store, by, job, "tick", request, prepare, context=due[-1:])


def tick_all_due(site: Site, store: Store, by: Author, job: str) -> Receipt:
    """Enter that every change which has fallen due and has no tick was made as planned."""

    def unticked() -> list[PlannedChange]:
        changes = planned_changes(site, store, job)
        return [it for it in changes if not it.tick and it.at <= datetime.now(UTC)]

    def prepare(now: datetime) -> Statement:
        ticks = [_tick(site, store, job, it, (it.at, it.value), now) for it in unticked()]
        if not ticks:
            raise InputError.at(job, "has no unticked change that has fallen due")
        return replace(ticks[0], consequences=[("tick", it) for it in ticks[1:]])

    due = [it.at for it in planned_changes(site, store, job) if it.at <= datetime.now(UTC)]
    return enter(site, store, by, job, "tick", "all", prepare, context=due[-1:])


def untick_change(site: Site, store: Store, by: Author, job: str, number: int) -> Receipt:
    """Take back a tick that was wrong, by the number of its entry."""

    def prepare(_: datetime) -> Statement | Entry:
        tick = Entries(store).numbered(number)
        if tick is None or (tick.job, tick.action) != (job, "tick"):
            raise InputError.at(job, f"entry {number} is not one of its ticks")
        return Entries(store).following(tick, "cancellation") or Statement(
            f"Tick {number} is taken back. It was: {tick.text}",
            subject=tick.subject,
            begins=tick.begins,
            ends=tick.ends,
            refers_to=number,
            replans=tick.replans,
        )

    return enter(site, store, by, job, "cancellation", ["tick", number], prepare)


def _tick(
    site: Site,
    store: Store,
    job: str,
    change: PlannedChange,
    done: tuple[datetime, float | None],
    now: datetime,
) -> Statement:
    (made, value), units = done, setting_units(site, store, job)
    is_on_time = abs(made - change.at) < timedelta(minutes=1)
    if value != change.value and change.value is None:
        raise InputError.at(job, f"{_told(change)} sets no rate; say what was done in a note")
    details = {"change": change.name, "planned": change.at.isoformat(), "at": made.isoformat()}
    how = [] if is_on_time else [f"on {clock_text(made.astimezone(site.zone))}"]
    if value is not None and value != change.value:
        how.append(f"to {plain(value)} {units.get(change.unit or '', '')}".strip())
    replans = bool(how) and change.unit in units
    more: dict[str, Any] = {"unit": change.unit, "value": value}
    if replans and change.unit and value is not None:
        setting = Setting(change.unit, value, change.at if is_on_time else made, change.at)
        more = checked(site, store, job, setting, now)
    return Statement(
        f"{_told(change)} was made {' '.join(how) or 'as planned'}.",
        details | more,
        change.unit if replans and change.unit else change.name,
        min(made, change.at),
        max(made, change.at),
        run_id=change.run_id,
        replans=replans,
    )


def _named(
    site: Site,
    job: str,
    changes: list[PlannedChange],
    typed: str | None,
    unit: str | None,
    now: datetime,
) -> PlannedChange:
    changes = [it for it in changes if not unit or (it.unit or "").casefold() == unit.casefold()]
    if typed and typed.startswith("change-"):
        if found := [it for it in changes if it.name == typed]:
            return found[0]
        cause = "no longer has that change, since its plan has been revised; nothing was entered"
        raise Conflict.at(job, cause)
    due = [it for it in changes if it.state != "ahead"]
    at = nearest_time(typed, site.zone, now, "the change") if typed else due[-1].at if due else None
    found = [it for it in changes if at and abs(it.at - at) < timedelta(minutes=1)]
    if len(unticked := [it for it in found if not it.tick] or found[:1]) == 1:
        return unticked[0]
    if found:
        choices = "; ".join(f"{it.name}: {it.text}" for it in unticked[:20])
        raise InputError.at(job, f"has several changes then, so name one or its unit. {choices}")
    nearest = sorted(changes, key=lambda it: abs(it.at - (at or now)))[:3]
    lack = f"at {clock_text(at.astimezone(site.zone))}" if at else "that has fallen due"
    hint = f". The nearest: {'; '.join(map(_told, nearest))}" if nearest else ""
    raise InputError.at(job, f"has no change {lack}{hint}")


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


def _told(change: PlannedChange) -> str:
    return f'"{change.text}" ({clock_text(change.at)})'
