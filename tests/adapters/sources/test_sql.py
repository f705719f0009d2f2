import sqlite3
import threading
from contextlib import closing
from datetime import timedelta

import psycopg
import pytest
from sqlalchemy.dialects import registry
from sqlalchemy.dialects.sqlite.pysqlite import SQLiteDialect_pysqlite

from adapters.errors import InputError
from tests.adapters.sources.asking import START, ask, own_port
from tests.support import BERLIN, INFLOW, TIMES, eventually

FORECAST = "SELECT at, flow FROM history WHERE tag = :tag AND at >= :start AND at < :end"
TAG = "FI-101'; DROP TABLE history; --"


@pytest.fixture(scope="module")
def url(postgres):
    rows = [(TAG, t.replace(tzinfo=BERLIN), v) for t, v in zip(TIMES, INFLOW, strict=True)]
    rows += [("LI-101", START + timedelta(minutes=m), 200 + m) for m in (-50, -10, 30)]
    with psycopg.connect(postgres.get_uri()) as connection:
        connection.execute("CREATE TABLE history (tag text, at timestamptz, flow numeric)")
        connection.cursor().executemany("INSERT INTO history VALUES (%s, %s, %s)", rows)
    return postgres.get_uri()


@pytest.fixture
def query(make_site, url):
    return lambda query, **settings: ask(make_site, type="sql", url=url, query=query, **settings)[0]


def test_a_series_with_bound_parameters(query):
    loaded = query(FORECAST, parameters={"tag": TAG})
    assert (list(loaded.problem.inflow), loaded.warnings) == (INFLOW, [])


def test_many_rows_come_whole(query):
    seconds = "generate_series(:start, :end, interval '4 seconds') AS at"
    loaded = query(f"SELECT at, 200 + extract(minute FROM at)::int / 20 AS flow FROM {seconds}")
    assert list(loaded.problem.inflow) == [200, 201, 202] * 24


def test_the_level_is_the_one_at_the_start_of_the_day(query):
    loaded = query("SELECT at, flow FROM history WHERE tag = 'LI-101'", key="tank.initial")
    assert (loaded.problem.tank.initial, loaded.warnings) == (190, [])


def test_a_table_of_settings(query):
    rows = "SELECT * FROM (VALUES ('max', 95), ('initial', 60)) AS t (setting, value)"
    burner = query(rows, key="burner").problem.burner
    assert (burner.min, burner.max, burner.initial) == (40, 95, 60)


def test_stale_data(query):
    with pytest.raises(InputError, match="is stale"):
        query("SELECT now() - interval '3 hours' AS at, 200 AS level", key="tank.initial")
    issued = FORECAST.replace("flow", "flow, now() - interval '3 hours' AS made")
    settings = {"parameters": {"tag": TAG}, "issued_column": "made"}
    assert list(query(issued, max_age_minutes=200, **settings).problem.inflow) == INFLOW
    with pytest.raises(InputError, match="is stale"):
        query(issued, max_age_minutes=120, **settings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("SELECT at, flow FROM history WHERE false", "gave no rows"),
        ("SELECT pg_sleep(30)", "timed out"),
        ("SELECT * FROM nowhere", "does not exist"),
        ("SELECT :stop", "uses :stop, but the parameters are day"),
        ("DELETE FROM history RETURNING at, flow", "query failed"),
    ],
)
def test_faulty_queries(query, url, text, cause):
    with pytest.raises(InputError, match=cause):
        query(text, timeout_seconds=0.5)
    with psycopg.connect(url) as connection:
        assert connection.execute("SELECT count(*) FROM history").fetchone() == (75,)


@pytest.mark.parametrize(("listening", "cause"), [(False, "tried 2 times"), (True, "timed out")])
def test_a_server_that_is_down_or_silent(make_site, monkeypatch, listening, cause):
    monkeypatch.setenv("PASSWORD", "p@ss/word")
    with own_port(listening) as held, pytest.raises(InputError, match=cause) as caught:
        url = f"postgresql://reader:${{PASSWORD}}@127.0.0.1:{held.getsockname()[1]}/plant"
        retries = int(not listening)
        ask(make_site, type="sql", url=url, query="SELECT 1", timeout_seconds=0.3, retries=retries)
    assert "word" not in str(caught.value).lower().replace("password", "")


def test_sqlite_beside_the_site(make_site):
    settings = {"type": "sql", "url": "sqlite:///history.db"}
    text = "SELECT * FROM history WHERE at >= :start_local AND at < :end_local"
    with pytest.raises(InputError, match="no such database file"):
        ask(make_site, query=text, **settings)
    with closing(sqlite3.connect(make_site().folder / "history.db")) as database, database:
        database.execute("CREATE TABLE history (at, flow)")
        database.executemany(
            "INSERT INTO history VALUES (?, ?)", zip(map(str, TIMES), INFLOW, strict=True)
        )
    assert list(ask(make_site, query=text, **settings)[0].problem.inflow) == INFLOW
    with pytest.raises(InputError, match="readonly"):
        ask(make_site, query="DROP TABLE history", **settings)


def test_a_query_that_times_out_ends_on_the_server_too(query, url):
    with pytest.raises(InputError, match="timed out"):
        query("SELECT pg_sleep(60)", timeout_seconds=0.3)
    sleeping = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    with psycopg.connect(url, autocommit=True) as connection:
        eventually(lambda: connection.execute(sleeping).fetchone() == (0,))


class Unfamiliar(SQLiteDialect_pysqlite):
    """SQLite's real driver, under a name for which there is no special provision."""

    name = driver = "unfamiliar"
    supports_statement_cache = True


@pytest.mark.parametrize("database", ["sqlite", "unfamiliar"])
def test_an_endless_query_is_stopped_whatever_the_driver(make_site, monkeypatch, database):
    monkeypatch.setitem(registry.impls, "unfamiliar", lambda: Unfamiliar)
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n"
    before = set(threading.enumerate())
    with pytest.raises(InputError, match="timed out"):
        ask(make_site, type="sql", url=f"{database}://", query=endless, timeout_seconds=0.2)
    eventually(lambda: set(threading.enumerate()) <= before)
