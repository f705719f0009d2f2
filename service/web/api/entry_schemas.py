"""The shapes of the answers about what people enter, for the OpenAPI description."""

import datetime
from typing import Any

from pydantic import BaseModel, Field

from models.core.result import Result
from service.entries import changes, outages
from service.entries.what_if import trials
from service.store.entries import Action


class Entry(BaseModel):
    """Something that was entered, with who, when and why."""

    number: int
    at: datetime.datetime
    who: str
    via: str
    why: str
    job: str | None
    date: datetime.date
    action: Action
    text: str
    details: dict[str, Any]
    refers_to: int | None
    run: int | None


class Receipt(Entry):
    """The entry that a request made, or that the same request had made before."""

    is_new: bool


class Outage(BaseModel):
    """An outage or a derating, entered or from the plant file."""

    number: int | None
    job: str
    unit: str
    begins: datetime.datetime = Field(alias="from")
    until: datetime.datetime
    max: float
    state: outages.State
    text: str
    who: str | None
    why: str


class Tick(BaseModel):
    """The entry by which a change was ticked."""

    entry: int
    who: str
    why: str
    text: str


class Change(BaseModel):
    """A planned change. Its name outlasts a revision."""

    name: str
    at: datetime.datetime
    text: str
    unit: str | None
    value: float | None
    state: changes.State
    tick: Tick | None


class Setting(BaseModel):
    """How a unit stands now."""

    unit: str
    value: float | None
    rate_unit: str
    held_until: datetime.datetime | None


class NamedPlan(BaseModel):
    """A plan by its day and revision."""

    date: datetime.date
    revision: int


class UnseenRevision(NamedPlan):
    """The plan in force, with what has changed since the last one that was seen."""

    job: str
    since_revision: int
    changes: list[str]


class WaitingPlan(NamedPlan):
    """A plan that waits for a planner."""

    job: str
    in_force: NamedPlan | None
    changes: list[str]


class Limit(BaseModel):
    """A number that a what-if may change."""

    key: str
    meaning: str
    unit: str
    value: float | None


class WhatIf(BaseModel):
    """A changed problem, with its result and how that differs from the plan in force."""

    number: int
    job: str
    date: datetime.date
    state: trials.State
    who: str
    why: str
    text: str
    in_force: NamedPlan | None
    changes: list[str]
    result: Result | None
