"""One run of a job: gather, store the input, solve, store the result, publish."""

import json
import platform
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache
from importlib.metadata import version
from threading import Event
from typing import Any, Literal

from filelock import FileLock

from adapters.errors import InputError
from adapters.files import digest_of
from adapters.problem_file import Loaded
from models.core.deadline import Deadline
from models.core.kinds import KINDS
from models.core.result import Diagnosis, Result
from service.gathering import Gathering
from service.publishing import keep_refused_file, publish
from service.site import Site
from service.solver_process import Order, solve_in_child
from service.store.runs import WITH_A_PLAN, Store
from service.store.tables import Refusal, Run

Trigger = Literal["command", "schedule", "arrival"]

SHARE_FOR_SOURCES = 0.6  # of the deadline, at most


@dataclass(frozen=True)
class Outcome:
    """A run, new or standing, or else the reason why the data was refused."""

    run: Run | None = None
    error: InputError | None = None
    is_new: bool = False
    refused_a_file: bool = False  # for the first time
    has_next_days_data: bool = False


class Runner:
    def __init__(self, site: Site, store: Store, stop: Event | None = None) -> None:
        self.site, self.store, self.stop = site, store, stop or Event()

    def run(self, job: str, day: date, trigger: Trigger) -> Outcome:
        seconds = self.site.job(job).deadline_seconds
        with FileLock(self.site.lock_file(f"job-{job}")):  # the service and a command take turns
            deadline = Deadline.after(seconds)
            gathering = Gathering(
                self.site, job, day, deadline.share(SHARE_FOR_SOURCES), self.store
            )
            try:
                outcome = self._plan(gathering, gathering.problem(), trigger, deadline)
            except InputError as error:
                outcome = self._refuse(gathering, error)
            if outcome.run and outcome.run.status and not outcome.run.published_at:
                publish(self.site, self.store, outcome.run)
        return replace(outcome, has_next_days_data=gathering.has_next_days_data)

    def _plan(
        self, gathering: Gathering, loaded: Loaded, trigger: Trigger, deadline: Deadline
    ) -> Outcome:
        job, day = gathering.job, gathering.day
        method = self.site.job(job).method or KINDS[loaded.problem.kind].methods[0]
        fingerprint = _fingerprint(loaded, method)
        in_the_way = [digest for r in gathering.readings.values() for digest in r.passed_over]
        self.store.clear_refusals(job, day, but=in_the_way)
        last = self.store.latest(job, day)
        settled = last and last.status in (*WITH_A_PLAN, "infeasible")
        if last and settled:
            same_files = trigger == "arrival" and self._has_the_same_files(last, gathering)
            if last.fingerprint == fingerprint or same_files:
                return Outcome(last)
        run = self._resumed(last, fingerprint) or self._begin(
            gathering, loaded, fingerprint, trigger
        )
        # Leave time to store and publish what the solver has when it is killed.
        kill = Deadline(deadline.ends - min(2.0, 0.1 * self.site.job(job).deadline_seconds))
        order = Order(loaded.problem, method, kill.left, kill, self._stored_values(run), self.stop)
        solved = solve_in_child(order)
        if solved.fault and kill.left > 1:
            solved = solve_in_child(order)
        result = solved.result.with_warnings(loaded.warnings)
        self.store.finish_run(run, result, solved.log, solved.fault)
        return Outcome(run, is_new=True)

    def _stored_values(self, run: Run) -> dict[str, Any] | None:
        """The job's last good plan. Each kind matches it to today's names and periods."""
        for earlier in self.store.runs(run.job, limit=1, with_a_plan=True, until=run.day):
            if earlier.result and earlier.problem["kind"] == run.problem["kind"]:
                return dict(earlier.result["plan"])
        return None

    def _has_the_same_files(self, last: Run, gathering: Gathering) -> bool:
        """A file that arrives again is no news, even if a live reading has moved meanwhile."""
        used = {(entry.key, entry.digest) for entry in self.store.inputs(last)}
        live = {
            key for key, reading in gathering.readings.items() if reading.source.type != "inbox"
        }
        return all(
            (raw.key, digest_of(raw.content)) in used
            for raw in gathering.inputs
            if raw.key not in live
        )

    def _resumed(self, last: Run | None, fingerprint: str) -> Run | None:
        """An interrupted run goes on if its input still stands, and is closed if not."""
        if last is None or last.status is not None:
            return None
        if last.fingerprint == fingerprint:
            return last
        why = Diagnosis(message="The run was interrupted, and newer data has replaced it.")
        closed = Result(
            kind=last.problem["kind"], method="", status="no_plan", seconds=0, diagnosis=why
        )
        self.store.finish_run(last, closed, "", None)
        return None

    def _begin(
        self, gathering: Gathering, loaded: Loaded, fingerprint: str, trigger: Trigger
    ) -> Run:
        run = Run(
            job=gathering.job,
            day=gathering.day,
            revision=0,
            trigger=trigger,
            fingerprint=fingerprint,
            problem=loaded.problem.model_dump(mode="json"),
            versions=versions(),
            started_at=datetime.now(UTC),
        )
        return self.store.begin_run(run, gathering.inputs)

    def _refuse(self, gathering: Gathering, error: InputError) -> Outcome:
        job, day = gathering.job, gathering.day
        failed = [(r.source.type, r.delivery) for r in gathering.readings.values() if r.error]
        files = [delivery for source, delivery in failed if delivery and source == "inbox"]
        blamed = next(iter(files or [delivery for _, delivery in failed if delivery]), None)
        refusal = Refusal(
            job=job,
            day=day,
            refused_at=datetime.now(UTC),
            reason=str(error).replace("\0", ""),
            name=blamed.name if blamed else None,
        )
        # A server's reply differs each time it is asked, so only a file is news for its content.
        for earlier in self.store.open_refusals(job, day):
            if earlier.reason == refusal.reason and (
                not files or earlier.digest == files[0].digest
            ):
                return Outcome(error=error)
        self.store.refuse(refusal, blamed.content if blamed else None)
        for file in files:
            keep_refused_file(self.site.inbox(job), file, refusal)
        return Outcome(error=error, is_new=True, refused_a_file=bool(files))


def _fingerprint(loaded: Loaded, method: str) -> str:
    """Whether the data needed repair counts: a mended file should replace the plan that warns."""
    decisive = [loaded.problem.model_dump(mode="json"), method, bool(loaded.warnings)]
    return digest_of(json.dumps(decisive, sort_keys=True).encode())


@cache
def versions() -> dict[str, str]:
    solvers = ("ortools", "pyomo", "casadi", "pyscipopt")
    packages = {name: version(name) for name in ("plantops", *solvers, "numpy", "pydantic")}
    return {"python": platform.python_version(), **packages}
