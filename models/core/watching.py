"""What a kind offers, as `COURSE` in its room `watch`, if its plant can be followed by readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from models.core.problem import Problem


class Measured(NamedTuple):
    at: datetime
    value: float


class Revision(NamedTuple):
    """One of a day's problems, with its plan unless it was proven to have none."""

    problem: Any
    plan: dict[str, Any] | None


@dataclass(frozen=True)
class Outlook:
    state: str  # where the plant stands against its plan, in words
    has_drifted: bool  # by more than noise, since the newest revision
    threat: str | None


@dataclass(frozen=True)
class Review:
    text: str
    figures: dict[str, float | None]


class Course(Protocol):
    """A plant day as its revisions, oldest first, have steered it. Readings are oldest first."""

    def __init__(self, revisions: Sequence[Revision]) -> None: ...

    def outlook(self, readings: Sequence[Measured], now: datetime, noise: float | None) -> Outlook:
        """Needs a plan and a reading."""

    def is_revised_by(self, problem: Any, now: datetime) -> bool:
        """Whether a problem for the whole day says anything new about what is left of it."""

    def rest(self, problem: Any, readings: Sequence[Measured], now: datetime) -> Problem | None:
        """What is left of the day, from the state reached; None if it is too late to change.

        Without a `problem`, it is that of the newest revision.
        """

    def released(self, rest: Any) -> Problem | None:
        """The same with the rate free; None unless it was only the plan in force that set it."""

    def handover(self, readings: Sequence[Measured], at: datetime) -> dict[str, dict[str, Any]]:
        """The next day's settings, each group under the field whose source would replace it."""

    def review(self, readings: Sequence[Measured]) -> Review: ...
