"""With a job's `approval`, a new plan waits for a planner before anyone works to it."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from sqlmodel import col, select

from adapters.errors import InputError
from service.entries.differences import differences_from, sentences
from service.entries.ledger import Author, Conflict, Receipt, Statement, conflict, enter
from service.plans.in_force import plan_in_force
from service.site import Site
from service.store.entries import Action, Entries
from service.store.runs import WITH_A_PLAN, Store
from service.store.tables import Entry, Run


@dataclass(frozen=True)
class WaitingPlan:
    """A plan that waits for a planner, with its differences from the one in force."""

    run: Run
    in_force: Run | None
    changes: list[str]

    def data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        run, old = self.run, self.in_force
        in_force = old and {"date": old.day, "revision": old.revision}
        named = {"job": run.job, "date": run.day, "revision": run.revision}
        return named | {"in_force": in_force, "changes": self.changes}


def waiting_plans(site: Site, store: Store, job: str) -> list[WaitingPlan]:
    """The job's plans that can be approved, earliest day first; for each day only the newest."""
    waiting = []
    for run in _newest_plans(site, store, job):
        if Entries(store).approval_of(run) != "waiting":
            continue
        changes, in_force = ["No plan is in force."], plan_in_force(store, job, run.day)
        if in_force:
            changes = sentences(differences_from(site, in_force, run, site.day_begins(run.day)))
        waiting.append(WaitingPlan(run, in_force, changes or ["It asks for the same changes."]))
    return waiting


def approve_plan(
    site: Site,
    store: Store,
    by: Author,
    job: str,
    revision: int | None = None,
    day: date | None = None,
) -> Receipt:
    """Put a waiting plan in force, and have it published. Name the revision that was read."""
    return _decide(site, store, by, job, "approval", (day, revision))


def reject_plan(
    site: Site,
    store: Store,
    by: Author,
    job: str,
    revision: int | None = None,
    day: date | None = None,
) -> Receipt:
    """Turn a waiting plan down, so that the one in force stays."""
    return _decide(site, store, by, job, "rejection", (day, revision))


def _decide(
    site: Site,
    store: Store,
    by: Author,
    job: str,
    action: Action,
    named: tuple[date | None, int | None],
) -> Receipt:
    entries = Entries(store)

    def prepare(_: datetime) -> Statement | Entry:
        run = _to_decide(site, store, job, *named)
        if verdict := entries.verdict_on(run):
            if verdict.action != action:
                raise conflict(site, job, [verdict])
            return verdict
        if entries.approval_of(run) != "waiting":
            raise InputError.at(job, "has no plan that waits for approval")
        word = "approved" if action == "approval" else "rejected"
        text = f"Revision {run.revision} for {run.day} is {word}."
        return Statement(text, {"date": str(run.day), "revision": run.revision}, run_id=run.id)

    context = [it.id for it in _newest_plans(site, store, job)]
    return enter(site, store, by, job, action, named, prepare, "planner", context)


def _to_decide(site: Site, store: Store, job: str, day: date | None, revision: int | None) -> Run:
    newest = _newest_plans(site, store, job)
    runs = [it for it in newest if day in (None, it.day)]
    waiting = [it for it in runs if Entries(store).approval_of(it) == "waiting"] or runs[-1:]
    if not waiting and day and newest and store.latest(job, day):
        raise Conflict.at(job, f"the plan for {newest[0].day} has replaced that for {day}")
    if not waiting:
        raise InputError.at(job, "has no plan that waits for approval")
    if len(waiting) > 1:
        days = " and ".join(str(it.day) for it in waiting)
        raise InputError.at(job, f"has plans waiting for {days}, so give the date")
    [run] = waiting
    if revision and revision < run.revision:
        cause = f"revision {run.revision} has replaced revision {revision}; read that first"
        raise Conflict.at(job, cause)
    if revision and revision > run.revision:
        raise InputError.at(job, f"has no plan in a revision {revision} for {run.day}")
    return run


def _newest_plans(site: Site, store: Store, job: str) -> list[Run]:
    """The newest plan up to the present day, and that of each later day."""
    today = site.plant_day(datetime.now(UTC))
    wanted = Run.job == job, col(Run.day) > today, col(Run.status).in_(WITH_A_PLAN)
    days = store.all(select(col(Run.day)).where(*wanted).distinct().order_by(col(Run.day)))
    return [run for day in (today, *days) for run in store.runs(job, None, 1, True, until=day)]
