"""Opening a site's database and bringing its tables up to date."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import SQLAlchemyError

from adapters.errors import InputError
from adapters.sources.secrets import redacted, shown_url, url_with_secrets
from service.site import Site
from service.store import presence
from service.store.postgresql import postgresql_engine

MIGRATIONS = Path(__file__).parent / "migrations"
_VERSION = "SELECT version_num FROM alembic_version"
# Left to itself, a client waits for hours for a server that has vanished.
_CLIENT_LIMITS = {
    "connect_timeout": "10",
    "keepalives_idle": "15",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}


def open_database(site: Site) -> Engine:
    """Open the site's database and upgrade it if need be. Only a new site's is created."""
    engine, version = open_unless_lost(site)
    if version != known_versions()[-1]:
        with explained(site, "cannot be upgraded and is left as it is"):
            upgrade(site, engine)
    presence.note_database(site)
    if file := file_of(engine):
        presence.keep_to_file(engine, file)
    return engine


def is_yet_to_be_made(site: Site) -> bool:
    """Whether the site is new, and nothing has created its database so far."""
    if not presence.is_new(site):
        return False
    engine, version = open_without_upgrade(site)
    engine.dispose()
    return version is None


def open_unless_lost(site: Site) -> tuple[Engine, str | None]:
    """As `open_without_upgrade`, but a site that is not new must still have its database."""
    is_new = presence.is_new(site)  # asked first, since another process may be creating it
    engine, version = open_without_upgrade(site)
    if version is None and not is_new:
        engine.dispose()
        state = "is missing" if (file := file_of(engine)) and not file.exists() else "is empty"
        cause = f"{state}, although this site has had one. {presence.WAY_BACK}"
        raise InputError.at(place_of(site), cause)
    return engine, version


def open_without_upgrade(site: Site) -> tuple[Engine, str | None]:
    """The engine and its schema version, if it has one. A newer release's database is refused."""
    with explained(site, "cannot be opened"):
        engine = engine_of(site)
        if (file := file_of(engine)) and presence.is_blank(file):
            return engine, None
        if not (version := _version_after_a_kill(engine)):
            with engine.connect() as connection:
                version = version_of(connection)
    if version not in (None, *known_versions()):
        engine.dispose()
        raise InputError.at(place_of(site), "was written by a newer plantops and is left as it is")
    return engine, version


def place_of(site: Site) -> str:
    """The database as messages name it, without its password."""
    return f"the database {shown_url(site.settings.database)}"


class DatabaseFault(InputError):
    """A database that cannot be used.

    `is_damage` says that the file itself is broken, so that neither waiting nor rights will help.
    """

    is_damage = False


@contextmanager
def explained(site: Site, outcome: str) -> Iterator[None]:
    """Gives a driver's error as one line, without the secrets or the data that it may quote."""
    try:
        yield
    except (SQLAlchemyError, sqlite3.Error, ValueError, ModuleNotFoundError) as error:
        cause = getattr(error, "orig", error)
        reason = redacted(str(cause).partition("\n")[0], [site.settings.database])
        if isinstance(error, ModuleNotFoundError) and error.name == "psycopg":
            reason = "plantops was installed without its `postgres` extra"
        fault = DatabaseFault.at(place_of(site), f"{outcome}: {reason}")
        code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
        fault.is_damage = code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
        raise fault from None


def engine_of(site: Site) -> Engine:
    """An engine for the site's `database` address, on SQLite or PostgreSQL."""
    url = make_url(url_with_secrets(site.settings.database, place_of(site)))
    if url.get_backend_name() == "sqlite":
        return sqlite_engine(site.folder / (url.database or "plantops.db"))
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise ValueError("the address must start with sqlite:/// or postgresql://")
    return postgresql_engine(url, _CLIENT_LIMITS)


def sqlite_engine(file: Path) -> Engine:
    """An engine for a SQLite file, with foreign keys and explicit transactions."""
    engine = create_engine(URL.create("sqlite", database=str(file)), connect_args={"timeout": 30})

    @event.listens_for(engine, "connect")
    def leave_transactions_to_us(connection: Any, _: Any) -> None:
        connection.isolation_level = None
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A transaction that starts as a reader and then writes fails at once if another is
        # writing, whatever the timeout. So writers say what they are from the start.
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine


def file_of(engine: Engine) -> Path | None:
    """The file of a SQLite database, or None for a server."""
    return Path(str(engine.url.database)) if engine.dialect.name == "sqlite" else None


def known_versions() -> list[str]:
    """The schema versions that this release has migrations for, oldest first."""
    return sorted(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/[0-9]*.py"))


def version_of(connection: Connection) -> str | None:
    """A database's schema version, or None if it has no tables of ours."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    version: str | None = connection.scalar(text(_VERSION))
    return version


def _version_after_a_kill(engine: Engine) -> str | None:
    """An ordinary connection would fold a log that was left behind into a file we may refuse."""
    if (file := file_of(engine)) and Path(f"{file}-wal").exists():
        address = f"{file.as_uri()}?mode=ro"
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as reader:
            return next((str(row[0]) for row in reader.execute(_VERSION)), None)
    return None


@contextmanager
def long_transaction(engine: Engine, writes: bool) -> Iterator[Connection]:
    """A transaction without a time limit, in which a reader sees the database at one moment."""
    with engine.connect() as connection:
        connection.execution_options(writes=writes)
        is_postgresql = engine.dialect.name == "postgresql"
        if is_postgresql and not writes:
            connection.execution_options(isolation_level="REPEATABLE READ")
        with connection.begin():
            if is_postgresql:
                connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
            yield connection


def upgrade(site: Site, engine: Engine) -> None:
    """Migrate to the newest schema in one transaction, one process at a time."""
    with FileLock(site.lock_file("upgrade")):
        use_write_ahead_log(engine)
        with long_transaction(engine, writes=True) as connection:
            migrate(connection)


def use_write_ahead_log(engine: Engine) -> None:
    """Switch SQLite to its write-ahead log, with which readers do not wait for a writer."""
    if file := file_of(engine):
        with suppress(OSError):
            if not file.exists():  # SQLite would deny the group writing, whatever the umask
                file.touch()
        with closing(engine.raw_connection()) as raw:
            raw.cursor().execute("PRAGMA journal_mode = WAL")


def migrate(connection: Connection, version: str = "head") -> None:
    """Run the Alembic migrations up to a version, within the connection's transaction."""
    from alembic import command  # slow to load, and needed once per release
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    config.attributes["connection"] = connection
    command.upgrade(config, version)
