"""Appending an entry: by someone who may, once only, and not on a stale view of the plant."""

import json
import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlmodel import Session, col

from adapters.errors import InputError
from adapters.files import digest_of
from models.core.timeline import clock_text
from service.site import Site
from service.site.wakeup import wake
from service.store.entries import WHOLE_SITE, Action, Entries
from service.store.runs import Store
from service.store.tables import Decision, Entry
from service.users.roles import Person, Role

LONGEST_NOTE, LONGEST_NAME = 2000, 200
REPEAT_WITHIN = timedelta(minutes=10)  # for a request without a key
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")

log = logging.getLogger("plantops")


class NotAllowed(InputError):
    """The person's role does not allow the entry."""


class Conflict(InputError):
    """Someone else has acted meanwhile. The message says who did what."""


@dataclass(frozen=True)
class Author:
    """Who makes an entry and why, and what they saw."""

    name: str
    role: str
    why: str = ""
    key: str | None = None  # new for each form or request; the same one is applied once
    seen: int | None = None  # the newest entry's number when their page was drawn
    via: str = "command line"


@dataclass(frozen=True)
class Statement:
    """An entry that has been checked and is about to be stored; the fields are `Entry`'s.

    `effect` makes any other change to the store, in the same transaction.
    """

    text: str
    details: dict[str, Any] = field(default_factory=dict)
    subject: str = ""
    begins: datetime | None = None
    ends: datetime | None = None
    refers_to: int | None = None
    run_id: int | None = None
    replans: bool = False
    effect: Callable[[Session, Entry], object] | None = None
    consequences: Sequence[tuple[Action, "Statement"]] = ()  # further entries that it makes


@dataclass(frozen=True)
class Receipt:
    """A stored entry. It is not new if the same request had been made before."""

    entry: Entry
    is_new: bool = True
    further: Sequence[Entry] = ()  # that it has led to

    @property
    def number(self) -> int:
        """The entry's number, by which it can be cancelled."""
        assert self.entry.id is not None
        return self.entry.id

    def message(self, site: Site) -> str:
        """What to tell the person who made it."""
        if self.is_new:
            return "\n".join(f"Entry {it.id}: {it.text}" for it in (self.entry, *self.further))
        return f"Already entered, as entry {self.number}. {told(site, self.entry)}"

    def data(self, site: Site) -> dict[str, Any]:
        """The entry as plain data, for JSON."""
        return entry_data(site, self.entry) | {"is_new": self.is_new}


def enter(
    site: Site,
    store: Store,
    by: Author,
    job: str,
    action: Action,
    request: object,
    prepare: Callable[[datetime], Statement | Entry],
    needs: Role = "operator",
    context: object = None,
) -> Receipt:
    """Check and store an entry with its line in the journal, and wake its job.

    `request` is what was asked, as it was typed; in another `context`, the same words are no
    repeat. `prepare` is given the present time. It raises an `InputError` to refuse, or returns the
    entry that says the same already. No other entry is made while it runs.
    """
    name, why, key = _signed(by, needs)
    if job != WHOLE_SITE:
        site.job(job)
    asked = json.dumps(
        [job, action, request, None if key else context], default=str, sort_keys=True
    )
    entries, digest = Entries(store), digest_of(asked.encode())
    with entries.lock():
        now = datetime.now(UTC)
        if earlier := _submitted_before(site, entries, name, key, digest, now):
            return Receipt(earlier, is_new=False)
        if isinstance(statement := prepare(now), Entry):
            return Receipt(statement, is_new=False)
        _check_nothing_was_missed(site, entries, job, statement.subject, by.seen)
        signature = {"at": now, "who": name, "via": by.via, "why": why, "job": job}
        with store.writing() as session:
            first = signature | {"key": key, "request": digest}
            entry = _append(session, site, action, statement, first)
            further = []
            for sort, following in statement.consequences:
                following.details["because_of"] = entry.id
                further.append(_append(session, site, sort, following, signature | {"request": ""}))
            # Before the commit, so that no crash can come between the two. The job's run waits
            # for this lock, and so finds the entry.
            if statement.replans or action == "approval":
                wake(site, job)
    log.info(signed_text(entry), extra={"job": job, "day": entry.day, "action": "entered"})
    return Receipt(entry, further=further)


def check_role(by: Author, needs: Role) -> None:
    """Raise `NotAllowed` unless the person has this role or a higher one."""
    if not Person(by.name, by.role).may(needs):
        who = "an operator or a planner" if needs == "operator" else "a planner"
        raise NotAllowed.at(by.name, f"has the role {by.role}, and only {who} may do this")


def as_text(typed: str, place: str, longest: int = LONGEST_NOTE) -> str:
    """A person's words without control codes. Too many are refused, and never cut."""
    if len(typed) > longest:
        raise InputError.at(place, f"has {len(typed):,} characters; the limit is {longest:,}")
    return _UNPRINTABLE.sub("", re.sub(r"\r\n?", "\n", typed)).strip()


def signed_text(entry: Entry) -> str:
    """An entry with its author and reason, as the journal has it."""
    why = f" Why: {entry.why}" if entry.why else ""
    return f"Entry {entry.id} by {entry.who}: {entry.text}{why}"


def told(site: Site, entry: Entry) -> str:
    """Who entered what, when and why."""
    why = f" Why: {entry.why}" if entry.why else ""
    return f"{entry.who}, {clock_text(entry.at.astimezone(site.zone))}: {entry.text}{why}"


def entry_data(site: Site, entry: Entry) -> dict[str, Any]:
    """An entry as plain data, for JSON."""
    return {
        "number": entry.id,
        "at": entry.at.astimezone(site.zone).replace(microsecond=0),
        "who": entry.who,
        "via": entry.via,
        "why": entry.why,
        "job": entry.job or None,
        "date": entry.day,
        "action": entry.action,
        "text": entry.text,
        "details": entry.details,
        "refers_to": entry.refers_to,
        "run": entry.run_id,
    }


def listed_entries(store: Store, job: str | None = None, limit: int = 50) -> list[Entry]:
    """The newest entries of a job or of the whole site, oldest first."""
    return Entries(store).where(job is None or col(Entry.job) == job, limit=limit)


def conflict(site: Site, place: str, meanwhile: Sequence[Entry]) -> Conflict:
    """The refusal of a request that these entries have overtaken."""
    news = " ".join(told(site, it) for it in meanwhile[-5:])
    return Conflict.at(place, f"has changed meanwhile, so nothing was entered. {news}")


def _signed(by: Author, needs: Role) -> tuple[str, str, str | None]:
    check_role(by, needs)
    if not (name := " ".join(as_text(by.name, "the name", LONGEST_NAME).split())):
        raise InputError.at("the name", "is empty; every entry says who made it")
    return name, as_text(by.why, "why"), as_text(by.key or "", "the key", LONGEST_NAME) or None


def _submitted_before(
    site: Site, entries: Entries, name: str, key: str | None, digest: str, now: datetime
) -> Entry | None:
    """Without a key, a request is a repeat if it is recent and nothing has overtaken it."""
    if key:
        earlier = entries.last(Entry.who == name, Entry.key == key)
        if earlier and earlier.request != digest:
            cause = (
                f"has been used for another entry, so nothing was entered. {told(site, earlier)}"
            )
            raise Conflict.at("this form or key", cause)
        return earlier
    is_recent = col(Entry.at).between(now - REPEAT_WITHIN, now + REPEAT_WITHIN)
    earlier = entries.last(Entry.who == name, Entry.request == digest, is_recent)
    return None if earlier is None or any(_overtaking(entries, earlier)) else earlier


def _overtaking(entries: Entries, earlier: Entry) -> Iterator[Entry]:
    for later in entries.where(col(Entry.id) > earlier.id, Entry.job == earlier.job):
        is_related = earlier.subject and later.subject == earlier.subject
        if later.request and (is_related or later.refers_to == earlier.id):
            yield later


def _check_nothing_was_missed(
    site: Site, entries: Entries, job: str, subject: str, seen: int | None
) -> None:
    if seen is None or not subject:
        return
    is_unseen = col(Entry.id) > min(max(seen, 0), 2**31 - 1)
    if missed := entries.where(Entry.job == job, Entry.subject == subject, is_unseen):
        raise conflict(site, job, missed)


def _append(
    session: Session, site: Site, action: Action, statement: Statement, signature: dict[str, Any]
) -> Entry:
    now = signature["at"]
    entry = Entry(
        **signature,
        day=site.plant_day(now),
        action=action,
        subject=statement.subject,
        text=statement.text,
        details=statement.details,
        begins=statement.begins or now,
        ends=statement.ends or statement.begins or now,
        refers_to=statement.refers_to,
        run_id=statement.run_id,
        replans=statement.replans,
    )
    session.add(entry)
    session.flush()
    if statement.effect:
        statement.effect(session, entry)
    figures = {"entry": entry.id, "who": entry.who, "why": entry.why}
    job, day, reason = entry.job, entry.day, signed_text(entry)
    session.add(
        Decision(at=now, job=job, day=day, action="entered", reason=reason, figures=figures)
    )
    return entry
