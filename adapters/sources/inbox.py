"""Files that people and programs drop into a job's folder. They are read, never moved."""

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

from adapters.errors import InputError, Unavailable
from adapters.files import digest_of, read_file
from adapters.sources.arrival_order import ArrivalOrder
from adapters.sources.arrivals import Arrival, arrivals
from adapters.sources.delivery import Call, Delivery
from adapters.sources.settings import InboxSource
from adapters.tables.grid import Grid


def fetch(source: InboxSource, call: Call) -> Iterator[Delivery]:
    """The inbox's matching files once it has settled, newest first. Each is read when reached."""
    name = digest_of(f"{os.path.relpath(call.inbox, call.folder)}/{source.pattern}".encode())
    order = ArrivalOrder(call.inbox, call.folder / ".arrivals" / f"{name[:16]}.json")
    turns = order.newest_first(_once_settled(source, call))
    return (
        replace(
            _delivery(call.inbox / turn.file.name, turn.file, source, call),
            how=(f"file {rank} of {len(turns)}, newest first",) if len(turns) > 1 else (),
            followed_by=order.later_than(turn),
        )
        for rank, turn in enumerate(turns, 1)
    )


def _once_settled(source: InboxSource, call: Call) -> list[Arrival]:
    """A file appears before its copy has finished, so wait until the folder has come to rest."""

    def listing() -> list[Arrival]:
        return [a for a in arrivals(call.inbox) if fnmatch(a.name.lower(), source.pattern.lower())]

    give_up = time.monotonic() + call.seconds
    files = listing()
    # A share's clock may run ahead of ours, so never wait longer than a full settling time.
    wait = source.settle_seconds - max(0.0, time.time() - files[0].arrived) if files else 0
    while wait > 0:
        if time.monotonic() + wait > give_up + 0.5:
            raise Unavailable.at(files[0].name, "is still being written")
        time.sleep(wait)
        before, files = files, listing()
        wait = source.settle_seconds if files and files != before else 0
    return files


def _delivery(path: Path, file: Arrival, source: InboxSource, call: Call) -> Delivery:
    modified = datetime.fromtimestamp(file.modified, UTC)
    name = file.name.encode(errors="replace").decode()  # a name in another code page
    try:
        content = read_file(path, name=name)
    except InputError as error:
        return Delivery(name, f"{error} {file}".encode(errors="replace"), partial(_fail, error))
    return Delivery.of_file(name, content, modified, source, call.need)


def _fail(error: InputError) -> list[Grid]:
    raise error
