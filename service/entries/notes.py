"""Notes for the next shift, about one job or the whole site."""

from datetime import UTC, datetime, timedelta

from adapters.errors import InputError
from service.entries.ledger import Author, Receipt, Statement, as_text, enter
from service.entries.times import Typed, future_time
from service.site import Site
from service.store.entries import WHOLE_SITE, Entries
from service.store.runs import Store
from service.store.tables import Entry

USUAL_LIFE = timedelta(hours=24)


def add_note(
    site: Site,
    store: Store,
    by: Author,
    text: str,
    job: str | None = None,
    until: Typed | None = None,
) -> Receipt:
    """Leave a note on the handover page, for 24 hours unless a time is given."""

    def prepare(now: datetime) -> Statement:
        if not (note := as_text(text, "the note")):
            raise InputError.at("the note", "is empty")
        ends = future_time(until, site.zone, now) if until else now + USUAL_LIFE
        return Statement(f"Note: {note}", {"note": note}, ends=ends)

    return enter(site, store, by, job or WHOLE_SITE, "note", [text, until], prepare)


def remove_note(site: Site, store: Store, by: Author, number: int) -> Receipt:
    """Take a note off the handover page. The journal keeps it."""
    entries = Entries(store)
    if (note := entries.numbered(number)) is None or note.action != "note":
        raise InputError.at(f"entry {number}", "is not a note")

    def prepare(_: datetime) -> Statement | Entry:
        removal = Statement(f"Note {number} is removed.", refers_to=number)
        return entries.following(note, "cancellation") or removal

    job = note.job if note.job in site.settings.jobs else WHOLE_SITE
    return enter(site, store, by, job, "cancellation", ["note", number], prepare)


def open_notes(store: Store, job: str | None = None) -> list[Entry]:
    """The notes that stand, oldest first, of one job or of all. `details["note"]` has the words."""
    standing = Entries(store).standing(job, ["note"], datetime.now(UTC))
    return [it.entry for it in standing if not it.cancellation]
