"""Finding the stored run that a person asks for, or saying why there is none."""

from datetime import date, datetime, timedelta

from adapters.errors import InputError, listed
from service.alerts.attention import day_warnings
from service.plans.in_force import is_held, plan_in_force
from service.site import Site
from service.store.journal import Journal
from service.store.runs import WITH_A_PLAN, Store
from service.store.tables import Run


class NoPlan(Exception):
    """No plan is stored. The arguments are sentences: what is missing, and then why."""


def check_job(site: Site, store: Store, job: str) -> None:
    """Raise unless the job is in the site file or, having been retired, has stored runs."""
    if job not in site.settings.jobs and not (job.isprintable() and store.runs(job, limit=1)):
        site.job(job)


def find_run(
    site: Site, store: Store, job: str, day: date | None, revision: int | None, now: datetime
) -> Run:
    """The run asked for; by default the plan in force. Raises `NoPlan` if there is none."""
    run = _to_show(site, store, job, day, now, with_held=bool(revision))
    if run is None:
        asked = day or site.plant_day(now)
        last = Journal(store).latest(job, asked, 1)
        raise NoPlan(
            f"No plan is stored for {job}{f' on {day}' if day else ''}.",
            *day_warnings(site, store, job, asked),
            *(it.reason for it in last if it.action == "skipped"),
        )
    if not revision:
        return run
    revisions = {other.revision: other for other in store.runs(job, run.day) if other.status}
    if revision not in revisions:
        cause = f"{run.day} has no revision {revision}; it has {listed(sorted(revisions), 20)}"
        raise InputError.at(job, cause)
    return revisions[revision]


def _to_show(
    site: Site, store: Store, job: str, day: date | None, now: datetime, with_held: bool
) -> Run | None:
    """A day's newest plan or else its last finished run; by default today's, or the nearest.

    A plan that is held back for approval is shown only to someone who names its revision.
    """

    def finished(runs: list[Run]) -> list[Run]:
        return [run for run in runs if run.status and (with_held or not is_held(store, run))]

    runs = finished(store.runs(job, day or site.plant_day(now)))
    if runs or day:
        plans = (run for run in runs if run.status in WITH_A_PLAN)
        return next(plans, runs[0] if runs else None)
    tomorrow = site.plant_day(now) + timedelta(days=1)
    nearest = plan_in_force(store, job, tomorrow)
    return nearest or next(iter(finished(store.runs(job, limit=2))), None)
