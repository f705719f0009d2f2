import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime, timedelta

import pytest
import time_machine
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlmodel import SQLModel

from adapters.errors import InputError
from models.core.deadline import Deadline
from models.core.solving import solve
from service.examples import write_site
from service.jobs.intake.inputs import InputCollector
from service.site import Site
from service.site.plant_file import read_plant_file
from service.store.runs import Store
from tests.support import BERLIN


@pytest.mark.parametrize("start", ["00:00", "00:30", "02:30", "06:00"])
@pytest.mark.parametrize("first", [date(2026, 3, 27), date(2026, 10, 23)])
def test_each_day_falls_due_once_across_a_clock_change(make_site, start, first):
    site = make_site(top=f'day_start = "{start}"')
    noon = datetime(first.year, first.month, first.day, 11, tzinfo=UTC)
    due = [site.due_day("storage", noon + timedelta(minutes=10 * i)) for i in range(4 * 144)]
    assert due == sorted(due)
    assert sorted(set(due)) == [first + timedelta(days=n) for n in range(5)]


@pytest.mark.parametrize(
    ("start", "at", "planned"),
    [("06:00", "05:45", 2), ("06:00", "06:10", 2), ("06:00", "20:00", 3), ("00:00", "23:30", 3)],
)
def test_a_run_plans_the_day_whose_start_is_nearest(make_site, start, at, planned):
    site = make_site(top=f'day_start = "{start}"', job=f'at = "{at}"')
    moment = datetime.fromisoformat(f"2026-03-02T{at}").replace(tzinfo=BERLIN)
    assert site.due_day("storage", moment) == date(2026, 3, planned)
    assert site.due_day("storage", moment - timedelta(seconds=1)) == date(2026, 3, planned - 1)


def test_weekdays_go_by_name(make_site):
    site = make_site(job='days = ["Monday", "fri"]')
    friday_noon = datetime(2026, 3, 27, 12, tzinfo=BERLIN)
    assert site.next_run("storage", friday_noon) == datetime(2026, 3, 30, 6, tzinfo=BERLIN)
    with pytest.raises(InputError, match="must be 'mon'"):
        make_site(job="days = [1, 5]")


def test_every_fault_in_a_site_file_is_listed(make_site):
    sources = (
        '[jobs.storage.sources.tank.initial]\ntype = "sql"\nurl = "x"\nqeury = "y"\n[jobs."../x"]'
    )
    with pytest.raises(InputError) as caught:
        make_site(sources, job="at = 6", zone="Mars")
    for part in ("'../x' may have only", "not a time zone", "at '6' is not a time of day"):
        assert part in str(caught.value)
    assert "jobs.storage.sources.tank.initial.qeury is not a known key; did you mean query?" in str(
        caught.value
    )


def test_sources_and_method_must_fit_the_kind(make_site):
    site = make_site('[jobs.storage.sources."tank.inital"]\ntype = "inbox"', job='method = "mpi"')
    with pytest.raises(InputError, match=r"(?s)did you mean mip.*did you mean initial"):
        read_plant_file(site, "storage")


def test_the_migrations_build_the_tables_that_the_code_uses(make_site):
    with Store(make_site()).engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_a_database_from_a_newer_version_is_refused(make_site):
    site = make_site()
    Store(site)
    with closing(sqlite3.connect(site.folder / "plantops.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer plantops"):
        Store(site)


@pytest.mark.parametrize("now", ["2026-03-28T12:00", "2026-03-29T04:00", "2026-10-25T01:00"])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe", "Asia/Kathmandu"])
def test_the_demo_site_keeps_its_risk_on_any_day(tmp_path, now, zone):
    moment = datetime.fromisoformat(now).replace(tzinfo=UTC)
    with time_machine.travel(moment):
        write_site(tmp_path, zone)
    settings = tmp_path / "plantops.toml"
    settings.write_text(settings.read_text().replace('"inbox"', '"inbox"\nsettle_seconds = 0'))
    site = Site.open(tmp_path)
    day = site.due_day("storage", moment)
    plan = solve(InputCollector(site, "storage", day, Deadline.after(60)).problem().problem).plan
    assert plan["risk"]["percent"] == 0.5
    assert 140 < min(plan["risk"]["low"]) < max(plan["risk"]["high"]) < 260
