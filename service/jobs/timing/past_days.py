"""Closing the days before the present plant day."""

from datetime import date, timedelta

from models.core.kinds import Kind
from service.jobs.revisions import close_interrupted
from service.jobs.runner import Runner
from service.monitoring.plant_day import DAY

FURTHEST = timedelta(days=400)


def close_past_days(runner: Runner, job: str, today: date, kind: Kind | None) -> None:
    """Leave every earlier day with a published plan or a stated reason.

    A watched job's last day is also reviewed against its readings, in the journal.
    """
    store, journal = runner.store, runner.journal
    with runner.lock_job(job, today):
        for run in store.left_open(job, today - FURTHEST, today):
            if run.status is None:
                close_interrupted(store, run, "its day is over")
                journal.note(
                    job,
                    run.day,
                    "skipped",
                    "The day ended before an interrupted run could resume.",
                    run.revision,
                )
            else:
                runner.conclude(run)
        last = journal.last_day(job, today) or today
        for back in range(min(today - last, FURTHEST).days - 1, 0, -1):
            day = today - back * DAY
            if not store.latest(job, day):
                journal.note(job, day, "skipped", "The service was not running.")
        if not (kind and kind.watched):
            return
        for day in dict.fromkeys((last, today - DAY)):
            plant = runner.plant_day(job, day, kind)
            if day < today and plant.in_force and not journal.has(job, day, "reviewed"):
                review = plant.course.review(plant.readings)
                journal.note(
                    job, day, "reviewed", review.text, plant.in_force.revision, review.figures
                )
