"""Deciding on a what-if: discarding it, adopting it for the day, and taking that back."""

from datetime import datetime

from sqlmodel import col

from adapters.errors import InputError
from service.entries.ledger import Author, Receipt, Statement, check_role, conflict, enter
from service.entries.outages import FURTHEST_AHEAD, cancellation_of
from service.entries.what_if.trials import what_if_numbered
from service.site import Site
from service.store.entries import Action, Entries
from service.store.runs import Store
from service.store.tables import Entry


def discard_what_if(site: Site, store: Store, by: Author, job: str, number: int) -> Receipt:
    """Put a what-if away without using it."""

    def prepare(_: datetime) -> Statement | Entry:
        asked, entries = what_if_numbered(site, store, number, job).entry, Entries(store)
        if adoption := entries.following(asked, "adoption"):
            raise conflict(site, f"what-if {number}", [adoption])
        discarding = Statement(f"What-if {number} is discarded.", refers_to=number)
        return entries.following(asked, "cancellation") or discarding

    return enter(site, store, by, job, "cancellation", ["what-if", number], prepare)


def adopt_what_if(site: Site, store: Store, by: Author, job: str, number: int) -> Receipt:
    """Have the job planned with a what-if's changes, for the rest of its day.

    Its outages become entered ones. Changing a limit takes a planner.
    """

    def prepare(now: datetime) -> Statement | Entry:
        listed, entries = what_if_numbered(site, store, number, job), Entries(store)
        asked, place = listed.entry, f"what-if {number}"
        _check_may_change(by, asked)
        if listed.state == "adopted" and (adoption := entries.following(asked, "adoption")):
            return adoption
        is_news = col(Entry.replans) | (col(Entry.refers_to) == number)
        is_later = col(Entry.id) > asked.details["last_entry"]
        if meanwhile := entries.where(Entry.job == job, is_later, is_news):
            raise conflict(site, f"the plant of {place}", meanwhile)
        if now >= asked.ends:
            raise InputError.at(place, f"was for {listed.day}, which is over; ask it again")
        if listed.report is None:
            lack = "has no plan" if listed.result else "is still being solved"
            raise InputError.at(place, f"{lack}, so it cannot be adopted")
        dropped = entries.where(col(Entry.id).in_(asked.details["without"]))
        further: list[tuple[Action, Statement]] = [
            *(("cancellation", cancellation_of(it, now)) for it in dropped),
            *(("outage", _outage(it)) for it in asked.details["outages"]),
        ]
        return Statement(
            f"What-if {number} is adopted for {listed.day}:{asked.text.partition(':')[2]}",
            asked.details,
            ends=asked.ends,
            refers_to=number,
            replans=True,
            consequences=further,
        )

    return enter(site, store, by, job, "adoption", number, prepare)


def take_back_what_if(site: Site, store: Store, by: Author, job: str, number: int) -> Receipt:
    """Undo an adoption from now on: its outages are cancelled, and those it dropped come back."""

    def prepare(now: datetime) -> Statement | Entry:
        asked, entries = what_if_numbered(site, store, number, job).entry, Entries(store)
        _check_may_change(by, asked)
        if (adoption := entries.following(asked, "adoption")) is None:
            raise InputError.at(f"what-if {number}", "has not been adopted")
        further: list[tuple[Action, Statement]] = []
        for outage, cancellation in entries.standing(job, ["outage"], now, now + FURTHEST_AHEAD):
            if not cancellation and outage.details.get("because_of") == adoption.id:
                further.append(("cancellation", cancellation_of(outage, now)))
            elif cancellation and cancellation.details.get("because_of") == adoption.id:
                further.append(("outage", _outage(outage.details | {"text": outage.text})))
        return entries.following(adoption, "cancellation") or Statement(
            f"What-if {number} is taken back.",
            ends=max(now, adoption.ends),
            refers_to=adoption.id,
            replans=True,
            consequences=further,
        )

    return enter(site, store, by, job, "cancellation", ["adoption", number], prepare)


def _check_may_change(by: Author, asked: Entry) -> None:
    check_role(by, "planner" if asked.details["values"] else "operator")


def _outage(described: dict[str, object]) -> Statement:
    details = dict(described)
    text = str(details.pop("text"))
    begins, ends = (datetime.fromisoformat(str(details[it])) for it in ("from", "until"))
    return Statement(text, details, str(details["unit"]), begins, ends, replans=True)
