"""The check's own reading of time: periods, working days, and what the published plan fixes.

The methods take all this from `problem.working_time`. It is worked out again here, in another way,
so that a fault there cannot pass. Times are days from the start of the plan.
"""

import math
from itertools import pairwise

from models.campaigns.problem import CampaignsProblem

MINUTE = 1 / 1440
SAME_MOMENT = MINUTE / 10  # a plan's times are rounded to seconds


def period_spans(problem: CampaignsProblem) -> list[tuple[float, float]]:
    """When each period begins and ends."""
    begins = [problem.day_of(period.start) for period in problem.calendar if period.start]
    return list(pairwise([*begins, begins[-1] + problem.calendar[-1].hours / 24]))


class ReactorCalendar:
    """When one reactor can work, and what was published for it."""

    def __init__(self, problem: CampaignsProblem, name: str) -> None:
        self.reactor, self.spans = problem.reactors[name], period_spans(problem)
        self._stops = [(0.0, self.reactor.ready_in_days)]
        for shutdown in self.reactor.shutdowns.values():
            begin = problem.day_named(shutdown.start)
            self._stops.append((begin, begin + shutdown.days))
        self._deratings = []
        for outage in (it for it in problem.outages if it.unit == name):
            begin, end = map(problem.day_of, outage.span(problem.zone))
            if outage.max:
                self._deratings.append((begin, end, outage.max))
            else:
                self._stops.append((begin, end))
        self._first_mode, self._changes, self._end = "", [], float("-inf")
        self.play = 0.0
        if problem.published and (line := problem.published.reactors.get(name)):
            self._first_mode, self._end = line.mode, problem.day_of(problem.published.end)
            self.play = line.play_hours / 24
            self._changes = sorted((problem.day_of(it.start), it.mode) for it in line.changes)
        self.frozen_changes: dict[int, tuple[float, str]] = {}  # working days before, and new mode
        self.frozen_until = self._freeze(min(problem.frozen_days, self.spans[-1][1], self._end))

    def working_days(self, begin: float, end: float) -> float:
        """Cut the span wherever a stop begins or ends, and add up the pieces that none covers."""
        cuts = {day for stop in self._stops for day in stop if begin < day < end}
        pieces = pairwise([begin, *sorted(cuts), max(begin, end)])
        free = (b - a for a, b in pieces if not any(s <= a and b <= e for s, e in self._stops))
        return round(sum(free), 10)

    def days_lost(self, period: int, after: float, days: float, rate: float) -> float:
        """What deratings take, in days at a full rate, of some working days within a period."""
        first, last = self.spans[period]
        cuts = {day for it in self._deratings for day in it[:2] if first < day < last}
        lost = 0.0
        for begin, end in pairwise([first, *sorted(cuts), last]):
            middle = (begin + end) / 2
            most = min(
                (it[2] for it in self._deratings if it[0] < middle < it[1]), default=math.inf
            )
            if most < rate:
                since, until = self.working_days(first, begin), self.working_days(first, end)
                lost += max(0.0, min(until, after + days) - max(since, after)) * (1 - most / rate)
        return lost

    def published_mode(self, day: float) -> str | None:
        """The mode just before that time; None beyond the published plan, or if it is gone."""
        earlier = (mode for begin, mode in reversed(self._changes) if begin + SAME_MOMENT < day)
        mode = next(earlier, self._first_mode)
        return mode if day - MINUTE <= self._end and mode in self.reactor.modes else None

    def _freeze(self, until: float) -> float:
        """Fill in the frozen changeovers, and return when the reactor is free."""
        mode = self.published_mode(0.0)
        if mode is None or mode != self.reactor.mode:
            return 0.0
        for period, (begin, end) in enumerate(self.spans):
            for day, new in self._changes:
                if not begin <= day + SAME_MOMENT < end or day + MINUTE >= until:
                    continue
                latest = self.working_days(begin, end) - self.reactor.change(mode, new).days
                before = self.working_days(begin, day)
                fits = new in self.reactor.modes and latest >= max(0.0, before - MINUTE)
                if not fits or period in self.frozen_changes:
                    return max(day, 0.0)
                days = latest if day + MINUTE > end else min(before, latest)
                self.frozen_changes[period], mode = (days, new), new
        return until
