"""One site with the four daily jobs, on a clock that the simulation sets."""

import logging
import random
from collections.abc import Collection
from datetime import date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import time_machine

from benchmarks.season.campaigns import Campaigns
from benchmarks.season.cascade import Cascade
from benchmarks.season.network import Network
from benchmarks.season.plant import Audit, Plant
from benchmarks.season.storage import Storage
from service.alerts.dispatcher import AlertDispatcher
from service.jobs.runner import Runner
from service.jobs.timing.supervisor import JobSupervisor
from service.monitoring.plant_day import DAY
from service.site import SITE_FILE, Site
from service.store.journal import Journal
from service.store.runs import WITH_A_PLAN, Store

FIRST_DAY = date(2026, 2, 25)  # a Wednesday; months end, and the clocks go forward
PLANTS: dict[str, type[Plant]] = {it.JOB: it for it in (Storage, Network, Cascade, Campaigns)}
EARLY, AFTERNOON = timedelta(minutes=30), timedelta(hours=8)
CHANCE_OF_NEWS, CHANCE_OF_AN_OUTAGE, LONGEST_OUTAGE_DAYS = 0.15, 0.04, 3
JOB_SETTINGS = 'outbox = ["json"]\ndeadline_seconds = 20'


class Season:
    """One daily job and its plant. The service is down for days at a time, and then restarted."""

    def __init__(self, site: Site, plant: Plant) -> None:
        self.site, self.plant, self.job, self.store = site, plant, plant.JOB, Store(site)
        self._days_down = 0
        self._start_service()

    def _start_service(self) -> None:
        dispatcher = AlertDispatcher(self.site, self.store)
        self.supervisor = JobSupervisor(Runner(self.site, self.store), self.job, dispatcher)

    def live(self, day: date) -> None:
        """Go through one plant day."""
        plant, number = self.plant, (day - FIRST_DAY).days
        start, end = self.site.day_begins(day), self.site.day_begins(day + DAY)
        is_up = self._is_up(number)
        if is_up:
            plant.report(number, start - EARLY)
            self._look(start)
            self._check(day)
        if (plan := plant.published()) is None:
            return
        since = start
        if is_up and plant.chance.random() < CHANCE_OF_NEWS:
            plant.work(plan, start, since := start + AFTERNOON)
            plant.send_news(since)
            self._look(since)
            plan = plant.published() or plan
            plant.audit.counts["Revisions during the day"] += plan["revision"] > 1
        plant.work(plan, since, end)
        plant.book(plan, start, end)
        for run in self.store.runs(self.job, day):
            if run.status not in WITH_A_PLAN:
                why = ((run.result or {}).get("diagnosis") or {}).get("message")
                plant.audit.faults.append(f"{day}: revision {run.revision} is {run.status}. {why}")

    def _is_up(self, number: int) -> bool:
        chance = self.plant.chance
        if self._days_down:
            self._days_down -= 1
            self._start_service()
        elif number and chance.random() < CHANCE_OF_AN_OUTAGE:
            self._days_down = chance.randint(1, LONGEST_OUTAGE_DAYS)
        self.plant.audit.counts["Days on which the service was down"] += bool(self._days_down)
        return not self._days_down

    def _look(self, now: datetime) -> None:
        with time_machine.travel(now):
            self.supervisor.poll()

    def _check(self, day: date) -> None:
        plan, audit = self.plant.published(), self.plant.audit
        if plan and plan["date"] == str(day):
            audit.counts["Days with a plan"] += 1
            self.plant.check(day, plan)
        else:
            last = Journal(self.store).latest(self.job, day, 1)
            audit.faults.append(f"{day}: there is no plan. {last[0].reason if last else ''}")


def simulate(
    days: int, seed: int = 0, jobs: Collection[str] = tuple(PLANTS), carry_over: bool = True
) -> dict[str, Audit]:
    """What each plant's own books say of so many days, by job."""
    logging.disable(logging.WARNING)
    try:
        with TemporaryDirectory() as folder:
            site = _site(Path(folder), carry_over)
            plants = [PLANTS[job](site, random.Random(f"{job} {seed}")) for job in jobs]
            return {plant.JOB: _audit(site, plant, days) for plant in plants}
    finally:
        logging.disable(logging.NOTSET)


def _audit(site: Site, plant: Plant, days: int) -> Audit:
    season = Season(site, plant)
    for number in range(days):
        season.live(FIRST_DAY + number * DAY)
    plant.close(site.day_begins(FIRST_DAY + days * DAY))
    return plant.audit


def _site(folder: Path, carry_over: bool) -> Site:
    lines = ['timezone = "Europe/Berlin"', 'day_start = "06:00"']
    for plant in PLANTS.values():
        lines += [
            f"[jobs.{plant.JOB}]",
            f'plant = "{plant.JOB}.json"',
            JOB_SETTINGS,
            plant.SETTINGS,
        ]
        lines.append(f"carry_over = {str(carry_over).lower()}")
        for key in plant.SOURCES:
            inbox = f'type = "inbox", pattern = "{key}.csv", settle_seconds = 0'
            lines.append(f'sources."{key}" = {{{inbox}, max_age_minutes = 100000}}')
    (folder / SITE_FILE).write_text("\n".join(lines))
    return Site.open(folder)
