"""Whether a site's database is still there, and whether a missing one may be created.

An empty database in place of a lost one would look healthy, and its backups would replace the good
ones. So the site's folder remembers that it has had a database.
"""

import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, event
from sqlalchemy.exc import OperationalError

from adapters.files import digest_of
from service.site import Site, SiteSettings
from service.site.published import has_published

WAY_BACK = (
    "Put it back, or restore a backup with `plantops db restore FILE`. "
    "To go on without its history, run `plantops init DIR --empty-database`."
)


def is_new(site: Site) -> bool:
    """Whether the site has published nothing, and has had no database at its present address."""
    if _mark(site).exists() or has_published(site):
        return False
    # Release 0.1.0 left no mark but the lock under which it made the tables.
    is_default = site.settings.database == SiteSettings.model_fields["database"].default
    return not (is_default and site.lock_file("database").exists())


def note_database(site: Site) -> None:
    """Remember that the site has a database at its present address."""
    with suppress(OSError):  # a reader may have no right to write
        if not (mark := _mark(site)).exists():
            mark.parent.mkdir(exist_ok=True)
            mark.touch()


def _mark(site: Site) -> Path:
    return site.lock_file(f"database-{digest_of(site.settings.database.encode())[:12]}")


def is_blank(file: Path) -> bool:
    """Whether a SQLite file is missing or has no bytes. Connecting would create or change it."""
    return not file.exists() or file.stat().st_size == 0


class FileLost(OperationalError):
    """The SQLite file that was opened is no longer at its place, or no longer holds its data."""

    def __init__(self, file: Path, what: str) -> None:
        super().__init__(None, None, sqlite3.OperationalError(f"{file.name} has been {what}"))


class Seal:
    """A random number in a SQLite file's header, which shows when the file has been copied over.

    No query would show it, since SQLite lays its write-ahead log over whatever the file holds.
    """

    def __init__(self, file: Path) -> None:
        self._file, self._number = file, secrets.randbelow(2**31 - 1) + 1
        with suppress(sqlite3.Error), closing(sqlite3.connect(file, timeout=1)) as writer:
            writer.execute(f"PRAGMA user_version = {self._number}")
            writer.execute("PRAGMA wal_checkpoint")
        self._is_set = self._in_the_file() == self._number

    def check(self) -> None:
        """Raise `FileLost` if the number has been in the file and no longer is."""
        found = self._in_the_file()
        if self._is_set and found not in (None, self._number):
            raise FileLost(self._file, "overwritten by another file")
        self._is_set |= found == self._number

    def _in_the_file(self) -> int | None:
        """Through SQLite, since closing the file in any other way drops this process's locks."""
        address = f"{self._file.as_uri()}?mode=ro&immutable=1"
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as reader:
            return int(reader.execute("PRAGMA user_version").fetchone()[0])
        return None


def keep_to_file(engine: Engine, file: Path) -> None:
    """Refuse each transaction and connection once the file is not the one that it is now.

    SQLite itself goes on writing into a file that has been deleted, and creates a missing one.
    """
    opened = file.stat().st_ino

    def check(*_: Any) -> None:
        try:
            status = file.stat()
        except FileNotFoundError:
            raise FileLost(file, "deleted or moved") from None
        if status.st_ino != opened:
            raise FileLost(file, "replaced by another file")
        if status.st_size == 0:
            raise FileLost(file, "emptied")

    event.listen(engine, "do_connect", check)
    event.listen(engine, "begin", check, insert=True)
