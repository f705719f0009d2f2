"""The journal: what the service decided, and why."""

import logging
from datetime import UTC, date, datetime
from itertools import takewhile
from typing import Any, Literal

from sqlmodel import col, func, select

from service.store.runs import Store
from service.store.tables import Decision

Action = Literal["waited", "ran", "skipped", "replanned", "refused", "reviewed", "entered"]
_IDLE = ("waited", "skipped")

log = logging.getLogger("plantops")


class Journal:
    """Writes and reads the entries of the journal."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def note(
        self,
        job: str,
        day: date,
        action: Action,
        reason: str,
        revision: int | None = None,
        figures: dict[str, Any] | None = None,
    ) -> None:
        """Store and log a decision.

        Doing nothing for the same reason is noted once, until something has been done.
        """
        reason = reason.replace("\0", "")
        idle = takewhile(lambda it: it.action in _IDLE, self.latest(job, day, 20))
        if action in _IDLE and any((it.action, it.reason) == (action, reason) for it in idle):
            return
        named: dict[str, Any] = {"job": job, "day": day, "action": action, "revision": revision}
        with self._store.writing() as session:
            session.add(Decision(at=datetime.now(UTC), reason=reason, figures=figures, **named))
        log.log(logging.WARNING if action == "refused" else logging.INFO, reason, extra=named)

    def latest(self, job: str | None, day: date | None, limit: int) -> list[Decision]:
        """The last entries, newest first. A job or day of None stands for all."""
        wanted = job is None or col(Decision.job) == job, day is None or col(Decision.day) == day
        query = select(Decision).where(*wanted).order_by(col(Decision.id).desc())
        return self._store.all(query.limit(limit))

    def has(self, job: str, day: date, action: Action) -> bool:
        """Whether the job's day has an entry with this action."""
        query = select(Decision.id).where(Decision.job == job, Decision.day == day)
        return bool(self._store.all(query.where(Decision.action == action).limit(1)))

    def last_day(self, job: str, before: date) -> date | None:
        """The last day on which the job was at work, before the one given.

        A day that was planned long afterwards, with `--date`, does not count.
        """
        day = col(Decision.day)
        query = select(day, func.min(Decision.at)).where(Decision.job == job, day < before)
        query = query.where(Decision.action != "entered")
        days = self._store.all(query.group_by(day).order_by(day.desc()).limit(400))
        return next((it for it, first in days if (first.date() - it).days <= 2), None)
