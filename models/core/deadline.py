"""A time limit that can be handed down and shared out."""

from dataclasses import dataclass
from time import monotonic


class OutOfTime(Exception):
    """Unwinds a search whose time is up; its caller keeps what was found."""


@dataclass(frozen=True)
class Deadline:
    ends: float

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(monotonic() + seconds)

    @property
    def left(self) -> float:
        return max(0.0, self.ends - monotonic())

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline that uses this fraction of the time left."""
        return Deadline.after(self.left * fraction)

    def check(self) -> None:
        if monotonic() >= self.ends:
            raise OutOfTime
