"""Solving a study's open cases, side by side and at the lowest priority."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from datetime import UTC, datetime
from threading import Event

from filelock import FileLock, Timeout

from models.core.deadline import Deadline
from models.core.kinds import restore_problem
from models.core.result import Result
from service.site import Site
from service.solver_process import GRACE_SECONDS, Order, Stopped, solve_in_child
from service.store.studies import Studies
from service.store.tables import Study, StudyCase

LOOK_SECONDS = 0.3
Progress = Callable[[StudyCase, Result], None]


def cores() -> int:
    return len(os.sched_getaffinity(0))


def lock_name(study: Study) -> str:
    return f"study-{study.id}"


class Worker:
    """Each case is stored as it ends, so an interruption loses only those that are under way."""

    def __init__(self, site: Site, studies: Studies, width: int, stop: Event) -> None:
        self.site, self.studies, self.width, self.stop = site, studies, width, stop

    def work(self, study: Study, progress: Progress = lambda case, result: None) -> bool:
        """False if another process has the study."""
        try:
            with FileLock(self.site.lock_file(lock_name(study)), timeout=0.5):
                self._solve_all(study, progress)
        except Timeout:
            return False
        return True

    def work_off_the_queue(self) -> None:
        for study in self.studies.unfinished():
            if not self.stop.is_set():
                self.work(study)

    def _solve_all(self, study: Study, progress: Progress) -> None:
        halt = Event()
        with ThreadPoolExecutor(self.width) as pool:
            open_cases = (it for it in self.studies.cases(study) if not it.finished_at)
            if self._is_over(study):
                return
            futures = [pool.submit(self._solve, study, case, halt, progress) for case in open_cases]
            try:
                while wait(futures, LOOK_SECONDS).not_done and not self._is_over(study):
                    pass
            finally:
                halt.set()
        for future in futures:
            future.result()
        if len(set(self.studies.counts(study))) == 1:
            self.studies.change(study, finished_at=datetime.now(UTC))

    def _is_over(self, study: Study) -> bool:
        stored = self.studies.get(study.id or 0)
        return self.stop.is_set() or stored is None or stored.cancelled_at is not None

    def _solve(self, study: Study, case: StudyCase, halt: Event, progress: Progress) -> None:
        def keep(result: Result) -> None:
            self.studies.change(
                case, result=result.with_warnings(case.warnings).model_dump(mode="json")
            )
            progress(case, result)

        if halt.is_set():
            return
        deadline = Deadline.after(study.time_limit + GRACE_SECONDS)
        order = Order(
            restore_problem(case.problem),
            study.method,
            study.time_limit,
            deadline,
            None,
            halt,
            keep,
            in_background=True,
        )
        with suppress(Stopped):
            solved = solve_in_child(order)
            self.studies.change(
                case,
                result=solved.result.with_warnings(case.warnings).model_dump(mode="json"),
                solver_log=solved.log,
                fault=solved.fault,
                finished_at=datetime.now(UTC),
            )
            progress(case, solved.result)
