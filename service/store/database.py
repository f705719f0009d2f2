"""Opening a site's database and bringing its tables up to date."""

from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import Connection, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import SQLAlchemyError

from adapters.errors import InputError
from adapters.sources.secrets import redacted, shown_url, url_with_secrets
from service.site import Site

MIGRATIONS = Path(__file__).parent / "migrations"


def open_database(site: Site) -> Engine:
    template = site.settings.database
    place = f"the database {shown_url(template)}"
    try:
        engine = _engine(url_with_secrets(template, place), site.folder)
        with engine.connect() as connection:
            version = _version(connection)
    except (SQLAlchemyError, ValueError, ModuleNotFoundError) as error:
        reason = redacted(str(getattr(error, "orig", error)).splitlines()[0], [template])
        raise InputError.at(place, f"cannot be opened: {reason}") from None
    known = sorted(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/[0-9]*.py"))
    if version not in (None, *known):
        raise InputError.at(place, "was written by a newer plantops and is left as it is")
    if version != known[-1]:
        with FileLock(site.lock_file("database")):
            _upgrade(engine)
    return engine


def _engine(address: str, folder: Path) -> Engine:
    url = make_url(address)
    if url.get_backend_name() != "sqlite":
        driver = "postgresql+psycopg" if url.drivername == "postgresql" else url.drivername
        return create_engine(url.set(drivername=driver), pool_pre_ping=True)
    url = url.set(database=str(folder / (url.database or "plantops.db")))
    engine = create_engine(url, connect_args={"timeout": 30})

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


def _version(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    version: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return version


def _upgrade(engine: Engine) -> None:
    from alembic import command  # slow to load, and needed once per release
    from alembic.config import Config

    if engine.dialect.name == "sqlite":
        raw = engine.raw_connection()
        raw.cursor().execute("PRAGMA journal_mode = WAL")  # readers do not wait for a writer
        raw.close()
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with engine.execution_options(writes=True).begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
