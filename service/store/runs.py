"""Reading and writing the store. Each call is one short transaction."""

import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from importlib import import_module
from threading import RLock
from typing import Any

from sqlalchemy import Engine, create_engine
from sqlmodel import Session, SQLModel, col, func, select, update

from adapters.files import RawInput, digest_of
from models.core.result import Result
from service.site import Site
from service.site.published import last_published
from service.store.database import is_yet_to_be_made, open_database
from service.store.tables import Content, Forecast, Refusal, Run, RunInput

WITH_A_PLAN = ("optimal", "feasible")
SETTLED = (*WITH_A_PLAN, "infeasible")  # solving the same problem again would tell nothing new


class Store:
    """A site's open database, with the queries on runs, their inputs and refusals."""

    def __init__(self, site: Site, create: bool = True) -> None:
        """Without `create`, a new site reads as empty, and gets its database at the first write."""
        self.site = site
        self._one_writer = RLock()  # SQLite's own waiting is by ever longer sleeps
        self._is_stand_in = not create and is_yet_to_be_made(site)
        self._use(_empty_engine() if self._is_stand_in else open_database(site))

    def _use(self, engine: Engine) -> None:
        self.engine = engine
        # Closing folds SQLite's log into the database file, so that a copy of that file is whole.
        weakref.finalize(self, engine.dispose)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that is committed at the end of the block. One thread writes at a time."""
        if self._is_stand_in:
            self._use(open_database(self.site))
            self._is_stand_in = False
        engine = self.engine.execution_options(writes=True)
        with self._one_writer, Session(engine, expire_on_commit=False) as session, session.begin():
            yield session

    def all(self, query: Any) -> list[Any]:
        """All the rows that a query selects."""
        with Session(self.engine) as session:
            return list(session.exec(query))

    def runs(
        self,
        job: str | None = None,
        day: date | None = None,
        limit: int | None = None,
        with_a_plan: bool = False,
        until: date | None = None,
    ) -> list[Run]:
        """The runs that match, latest day first, and within a day the latest revision."""
        wanted = [
            job is None or col(Run.job) == job,
            day is None or col(Run.day) == day,
            until is None or col(Run.day) <= until,
            not with_a_plan or col(Run.status).in_(WITH_A_PLAN),
        ]
        order = (col(Run.day).desc(), col(Run.job), col(Run.revision).desc())
        return self.all(select(Run).where(*wanted).order_by(*order).limit(limit))

    def latest(self, job: str, day: date, with_a_plan: bool = False) -> Run | None:
        """The day's newest run, or its newest that has a plan."""
        return next(iter(self.runs(job, day, 1, with_a_plan)), None)

    def inputs(self, run: Run) -> list[RunInput]:
        """The files and replies that a run was made from."""
        return self.all(select(RunInput).where(RunInput.run_id == run.id).order_by("id"))

    def numbered(self, number: int) -> Run | None:
        """The run with this number, if there is one."""
        return next(iter(self.all(select(Run).where(Run.id == number))), None)

    def left_open(self, job: str, since: date, before: date) -> list[Run]:
        """Runs that were interrupted, or whose plan did not reach the outbox."""
        unpublished = col(Run.status).in_(WITH_A_PLAN) & col(Run.published_at).is_(None)
        wanted = Run.job == job, col(Run.day) >= since, col(Run.day) < before
        return self.all(select(Run).where(*wanted, col(Run.status).is_(None) | unpublished))

    def content(self, digest: str) -> bytes | None:
        """The raw bytes with this digest, or None once the retention setting has removed them."""
        kept = Content.digest == digest, col(Content.pruned_at).is_(None)
        return next(iter(self.all(select(Content.data).where(*kept))), None)

    def was_used(self, job: str, digest: str) -> bool:
        """Whether any run of the job was made from this content."""
        query = select(Run.id).join(RunInput).where(Run.job == job, RunInput.digest == digest)
        revised = select(Forecast.id).where(Forecast.job == job, Forecast.digest == digest)
        return bool(self.all(query.limit(1)) or self.all(revised.limit(1)))

    def was_refused(self, job: str, digest: str) -> bool:
        """Whether this content was ever refused for the job."""
        query = select(Refusal.id).where(Refusal.job == job, Refusal.digest == digest)
        return bool(self.all(query.limit(1)))

    def open_refusals(self, job: str, day: date) -> list[Refusal]:
        """The day's refusals that have not been cleared, oldest first."""
        still_open = col(Refusal.cleared_at).is_(None)
        query = select(Refusal).where(Refusal.job == job, Refusal.day == day, still_open)
        return self.all(query.order_by("id"))

    def begin_run(self, run: Run, inputs: Sequence[RawInput | RunInput]) -> Run:
        """Give the run the day's next revision. Its input is new, or that of another run.

        A number that has been published is never used again, although a restore has forgotten it.
        """
        published = last_published(self.site, run.job, run.day)
        with self.writing() as session:
            last = select(func.max(Run.revision)).where(Run.job == run.job, Run.day == run.day)
            run.revision = max(session.exec(last).one() or 0, published) + 1
            session.add(run)
            session.flush()
            assert run.id is not None
            session.add_all([_run_input(session, run.id, raw) for raw in inputs])
        return run

    def finish_run(self, run: Run, result: Result, log: str, fault: str | None) -> None:
        """Complete a run with its result and its solver's log."""
        with self.writing() as session:
            run.result, run.status = result.model_dump(mode="json"), result.status
            run.solver_log, run.fault, run.finished_at = log, fault, datetime.now(UTC)
            session.add(run)

    def mark_published(self, run: Run) -> None:
        """Record that a run's plan has reached the outbox."""
        with self.writing() as session:
            run.published_at = datetime.now(UTC)
            session.add(run)

    def refuse(self, refusal: Refusal, content: bytes | None) -> None:
        """Store a refusal, which takes the place of the day's earlier ones."""
        earlier = self.open_refusals(refusal.job, refusal.day)
        with self.writing() as session:
            refusal.digest = None if content is None else keep_content(session, content)
            for old in earlier:
                old.cleared_at = refusal.refused_at
            session.add_all([*earlier, refusal])

    def clear_refusals(self, job: str, day: date, but: Sequence[str] = ()) -> None:
        """Clear the day's refusals, `but` for the digests of files that are still in the way."""
        if mended := [old for old in self.open_refusals(job, day) if old.digest not in but]:
            with self.writing() as session:
                for refusal in mended:
                    refusal.cleared_at = datetime.now(UTC)
                    session.add(refusal)


def _empty_engine() -> Engine:
    engine = create_engine("sqlite://")
    SQLModel.metadata.create_all(engine)
    return engine


def _run_input(session: Session, run_id: int, raw: RawInput | RunInput) -> RunInput:
    digest = raw.digest if isinstance(raw, RunInput) else keep_content(session, raw.content)
    return RunInput(
        run_id=run_id, key=raw.key, name=raw.name, digest=digest, produced_at=raw.produced_at
    )


def keep_content(session: Session, content: bytes) -> str:
    """Store raw bytes unless they are there, and return their digest."""
    digest = digest_of(content)
    add_once(session, Content(digest=digest, data=content))
    emptied = update(Content).where(
        col(Content.digest) == digest, col(Content.pruned_at).is_not(None)
    )
    session.exec(emptied.values(data=content, pruned_at=None))
    return digest


def add_once(session: Session, row: SQLModel) -> None:
    """Insert a row unless it exists, since another process may be adding the same one."""
    dialect = import_module(f"sqlalchemy.dialects.{session.get_bind().dialect.name}")
    session.exec(
        dialect.insert(type(row)).values(row.model_dump(exclude_none=True)).on_conflict_do_nothing()
    )
