"""The long-running service: each job runs at its time, and whenever a file has arrived for it."""

import logging
import signal
from datetime import UTC, date, datetime, timedelta
from threading import Event, Lock

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from filelock import FileLock, Timeout

from adapters.errors import InputError
from adapters.sources.arrivals import Arrival, arrivals
from models.core.deadline import Deadline
from service.attention import SERVICE_LOCK
from service.gathering import read_plant_file
from service.runner import Outcome, Runner, Trigger
from service.site import Site
from service.solver_process import Stopped
from service.store.runs import WITH_A_PLAN, Store
from service.store.studies import Studies
from service.studies.working import Worker, cores

log = logging.getLogger("plantops")

# The inbox is polled, because a network share tells nobody when another machine writes to it.
LOOK_SECONDS = 0.25
RETRY_SECONDS = 60


def serve(site: Site) -> None:
    """Run until SIGTERM or Ctrl-C."""
    for job in site.settings.jobs:
        read_plant_file(site, job)  # better to hear of a mistake now than at six in the morning
        site.inbox(job).mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(site.lock_file(SERVICE_LOCK)).acquire(timeout=1)
    except Timeout:
        raise InputError.at(
            str(site.folder), "another `plantops serve` is running this site"
        ) from None
    stop = Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    with lock:
        scheduler = _scheduler(Runner(site, Store(site), stop))
        scheduler.start()
        log.info("serving %s: %s", site.folder, ", ".join(site.settings.jobs) or "no jobs")
        while not stop.wait(1):
            pass
        scheduler.pause()
        scheduler.shutdown()
    log.info("stopped")


def _scheduler(runner: Runner) -> BackgroundScheduler:
    site = runner.site
    scheduler = BackgroundScheduler(
        timezone=site.zone,
        executors={"default": ThreadPoolExecutor(2 * len(site.settings.jobs) + 2)},
        # By default a run that wakes up more than a second late is dropped.
        job_defaults={"misfire_grace_time": None, "coalesce": True},
    )
    # Its warning that a look was skipped during a run is no news.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    for name, job in site.settings.jobs.items():
        watch, at = Watch(runner, name), job.at or site.settings.day_start
        scheduler.add_job(watch.look, "cron", hour=at.hour, minute=at.minute)
        scheduler.add_job(watch.look, "interval", seconds=LOOK_SECONDS, timezone=UTC)
    # One core is left to the jobs, although they would come first in any case.
    worker = Worker(site, Studies(runner.store), max(1, cores() - 1), runner.stop)
    scheduler.add_job(worker.work_off_the_queue, "interval", seconds=1, timezone=UTC)
    return scheduler


class Watch:
    """Decides when one job runs.

    It goes by the plant day that is due and not by which timer fired, so a time that comes twice
    or never on the day the clocks change, or that passed while the service was down, runs once.
    """

    def __init__(self, runner: Runner, job: str) -> None:
        self.runner, self.site, self.job = runner, runner.site, job
        self._one_at_a_time = Lock()
        self._day: date | None = None
        self._files: list[Arrival] | None = None
        self._retry: Deadline | None = None

    def look(self) -> None:
        with self._one_at_a_time:
            if self.runner.stop.is_set():
                return
            try:
                self._run_if_due(datetime.now(UTC))
            except Stopped:
                log.info("%s: interrupted; it resumes at the next start", self.job)
            except Exception:
                log.exception("%s: the run failed and will be tried again", self.job)
                self._retry = Deadline.after(RETRY_SECONDS)

    def _run_if_due(self, now: datetime) -> None:
        day, files = self.site.due_day(self.job, now), arrivals(self.site.inbox(self.job))
        retry = self._retry is not None and not self._retry.left
        if (day, files) == (self._day, self._files) and not retry:
            return
        trigger = self._trigger(day, retry)
        self._day, self._files, self._retry = day, files, None
        outcome = self._run(day, trigger) if self.site.is_planned(self.job, day) else None
        coming = day + timedelta(days=1)
        if outcome and outcome.has_next_days_data and self.site.is_planned(self.job, coming):
            self._run(coming, "arrival")

    def _trigger(self, day: date, retry: bool) -> Trigger:
        """A restart is not a reason to plan again from live readings; a missed run is."""
        if self._day is not None:
            return "schedule" if day != self._day or retry else "arrival"
        last = self.runner.store.latest(self.job, day)
        on_time = last and last.started_at >= self.site.run_time(self.job, day)
        return "arrival" if on_time else "schedule"

    def _run(self, day: date, trigger: Trigger) -> Outcome:
        outcome = self.runner.run(self.job, day, trigger)
        run = outcome.run
        if outcome.error and outcome.is_new:
            log.warning("%s %s: no new plan\n%s", self.job, day, outcome.error)
        elif run and outcome.is_new:
            log.info(
                "%s %s: revision %d, %s (%s)", self.job, day, run.revision, run.status, trigger
            )
        if outcome.error:
            # An older, usable file may lie behind one that has just been refused.
            self._retry = Deadline.after(1 if outcome.refused_a_file else RETRY_SECONDS)
        elif run and run.status in WITH_A_PLAN and not run.published_at:
            self._retry = Deadline.after(RETRY_SECONDS)
        return outcome
