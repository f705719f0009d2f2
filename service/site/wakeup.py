"""Asking the service, from any thread or process, to look at a job at once."""

from uuid import uuid4

from adapters.files import read_notes, write_notes
from service.site.folder import Site


def wake(site: Site, job: str) -> None:
    """Say that something which the job's plan depends on has just been stored."""
    write_notes(site.lock_file(f"wake-{job}"), {"call": uuid4().hex})


def last_call(site: Site, job: str) -> str | None:
    """A token that changes with each call of `wake`."""
    return read_notes(site.lock_file(f"wake-{job}")).get("call")


def last_answered(site: Site, job: str) -> str | None:
    """The last call that was dealt with, so that one made while the service was down is too."""
    return read_notes(site.lock_file(f"woken-{job}")).get("call")


def note_answered(site: Site, job: str, call: str | None) -> None:
    """Record that a call has been dealt with."""
    write_notes(site.lock_file(f"woken-{job}"), {"call": call})
