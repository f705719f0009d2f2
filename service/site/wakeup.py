"""Asking the service, from any thread or process, to look at a job at once."""

from contextlib import suppress
from uuid import uuid4

from adapters.files import write_file
from service.site.folder import Site


def wake(site: Site, job: str) -> None:
    """Say that something which the job's plan depends on has just been stored."""
    with suppress(OSError):  # it is stored, so the job's next run finds it in any case
        write_file(site.lock_file(f"wake-{job}"), uuid4().bytes)


def last_wakeup(site: Site, job: str) -> bytes:
    """A token that changes with each call of `wake`."""
    try:
        return site.lock_file(f"wake-{job}").read_bytes()
    except FileNotFoundError:
        return b""
