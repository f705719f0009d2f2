"""What the service does when an entry wakes a job, for a command that finds no service running."""

from datetime import UTC, date, datetime

from sqlmodel import col, select

from service.alerts.dispatcher import AlertDispatcher
from service.entries.plant import kind_of
from service.jobs.replanning import watch
from service.jobs.runner import Runner
from service.jobs.timing.upkeep import run_job
from service.site import Site
from service.store.entries import Entries
from service.store.runs import Store
from service.store.tables import Entry, Run


def planned_days(site: Site, store: Store, job: str) -> list[date]:
    """The days from the present one on for which the job has been run."""
    today, day = site.plant_day(datetime.now(UTC)), col(Run.day)
    return store.all(select(day).where(Run.job == job, day >= today).distinct().order_by(day))


def catch_up(site: Site, store: Store, job: str) -> None:
    """Publish what was approved, revise the planned days, judge a typed reading, send alerts."""
    runner, now = Runner(site, store), datetime.now(UTC)
    today = site.plant_day(now)
    with runner.lock_job(job, today):
        for approved in Entries(store).approved_but_unpublished(job, today):
            runner.conclude(approved)
    for day in planned_days(site, store, job):
        run_job(runner, job, day, "entry")
    last = Entries(store).last(Entry.job == job, col(Entry.replans))
    if last and last.action in ("reading", "withdrawal"):
        watch(runner, job, today, kind_of(site, store, job, now))
    AlertDispatcher(site, store).deliver()
