"""The store's tables. Any change here needs a migration."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, UniqueConstraint
from sqlmodel import Field, SQLModel


class Run(SQLModel, table=True):
    """Written with its input before the solve, completed once after it, and never changed again."""

    __table_args__ = (UniqueConstraint("job", "day", "revision", name="uq_run_revision"),)

    id: int | None = Field(default=None, primary_key=True)
    job: str
    day: date
    revision: int
    trigger: str
    fingerprint: str  # of everything that decides the result
    problem: dict[str, Any] = Field(sa_type=JSON)
    versions: dict[str, str] = Field(sa_type=JSON)
    started_at: datetime
    finished_at: datetime | None = None
    published_at: datetime | None = None
    status: str | None = None
    result: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    solver_log: str | None = None
    fault: str | None = None  # why the solver process gave nothing


class Content(SQLModel, table=True):
    """Raw bytes, kept once however often they are used."""

    digest: str = Field(primary_key=True)
    data: bytes


class RunInput(SQLModel, table=True):
    __tablename__ = "run_input"

    id: int | None = Field(default=None, primary_key=True)
    run_id: int = Field(foreign_key="run.id", index=True)
    key: str  # the field it filled; empty for the plant file
    name: str
    digest: str = Field(foreign_key="content.digest", index=True)
    produced_at: datetime | None = None


class Refusal(SQLModel, table=True):
    """Data that was missing or could not be trusted. It needs attention until it is cleared."""

    id: int | None = Field(default=None, primary_key=True)
    job: str
    day: date = Field(index=True)
    refused_at: datetime
    reason: str
    name: str | None = None
    digest: str | None = Field(default=None, foreign_key="content.digest", index=True)
    cleared_at: datetime | None = None


class Study(SQLModel, table=True):
    """One problem, or a sweep over many. Its cases hold the problems and the results."""

    id: int | None = Field(default=None, primary_key=True)
    name: str
    kind: str
    origin: str  # the file or the stored run, and what was changed
    method: str
    time_limit: float  # for each case
    fingerprint: str = Field(index=True)  # by which the same command finds it again
    for_the_service: bool
    versions: dict[str, str] = Field(sa_type=JSON)
    created_at: datetime
    finished_at: datetime | None = None
    cancelled_at: datetime | None = None


class StudyCase(SQLModel, table=True):
    __tablename__ = "study_case"
    __table_args__ = (UniqueConstraint("study_id", "number", name="uq_study_case_number"),)

    id: int | None = Field(default=None, primary_key=True)
    study_id: int = Field(foreign_key="study.id")
    number: int
    varied: dict[str, Any] = Field(sa_type=JSON)
    problem: dict[str, Any] = Field(sa_type=JSON)
    warnings: list[str] = Field(sa_type=JSON)  # repairs made to the input
    result: dict[str, Any] | None = Field(default=None, sa_type=JSON)  # the best so far, at first
    solver_log: str | None = None
    fault: str | None = None
    finished_at: datetime | None = None
