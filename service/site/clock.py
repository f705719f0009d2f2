"""Time as the service measures it, on a machine whose wall clock may be set back or forward."""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from models.core.deadline import Deadline


@dataclass(frozen=True)
class Pause:
    """A wait that a step of the wall clock can shorten, but never lengthen."""

    begins: datetime
    length: timedelta
    deadline: Deadline

    @classmethod
    def of(cls, length: timedelta, begins: datetime | None = None) -> "Pause":
        """A pause from now, or from a moment that has just passed."""
        return cls(begins or datetime.now(UTC), length, Deadline.after(length.total_seconds()))

    @property
    def is_over(self) -> bool:
        """Whether it has run out on the monotonic clock, or the wall clock is outside it."""
        waited = datetime.now(UTC) - self.begins
        return not (self.deadline.left and timedelta() <= waited < self.length)


@dataclass(frozen=True)
class SteadyClock:
    """The wall clock as it would stand if nobody had set it since this one was made."""

    offset: float = field(default_factory=lambda: time.time() - time.monotonic())

    def seconds(self) -> float:
        """The time in seconds since 1970."""
        return self.offset + time.monotonic()

    def now(self) -> datetime:
        """The time in UTC."""
        return datetime.fromtimestamp(self.seconds(), UTC)
