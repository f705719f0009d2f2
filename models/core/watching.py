"""What a kind offers in its module `watch`, if its plant can be followed by readings.

`Watch` describes that module. Every decision about a plant day is made behind these protocols, with
no clock and no store, so that the service and a backtest run the same code.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from models.core.problem import Problem

HISTORY_DAYS = 90  # that are learned from

Plan = dict[str, Any]
Trial = Callable[[Problem], Plan | None]  # solves a problem without storing or publishing it
Handover = dict[str, dict[str, Any]]  # settings, under the field whose source would replace them


class Measured(NamedTuple):
    """A reading. One with a `doubt`, which gives the reason, steers nothing and teaches nothing."""

    at: datetime
    value: float
    doubt: str | None = None


class Setting(NamedTuple):
    """What operators say that they did with a unit, where that may differ from the plan.

    It stands from `at` until the plan next changes that unit. A tick gives the time for which the
    change was `planned`; a hold gives the time `until` which no plan may change it.
    """

    unit: str
    value: float
    at: datetime
    planned: datetime | None = None
    until: datetime | None = None


class Revision(NamedTuple):
    """One of a day's problems. It has no plan if none exists, or if the one in force would do."""

    problem: Any
    plan: Plan | None
    is_infeasible: bool = False


@dataclass(frozen=True)
class Outlook:
    """Where the plant is heading under the plan in force."""

    state: str  # where the plant stands against its plan, in words
    has_drifted: bool  # by more than noise, since the newest revision
    threat: str | None
    is_clear: bool  # no threat, with room to spare, so that an alert does not come and go
    rest: Problem | None  # what is left of the day, if it should be planned again
    is_hopeless: bool = False  # a limit is expected to be passed, whatever is planned


class Resort(NamedTuple):
    """A problem that gives something up, and the reason for the journal."""

    problem: Problem
    reason: str


class Position(NamedTuple):
    """A reading against the plant's limits."""

    breach: str | None  # says which limit it is past
    is_clear: bool  # it is inside them with room to spare


@dataclass(frozen=True)
class Review:
    """A finished day against its first plan."""

    text: str
    figures: dict[str, float | None]


class Course(Protocol):
    """A plant day as its revisions have steered it.

    Readings are oldest first, and only `screened` is given doubtful ones.
    """

    def doubt_about(self, problem: Any) -> str | None:
        """Why the problem's forecast should be checked; None if it is like an earlier day's."""

    def with_own_forecast(self, problem: Any) -> Problem | None:
        """The problem with a forecast made from the history; None while there is none to go by."""

    def informed(self, problem: Any, now: datetime) -> Problem:
        """A problem for the whole day, with what has been learned about its forecast."""

    def screened(
        self, problem: Any, yesterday: Any, readings: Sequence[Measured], noise: float | None
    ) -> list[Measured]:
        """The recent readings, with the last one judged. That may put earlier ones in doubt.

        `yesterday` is the course of the day before, if the readings reach back into it.
        """

    def outlook(
        self, readings: Sequence[Measured], now: datetime, noise: float | None, trial: Trial
    ) -> Outlook:
        """Look ahead and decide whether to plan again. It needs a revision and a reading."""

    def is_revised_by(self, problem: Any, now: datetime) -> bool:
        """Whether a problem for the whole day says anything new about what is left of it."""

    def rest(self, problem: Any, readings: Sequence[Measured], now: datetime) -> Problem | None:
        """What is left of the day, from the state reached; None if it is too late to change.

        Without a `problem`, it is that of the newest revision.
        """

    def still_serves(self, rest: Any, noise: float | None, trial: Trial) -> bool:
        """Whether operators can keep to the plan in force, although the forecast has changed."""

    def resorts(
        self, rest: Any, noise: float | None, may_change_rate: bool, trial: Trial
    ) -> Iterator[Resort]:
        """What to try in turn, until one has a plan, when the rest of the day has none."""

    def settings_at(self, moment: datetime) -> dict[str, float]:
        """The true setting of each unit at a time of the day; nothing if no plan covers it."""

    def instructions(self, problem: Any, plan: Plan) -> str | None:
        """What operators must do differently under a new plan; None if no plan was in force.

        It is empty if the settings stay as they were planned.
        """

    def handover(self, readings: Sequence[Measured], at: datetime, is_late: bool) -> Handover:
        """The next day's opening state. If its plan `is_late`, operators have acted without it."""

    def review(self, readings: Sequence[Measured]) -> Review:
        """The day against its first plan."""

    def record(self, readings: Sequence[Measured]) -> Any:
        """What `Watch.HISTORY` needs of this day."""


class Watch(Protocol):
    """A kind's module `watch`."""

    FORECAST: str  # the field that is forecast
    PLACEHOLDERS: Mapping[str, Any]  # for the fields that sources fill, to read the limits alone
    # From the revisions, the day's start, a function that gives the history when it is needed, and
    # operators' settings in the order of their entry. Those of the day before may be among them.
    COURSE: Callable[[Sequence[Revision], datetime, Callable[[], Any], Sequence[Setting]], Course]
    # From the records of the days before, oldest first, and the day's start.
    HISTORY: Callable[[Sequence[Any], datetime], Any]

    def position(self, problem: Any, reading: Measured, noise: float | None) -> Position:
        """A reading against the problem's limits."""

    def setting_units(self, problem: Any) -> dict[str, str]:
        """What a `Setting` may name, each with the unit of its value."""

    def setting_fault(self, problem: Any, setting: Setting) -> str | None:
        """Why a setting is impossible, with the range that is possible; None if it is not."""

    def reading_fault(self, problem: Any, value: float) -> str | None:
        """Why a reading is impossible, with the range that is possible; None if it is not."""

    def counts_on_revisions(self, problem: Any) -> bool:
        """Whether the plan is safe only if operators hear of each revision."""

    def is_own_forecast(self, problem: Any) -> bool:
        """Whether the service made the problem's forecast, because none had arrived."""
