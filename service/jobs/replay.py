"""Solving a stored run again, from the problem and the start that it had."""

import re
from datetime import date

from sqlmodel import col

from adapters.errors import InputError
from models.core.deadline import Deadline
from models.core.kinds import KINDS, restore_problem
from models.core.result import Result
from service.site import Site
from service.solver_pool.client import GRACE_SECONDS, SolveTask, solve_in_child
from service.store.entries import Entries
from service.store.runs import Store
from service.store.tables import Entry, Run

_NAME = re.compile(
    r"(?P<job>.+?)(?:-(?P<day>\d{4}-\d\d-\d\d)(?:-r(?P<revision>\d{1,9}))?)?(?:\.\w+)?"
)


def run_named(store: Store, name: str) -> Run:
    """Find a finished run by its number, or by JOB[-DATE[-rREVISION]] as in the outbox."""
    found: list[Run | None] = []
    if parts := _NAME.fullmatch(name):
        try:
            day = date.fromisoformat(parts["day"]) if parts["day"] else None
        except ValueError:
            raise InputError.at(name, f"{parts['day']} is not a date") from None
        runs = store.runs(parts["job"], day, None if day else 2)
        found += [it for it in runs if parts["revision"] in (None, str(it.revision))]
    if re.fullmatch(r"[0-9]{1,9}", name):
        found.append(store.numbered(int(name)))
    if run := next((it for it in found if it and it.result), None):
        return run
    raise InputError.at(name, "is not a finished run; `plantops plan list` gives their numbers")


def entries_behind(site: Site, store: Store, run: Run) -> list[Entry]:
    """The entries about the run's day or later that had been made when it began.

    Their effect is in its stored problem, so that no later entry can change a replay.
    """
    is_before = col(Entry.id) <= (run.last_entry or 0)
    is_current = col(Entry.ends) >= site.day_begins(run.day)
    return Entries(store).where(Entry.job == run.job, col(Entry.replans), is_before, is_current)


def replay_run(site: Site, store: Store, run: Run, time_limit: float | None) -> Result:
    """Solve a run's stored problem from its stored warm start. Nothing is stored or published."""
    problem, job = restore_problem(run.problem), site.settings.jobs.get(run.job)
    seconds = time_limit or (job.deadline_seconds if job else 60.0)
    start = store.numbered(run.started_from) if run.started_from else None
    task = SolveTask(
        problem,
        (run.result or {}).get("method") or KINDS[problem.kind].methods[0],
        seconds,
        Deadline.after(seconds + GRACE_SECONDS),
        warm_start=start.result["plan"] if start and start.result else None,
        memory_mb=site.settings.solver_memory_mb,
    )
    return solve_in_child(task).result
