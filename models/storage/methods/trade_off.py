"""The Pareto front of rate against changes, by the epsilon-constraint method."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from models.core.deadline import Deadline
from models.storage.model.case import SAME_RATE, Case, Found, Schedule
from models.storage.plan import TradeOff

Method = Callable[[Case, Deadline], Found]


@dataclass(frozen=True)
class Choice:
    """The plan with the fewest changes within the tolerance, and the table it was chosen from."""

    found: Found
    table: tuple[TradeOff, ...]
    table_complete: bool


def trade_rate_for_changes(
    case: Case, best: Found, method: Method, tolerance: float, whole_table: bool, deadline: Deadline
) -> Choice:
    """Solve again with one change fewer, while the table or the tolerance calls for it."""
    assert best.schedule is not None
    lowest_rate = best.schedule.rate * (1 - tolerance - SAME_RATE)
    chosen, last, table = best, best.schedule, [_row(best.schedule, best.proven)]
    proven, complete = best.proven, True
    while last.changes and (whole_table or last.rate >= lowest_rate):
        fewer = method(replace(case, budget=last.changes - 1), deadline.share(0.5))
        if tolerance and last.rate >= lowest_rate:
            proven &= fewer.proven
        if fewer.schedule is None:
            complete = fewer.proven
            break
        last = fewer.schedule
        table.append(_row(last, fewer.proven))
        if last.rate >= lowest_rate:
            chosen = fewer
    chosen = replace(chosen, bound=best.bound, proven=proven, sources=best.sources)
    return Choice(chosen, tuple(table[::-1]), complete)


def _row(schedule: Schedule, proven: bool) -> TradeOff:
    return TradeOff(changes=schedule.changes, recovery_rate=schedule.rate, proven=proven)
