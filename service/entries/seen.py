"""A new revision stays marked, with what it changed, until someone says that they have seen it."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from sqlmodel import col

from adapters.errors import InputError
from service.entries.differences import differences_from, sentences
from service.entries.ledger import Author, Conflict, Receipt, Statement, enter
from service.plans.in_force import plans_of_day
from service.site import Site
from service.store.entries import Entries
from service.store.runs import Store
from service.store.tables import Entry, Run


@dataclass(frozen=True)
class UnseenRevision:
    """The plan in force, with what has changed `since` the last one that was seen."""

    run: Run
    since: Run
    changes: list[str]

    @property
    def text(self) -> str:
        """The mark and the changes, in one paragraph."""
        mark = f"Nobody has marked revision {self.run.revision} as seen."
        return " ".join([mark, *self.changes])

    def data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        revisions = {"revision": self.run.revision, "since_revision": self.since.revision}
        return {"job": self.run.job, "date": self.run.day, **revisions, "changes": self.changes}


def unseen_revision(site: Site, store: Store, job: str) -> UnseenRevision | None:
    """The present day's revision that is marked, if any. A day's first plan revises nothing."""
    runs = plans_of_day(store, job, site.plant_day(datetime.now(UTC)))
    seen = _last_seen(store, runs)
    since = next((it for it in runs if seen and it.id == seen.run_id), runs[0] if runs else None)
    if since is None or since is runs[-1]:
        return None
    later = runs[runs.index(since) + 1 :]
    if all(it.instructions is not None for it in later):
        told = [(it.revision, it.instructions) for it in later if it.instructions]
        changes = [f"Revision {n}: {it}" if len(told) > 1 else it for n, it in told]
    else:
        changes = sentences(differences_from(site, since, runs[-1], later[0].started_at))
    return UnseenRevision(runs[-1], since, changes or ["No setting has changed."])


def mark_seen(
    site: Site,
    store: Store,
    by: Author,
    job: str,
    revision: int | None = None,
    day: date | None = None,
) -> Receipt:
    """Enter that the plan in force has been seen. If `revision` is an older one, it conflicts."""
    today = site.plant_day(datetime.now(UTC))

    def prepare(_: datetime) -> Statement | Entry:
        if not (runs := plans_of_day(store, job, day or today)):
            raise InputError.at(job, f"has no plan for {day or today}")
        run = runs[-1]
        if revision not in (None, *(it.revision for it in runs)):
            raise InputError.at(job, f"revision {revision} has not been in force on {run.day}")
        if revision not in (None, run.revision):
            cause = f"revision {run.revision} has replaced the one that you saw; read that first"
            raise Conflict.at(job, cause)
        text = f"Revision {run.revision} for {run.day} has been seen."
        return _last_seen(store, [run]) or Statement(
            text, {"revision": run.revision}, run_id=run.id
        )

    context = [it.id for it in plans_of_day(store, job, day or today)]
    return enter(site, store, by, job, "seen", [day, revision], prepare, context=context)


def _last_seen(store: Store, runs: list[Run]) -> Entry | None:
    is_of_these = col(Entry.run_id).in_([it.id for it in runs])
    return Entries(store).last(Entry.action == "seen", is_of_these)
