"""What a site has published. It is kept outside the database, which a restore takes back."""

import re
from contextlib import suppress
from datetime import date

from adapters.files import read_notes, write_notes
from service.site.folder import Site

MOST_DAYS = 400  # that are remembered once their files have left the outbox


def last_published(site: Site, job: str, day: date) -> int:
    """The day's highest revision that ever reached the outbox, or 0."""
    revisions = [read_notes(site.lock_file(f"published-{job}")).get(str(day), 0)]
    with suppress(OSError):
        names = (path.stem for path in site.outbox(job).glob(f"{job}-{day}-r*"))
        revisions += [int(found[1]) for it in names if (found := re.search(r"-r(\d{1,9})$", it))]
    return int(max(revisions))


def note_published(site: Site, job: str, day: date, revision: int) -> None:
    """Remember a revision, since whoever reads the outbox may also clear it."""
    days = read_notes(file := site.lock_file(f"published-{job}"))
    days[str(day)] = max(revision, days.pop(str(day), 0))
    write_notes(file, dict(list(days.items())[-MOST_DAYS:]))


def has_published(site: Site) -> bool:
    """Whether any job of the site has ever published a plan."""
    noted = site.lock_file("published").parent.glob("published-*")
    return any(noted) or any(site.folder.glob("outbox/*/*-????-??-??-r*"))
