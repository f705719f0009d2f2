"""A plant day's flows as its revisions leave them, and the level that follows from a known one."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from models.storage.plan import StoragePlan
from models.storage.problem import StorageProblem

HOUR = timedelta(hours=1)
Known = tuple[StorageProblem, StoragePlan | None]


@dataclass(frozen=True)
class Stretch:
    """The newest forecast and the newest plan that cover this time."""

    start: datetime
    end: datetime
    inflow: float
    recovery: float
    burner: float
    planned_level: float  # at the end of that plan's interval


def end_of_day(problem: StorageProblem) -> datetime:
    return problem.timeline.edges[(*problem.day_starts, -1)[1]]


def stretches_of(revisions: Sequence[Known]) -> Iterator[Stretch]:
    edges = {it for p, _ in revisions for it in p.timeline.edges if it <= end_of_day(p)}
    for start, end in pairwise(sorted(edges)):
        covering = [
            (problem, plan, bisect_right(problem.timeline.edges, start) - 1)
            for problem, plan in reversed(revisions)
            if problem.timeline.edges[0] <= start < end_of_day(problem)
        ]
        for _, plan, index in covering:
            if plan:
                inflow = covering[0][0].inflow[covering[0][2]]
                rate = plan.daily_rates[0] if plan.daily_rates else plan.recovery_rate
                yield Stretch(start, end, inflow, rate, plan.burner[index], plan.level[index])
                break


def gained(stretches: Sequence[Stretch], since: datetime, until: datetime) -> float:
    """By the tank; `until` may lie before `since`. Outside the stretches the level holds."""
    return sum(
        (it.inflow - it.recovery - it.burner) * ((_within(it, until) - _within(it, since)) / HOUR)
        for it in stretches
    )


def _within(stretch: Stretch, moment: datetime) -> datetime:
    return min(max(moment, stretch.start), stretch.end)
