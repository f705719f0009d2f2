"""When a job runs, with the clock set by the test."""

from datetime import UTC, date, datetime, timedelta

import time_machine

from service.alerts.dispatcher import AlertDispatcher
from service.jobs.runner import Runner
from service.jobs.timing.supervisor import JobSupervisor
from service.store.runs import Store
from tests.service.watched import START, Watched
from tests.support import BERLIN, INFLOW


def test_one_run_a_day_at_the_plants_time_although_that_time_comes_twice(make_site):
    site = make_site("#", top='day_start = "02:30"')
    plant = site.folder / "plant.yaml"
    plant.write_text(plant.read_text().replace("day-20min-a.csv", "200"))
    store = Store(site)
    supervisor = JobSupervisor(Runner(site, store), "storage", AlertDispatcher(site, store))
    first = datetime(2026, 10, 24, 2, 30, tzinfo=BERLIN).astimezone(UTC)
    for minutes in range(0, 50 * 60, 30):
        with time_machine.travel(first + timedelta(minutes=minutes)):
            supervisor.poll()
    runs = store.runs()[::-1]
    assert [run.day for run in runs] == [date(2026, 10, day) for day in (24, 25, 26)]
    assert {f"{run.started_at.astimezone(BERLIN):%H:%M}" for run in runs} == {"02:30"}
    assert [len(run.result["plan"]["level"]) for run in runs] == [72, 75, 72]


def test_a_year_that_passes_in_a_moment_is_one_entry_in_the_journal(make_site):
    watched = Watched(make_site())
    watched.forecast(INFLOW, START + timedelta(days=1))
    watched.look(0)
    watched.look(365 * 24)
    assert [it.reason for it in watched.journal("skipped")] == [
        "The clock has jumped here from 2026-03-02."
    ]
