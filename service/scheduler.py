"""The long-running service: its timers, from start to SIGTERM."""

import logging
import signal
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from threading import Event

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from filelock import FileLock, Timeout
from sqlalchemy.exc import SQLAlchemyError

from adapters.errors import InputError
from service import health
from service.gathering import read_plant_file
from service.logs import log_to_standard_error
from service.post import Post, check_recipients
from service.runner import Runner
from service.shift import Shift
from service.site import Site
from service.store.retention import prune_site
from service.store.runs import Store
from service.store.studies import Studies
from service.studies.working import Worker, cores
from service.web.listening import Listening, listen

log = logging.getLogger("plantops")

# The inbox is polled, because a network share tells nobody when another machine writes to it.
LOOK_SECONDS, MOST_LOOKS_A_SECOND = 0.25, 40


def serve(site: Site, host: str | None = None, port: int | None = None) -> None:
    """Run until SIGTERM or Ctrl-C."""
    _prepare(site)
    try:
        lock = FileLock(site.lock_file(health.SERVICE_LOCK)).acquire(timeout=1)
    except Timeout:
        cause = "another `plantops serve` is running this site"
        raise InputError.at(str(site.folder), cause) from None
    stop = Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    with lock:
        _work(site, listen(site.settings.board, host, port), stop)
    log.info("stopped")


def _work(site: Site, listening: Listening, stop: Event) -> None:
    # The board has its own connections, so that no number of readers keeps a job waiting.
    store, boards_store = Store(site), Store(site)
    log_to_standard_error()
    health.begin(site, listening.address)
    scheduler = _scheduler(Runner(site, store, stop))
    details = {"jobs": list(site.settings.jobs), "board": listening.address}
    log.info(f"serving {site.folder}", extra=details)
    if listening.note:
        log.warning(f"{listening.note} The board is at {listening.address} instead.")
    scheduler.start()
    try:
        from service.web.server import serving_the_board  # slow to load, so the jobs start first

        with serving_the_board(site, boards_store, listening):
            while not stop.wait(1):
                pass
    finally:
        stop.set()
        scheduler.pause()
        scheduler.shutdown()
    health.rest(site)


def _prepare(site: Site) -> None:
    """Better to hear of a mistake now than at six in the morning.

    But one broken plant file must not keep the other jobs from running: it gets its own alert.
    """
    check_recipients(site)
    broken = []
    for name, job in site.settings.jobs.items():
        has_readings = job.watch and job.watch.source and job.watch.source.type == "inbox"
        inbox = site.readings_inbox(name) if has_readings else site.inbox(name)
        inbox.mkdir(parents=True, exist_ok=True)
        try:
            read_plant_file(site, name)
        except InputError as error:
            broken.append(error)
    if broken and len(broken) == len(site.settings.jobs):
        raise InputError(*(fault for error in broken for fault in error.faults))


def _scheduler(runner: Runner) -> BackgroundScheduler:
    site, post = runner.site, Post(runner.site, runner.store)
    scheduler = BackgroundScheduler(
        timezone=site.zone,
        executors={"default": ThreadPoolExecutor(2 * len(site.settings.jobs) + 5)},
        # By default a run that wakes up more than a second late is dropped.
        job_defaults={"misfire_grace_time": None, "coalesce": True},
    )

    def every(seconds: float, task: Callable[[], None]) -> None:
        first = datetime.now(UTC)
        scheduler.add_job(task, "interval", seconds=seconds, timezone=UTC, next_run_time=first)

    shifts = [Shift(runner, name, post) for name in site.settings.jobs]
    for shift in shifts:
        at = site.job(shift.job).at or site.settings.day_start
        scheduler.add_job(shift.look, "cron", hour=at.hour, minute=at.minute)
        every(max(LOOK_SECONDS, len(shifts) / MOST_LOOKS_A_SECOND), shift.look)
    # One core is left to the jobs, although they would come first in any case.
    worker = Worker(site, Studies(runner.store), max(1, cores() - 1), runner.stop)
    every(1, partial(_if_the_store_works, worker.work_off_the_queue))
    every(1, post.deliver)
    every(2, partial(_beat_unless_stuck, site, shifts))
    every(6 * 3600, partial(_if_the_store_works, partial(_prune, runner)))
    return scheduler


def _prune(runner: Runner) -> None:
    prune_site(runner.site, runner.store, datetime.now(UTC))


def _if_the_store_works(task: Callable[[], None]) -> None:
    """The jobs report a failing store, and these tasks come round again."""
    with suppress(SQLAlchemyError, OSError):
        task()


def _beat_unless_stuck(site: Site, shifts: list[Shift]) -> None:
    if all(overdue.left for it in shifts if (overdue := it.overdue)):
        with suppress(OSError):
            health.beat(site)
