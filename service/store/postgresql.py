"""What is particular to PostgreSQL. All of it also holds through PgBouncer in transaction mode.

There each transaction may get another session of the server, so nothing is kept in a session: no
setting, no prepared statement and no lock.
"""

import re
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

# Left to itself, a transaction waits for ever for a lock.
SERVER_LIMITS = {"lock_timeout": "10s", "statement_timeout": "60s"}
_TRY_LOCK = "SELECT pg_try_advisory_xact_lock(hashtext('plantops'), hashtext(current_schema()))"


def postgresql_engine(url: URL, client_limits: dict[str, str]) -> Engine:
    """An engine with time limits. Those that the address itself sets are kept."""
    driver = url.drivername if "+" in url.drivername else "postgresql+psycopg"
    engine = create_engine(
        url.set(drivername=driver, query={**client_limits, **url.query}),
        pool_pre_ping=True,
        connect_args={"prepare_threshold": None} if driver.endswith("+psycopg") else {},
    )
    options = " ".join(url.normalized_query.get("options", ()))
    given = re.findall(r"(\w+)=", re.sub(r"(?<=\w)-", "_", options))
    limits = [f"SET LOCAL {key} = '{it}'" for key, it in SERVER_LIMITS.items() if key not in given]

    @event.listens_for(engine, "connect", insert=True)
    def refuse_unknown_encoding(connection: Any, _: Any) -> None:
        if connection.info.parameter_status("client_encoding") == "SQL_ASCII":
            connection.close()
            raise ValueError(
                "its encoding is SQL_ASCII, and plantops needs UTF8; "
                "make one with `createdb --encoding=UTF8 --template=template0 NAME`"
            )

    @event.listens_for(engine, "begin")
    def set_limits(connection: Connection) -> None:
        if limits:
            connection.exec_driver_sql("; ".join(limits))

    return engine


def try_service_lock(connection: Connection) -> bool:
    """Take the advisory lock on the site's tables until the transaction ends, if it is free."""
    return connection.exec_driver_sql(_TRY_LOCK).scalar() is not False
