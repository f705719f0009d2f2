"""Keeping a query within its time, by the means that each database and driver offers."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Timer
from typing import Any

from sqlalchemy import URL, Connection, event, text
from sqlalchemy.exc import DBAPIError


def connect_arguments(url: URL, seconds: float) -> dict[str, Any]:
    """The timeouts that a driver takes when it connects."""
    whole = math.ceil(seconds)
    postgres = {"connect_timeout": max(2, whole)}
    mysql = {"connect_timeout": whole, "read_timeout": whole + 1}
    by_driver: dict[str, dict[str, Any]] = {
        "pysqlite": {"timeout": seconds},
        "psycopg": postgres,
        "psycopg2": postgres,
        "pg8000": {"timeout": whole + 1},
        "pymysql": mysql,
        "mysqldb": mysql,
        "mysqlconnector": {"connection_timeout": whole + 1},
        "pyodbc": {"timeout": whole},
        "pymssql": {"login_timeout": whole, "timeout": whole},
    }
    return by_driver.get(url.get_driver_name(), {})


def forbid_writing(connection: Connection) -> None:
    """Make the transaction read-only on PostgreSQL and SQLite."""
    if connection.dialect.name == "postgresql":
        connection.execute(text("SET TRANSACTION READ ONLY"))
    elif connection.dialect.name == "sqlite":
        connection.execute(text("PRAGMA query_only = ON"))


@contextmanager
def time_limit(connection: Connection, give_up: float) -> Iterator[None]:
    """Stop what runs on the connection at the monotonic time `give_up`.

    The database is told the limit where it can be, since that holds even if the network fails.
    With any driver, the query is also cancelled from a second thread, if the driver can do that.
    """
    _tell_the_database(connection, give_up)
    running = [connection.connection.driver_connection]

    @event.listens_for(connection, "before_cursor_execute")
    def note_the_cursor(_connection: Connection, cursor: Any, *_: Any) -> None:
        running[1:] = [cursor]

    alarm = Timer(give_up - time.monotonic(), _cancel, [running])
    alarm.daemon = True
    alarm.start()
    try:
        yield
    finally:
        alarm.cancel()
        alarm.join()  # the connection must not close under a cancellation


def _tell_the_database(connection: Connection, give_up: float) -> None:
    dialect, seconds = connection.dialect, max(0.001, give_up - time.monotonic())
    driver: Any = connection.connection.driver_connection
    milliseconds = math.ceil(1000 * seconds)
    if dialect.name == "postgresql":
        connection.execute(text(f"SET LOCAL statement_timeout = {milliseconds}"))
    elif dialect.name in ("mysql", "mariadb"):
        limit = f"max_execution_time = {milliseconds}"
        if getattr(dialect, "is_mariadb", False):
            limit = f"max_statement_time = {seconds:.3f}"
        with suppress(DBAPIError):  # old releases have neither; the driver's own timeout holds
            connection.execute(text(f"SET SESSION {limit}"))
    elif dialect.name == "sqlite":
        driver.set_progress_handler(lambda: time.monotonic() > give_up, 10_000)
    elif dialect.name == "oracle":
        driver.call_timeout = milliseconds
    if dialect.driver == "pyodbc":
        driver.timeout = math.ceil(seconds)


def _cancel(running: list[Any]) -> None:
    """The database API has no standard call for this, but drivers agree on two names."""
    for holder in running:
        stop: Callable[[], object] | None = getattr(holder, "interrupt", None)
        if stop := stop or getattr(holder, "cancel", None):
            with suppress(Exception):  # each driver has errors of its own, and the try has failed
                stop()
