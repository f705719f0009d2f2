"""Which files lie in an inbox."""

import os
from contextlib import suppress
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

# What copying programs, editors and file managers leave beside the data.
_UNFINISHED = (
    ".part",
    ".partial",
    ".tmp",
    ".temp",
    ".crdownload",
    ".filepart",
    ".swp",
    "~",
    ".lnk",
)
_CLUTTER = (".", "~", "thumbs.db", "desktop.ini", "readme")


class Arrival(NamedTuple):
    """A file in an inbox. It compares unequal to its earlier self once the file has changed."""

    arrived: float  # a copy may keep the old time of modification, but not of its inode's change
    modified: float
    name: str
    size: int


def arrivals(inbox: Path) -> list[Arrival]:
    """An inbox's data files, newest first, without hidden files and unfinished copies."""
    found = []
    with suppress(FileNotFoundError):
        for path in inbox.iterdir():
            name = path.name.lower()
            if name.startswith(_CLUTTER) or name.endswith(_UNFINISHED):
                continue
            with suppress(OSError):  # gone again, or a broken link
                if S_ISREG((status := path.stat()).st_mode):
                    arrived = status.st_ctime
                    if os.name == "nt":  # there it is the time of creation, which saving over keeps
                        arrived = max(arrived, status.st_mtime)
                    found.append(Arrival(arrived, status.st_mtime, path.name, status.st_size))
    return sorted(found, reverse=True)
