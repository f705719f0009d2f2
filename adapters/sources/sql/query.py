"""A query with bound parameters, in a transaction that is never committed."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from sqlalchemy import URL, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError, SQLAlchemyError
from sqlalchemy.pool import NullPool

from adapters.errors import InputError, Unavailable, listed
from adapters.sources.delivery import Call, Delivery, placeholders
from adapters.sources.secrets import redacted, shown_url, url_with_secrets
from adapters.sources.settings import SqlSource
from adapters.sources.sql.clocks import Clocks
from adapters.sources.sql.drivers import connect_arguments, forbid_writing, time_limit
from adapters.tables.grid import too_many_rows

MOST_ROWS = 1_000_000


def fetch(source: SqlSource, call: Call) -> list[Delivery]:
    """Run the query, and give its rows as one delivery."""
    name, give_up = shown_url(source.url), time.monotonic() + call.seconds
    try:
        return [_query(source, call, give_up, name)]
    except (SQLAlchemyError, ValueError) as error:
        if time.monotonic() >= give_up:  # each driver has its own words for a cancelled query
            raise TimeoutError from None
        said = str(error.orig if isinstance(error, DBAPIError) else error).strip().splitlines()
        reason = redacted(said[0] if said else type(error).__name__, [source.url])
        # SQLite calls these operational.
        mistyped = "no such " in reason or "syntax error" in reason
        may_pass = isinstance(error, OperationalError) and not mistyped
        failure = Unavailable if may_pass else InputError
        raise failure.at(name, f"the query failed: {reason}") from None


def _url(source: SqlSource, call: Call, name: str) -> URL:
    try:
        url = make_url(url_with_secrets(source.url, name))
    except (ArgumentError, ValueError):
        raise InputError.at(name, "is not a database URL like postgresql://host/name") from None
    if url.drivername in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database:
        path: Path = call.folder / url.database
        if not path.is_file():  # connecting would create it
            raise Unavailable.at(name, "there is no such database file")
        return url.set(database=str(path))
    return url


def _query(source: SqlSource, call: Call, give_up: float, name: str) -> Delivery:
    url, statement = _url(source, call, name), text(source.query)
    known = placeholders(call.need) | source.parameters
    wanted = set(statement.compile().params)
    if unknown := wanted - set(known):
        cause = f"the query uses :{min(unknown)}, but the parameters are {listed(known, 20)}"
        raise InputError.at(name, cause)
    clocks = Clocks(source, call.need, name, wanted)
    timeouts = connect_arguments(url, call.seconds)
    engine = create_engine(url, poolclass=NullPool, connect_args=timeouts)
    with engine.connect() as connection:
        forbid_writing(connection)
        with time_limit(connection, give_up):
            values = {key: known[key] for key in wanted} | clocks.bind(connection)
            streaming = {"stream_results": True}
            with connection.execute(statement, values, execution_options=streaming) as result:
                header, records = list(result.keys()), result.fetchmany(MOST_ROWS + 1)
            if time.monotonic() >= give_up:  # some databases end a cancelled query without an error
                raise TimeoutError
            if len(records) > MOST_ROWS:
                raise too_many_rows(name, MOST_ROWS)
            if not records:
                bound = listed(clocks.account())
                raise Unavailable.at(name, "the query gave no rows" + (bound and f" ({bound})"))
            rows = [[_as_cell(cell) for cell in record] for record in records]
            warnings = clocks.judge(connection, header, rows)
    delivery = Delivery.of_rows(name, "SQL rows", header, rows)
    how = (*clocks.account(), f"{len(rows):,} row{'s' * (len(rows) != 1)}")
    return replace(delivery, how=how, warnings=tuple(warnings))


def _as_cell(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict | bytes | memoryview) else value
