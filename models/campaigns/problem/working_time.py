"""The time in which a reactor can work, and what is already fixed in it.

The methods, the cautions and the report use this. The check has its own reading.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from models.campaigns.problem.derating import Derating, Piece
from models.campaigns.problem.schema import CampaignsFields

MINUTE = 1 / 1440
SAME_MOMENT = MINUTE / 10  # a plan's times are rounded to seconds


class Stop(NamedTuple):
    """A span in which a reactor cannot work."""

    begin: float
    end: float


class Frozen(NamedTuple):
    """The frozen window. It is `cut_short` if the published plan can no longer be followed."""

    until: float
    changes: dict[int, tuple[float, str]]  # by period: working days before it, and the new mode
    cut_short: bool = False


class WorkingTime:
    """One reactor's stops and working days. Times are days from the start of the plan."""

    def __init__(self, problem: CampaignsFields, name: str) -> None:
        self.problem, self.name, self.reactor = problem, name, problem.reactors[name]
        starts = ((problem.day_named(it.start), it.days) for it in self.reactor.shutdowns.values())
        self._outages: list[tuple[float, ...]] = [
            (*map(problem.day_of, it.span(problem.zone)), it.max)
            for it in problem.outages
            if it.unit == name
        ]
        out = ((begin, end - begin) for begin, end, most in self._outages if not most)
        self.stops: list[Stop] = []
        for begin, days in sorted([(0.0, self.reactor.ready_in_days), *starts, *out]):
            begin, end = max(begin, 0.0), begin + days
            if self.stops and begin <= self.stops[-1].end:
                self.stops[-1] = Stop(self.stops[-1].begin, max(end, self.stops[-1].end))
            elif end > begin:
                self.stops.append(Stop(begin, end))
        self.available = [self.worked(begin, end) for begin, end in pairwise(problem.edges)]
        # The published mode at each edge of the periods.
        self.published = [self._published_mode(edge) for edge in problem.edges]

    def worked(self, begin: float, end: float) -> float:
        """The working days between two times."""
        stopped = sum(max(0.0, min(end, stop) - max(begin, start)) for start, stop in self.stops)
        return max(0.0, round(end - begin - stopped, 10))

    def derating(self, period: int) -> Derating:
        """A period's working days, cut wherever the limit on the reactor's output changes."""
        first, last = self.problem.edges[period : period + 2]
        cuts = {day for it in self._outages for day in it[:2] if first < day < last}
        pieces = []
        for begin, end in pairwise([first, *sorted(cuts), last]):
            limits = (most for a, b, most in self._outages if most and a <= begin and end <= b)
            piece = Piece(
                self.worked(first, begin), self.worked(first, end), min(limits, default=math.inf)
            )
            if piece.days > 0:
                pieces.append(piece)
        return Derating(tuple(pieces))

    @property
    def play(self) -> float:
        """The working days by which a frozen changeover may move."""
        line = self.problem.published and self.problem.published.reactors.get(self.name)
        return line.play_hours / 24 if line else 0.0

    def day_after(self, period: int, working_days: float, resuming: bool = False) -> float:
        """When so much of a period is worked; `resuming` is past a shutdown that starts then."""
        day = self.problem.edges[period] + working_days
        for start, stop in self.stops:
            start = max(start, self.problem.edges[period])
            if stop > start and day > start + (-1e-9 if resuming else 1e-9):
                day += stop - start
        return min(day, self.problem.edges[period + 1])

    @cached_property
    def _published_changes(self) -> list[tuple[float, str]] | None:
        published = self.problem.published
        if published is None or self.name not in published.reactors:
            return None
        line = published.reactors[self.name]
        changes = sorted((self.problem.day_of(it.start), it.mode) for it in line.changes)
        return [(float("-inf"), line.mode), *changes]

    def _published_mode(self, day: float) -> str | None:
        """The mode just before that time, if the published plan reaches it and it still exists."""
        published, changes = self.problem.published, self._published_changes
        if not (published and changes) or day > self.problem.day_of(published.end) + MINUTE:
            return None
        mode = [mode for begin, mode in changes if begin < day - SAME_MOMENT][-1]
        return mode if mode in self.reactor.modes else None

    @cached_property
    def frozen(self) -> Frozen:
        """The frozen window, which ends early at a changeover that can no longer be made."""
        problem, mode = self.problem, self.published[0]
        if not (problem.frozen_days and problem.published and self._published_changes):
            return Frozen(0.0, {})
        if mode is None or mode != self.reactor.mode:
            return Frozen(0.0, {}, cut_short=True)
        until = min(problem.frozen_days, problem.edges[-1], problem.day_of(problem.published.end))
        changes: dict[int, tuple[float, str]] = {}
        for day, new in self._published_changes:
            if not -SAME_MOMENT <= day < until - MINUTE:
                continue
            period = next(t for t, end in enumerate(problem.edges[1:]) if day < end - SAME_MOMENT)
            room = self.available[period] - self.reactor.change(mode, new).days
            before = self.worked(problem.edges[period], day)
            fits = room >= 0 and before <= room + MINUTE
            if period in changes or new not in self.reactor.modes or not fits:
                return Frozen(max(day, 0.0), changes, cut_short=True)
            if day > problem.edges[period + 1] - MINUTE:  # so it is listed if made at the very end
                before = room
            changes[period], mode = (min(before, room), new), new
        return Frozen(until, changes)
