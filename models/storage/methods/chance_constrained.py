"""Planning for a stated risk: the highest rate whose funnel holds a plan.

The funnel depends on the rate, so the rate comes first. The rates whose funnel can hold a burner
without steps form an interval, since the slack is concave, and its top is a bound. Nearly always a
real plan exists there, and the chosen method then solves an ordinary case with limits that vary
with time. Otherwise ranges of lower rates are searched, each within the funnel that is valid for
all of it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.core.deadline import Deadline
from models.storage.methods.auto import has_plan
from models.storage.methods.calm import calmed
from models.storage.model.case import SAME_RATE, Case, Floats, Found
from models.storage.model.funnel import Funnel

Method = Callable[..., Found]

SHARES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)  # of the back-offs
GRACE_HOURS = 1.0  # for a level that starts outside every funnel
# Where the ranges of lower rates end, as shares of the burner's range. The first are narrow.
DEPTHS = sorted({*(0.5**n for n in range(5, 10)), *(n / 32 for n in range(33))})


def within_risk(
    funnel: Funnel, method: Method, case: Case, deadline: Deadline, may_ease: bool = True
) -> Found:
    """The best plan in the funnel or, if there is none, in as much of it as a plan can keep.

    `case` is the funnel's own, perhaps with a smaller budget of changes.
    """
    funnel = replace(funnel, case=case)
    for share in SHARES if may_ease else SHARES[:1]:
        if found := best_within(replace(funnel, share=share), method, deadline):
            return found if share == 1 else Found(found.schedule, steps=found.steps)
    return Found()


def best_within(funnel: Funnel, method: Method, deadline: Deadline) -> Found | None:
    """The best plan that keeps this share of the back-offs, if one is found."""
    case = funnel.case
    is_held = all(low == high for low, high in case.rate_limits)
    if is_held:
        rates = np.array([low for low, _ in case.rate_limits])
    elif (highest := _highest_rates(funnel)) is not None:
        rates = highest
    else:
        funnel = replace(funnel, grace=round(GRACE_HOURS / case.hours))
        if (highest := _highest_rates(funnel)) is None:
            return None
        rates = highest
    is_exact = len(rates) == 1 and not funnel.grace and len(case.pieces()) == 1
    for low, high in _ranges(funnel, rates):
        if not deadline.left:
            break
        within = _case_for(replace(funnel, grace=0), low, high)
        if not has_plan(within, deadline.share(0.3)):
            continue
        found = method(within, deadline.share(0.7), None)
        if found.schedule:
            schedule = calmed(replace(funnel, grace=0), found.schedule)
            is_proven = is_exact and math.isclose(schedule.rate, rates[0], rel_tol=SAME_RATE)
            return Found(schedule, float(rates[0]) if is_exact else None, is_proven, found.steps)
    return None


def _case_for(funnel: Funnel, low: Floats, high: Floats) -> Case:
    """A higher rate raises the funnel, so its floor at `high` and ceiling at `low` hold for all."""
    floors, ceilings = funnel.attainable(high)[0], funnel.attainable(low)[1]
    rate_limits = tuple(zip(low.tolist(), high.tolist(), strict=True))
    return replace(funnel.case_within(floors, ceilings), rate_limits=rate_limits)


def _ranges(funnel: Funnel, rates: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The highest rates alone, and then ranges below them, as far as the burner's range reaches."""
    yield rates, rates
    case = funnel.case
    lowest = np.array([low for low, _ in case.rate_limits])
    depth = np.minimum(rates - lowest, case.settings * case.step)
    if depth.any():
        for near, far in pairwise(DEPTHS):
            yield rates - far * depth, rates - near * depth


def _highest_rates(funnel: Funnel) -> Floats | None:
    """With a rate for each day they are chosen in turn, as a daily job would choose them."""
    case, tank = funnel.case, funnel.problem.tank
    rates = np.array([low for low, _ in case.rate_limits])
    # The limits of the tank and the unit may be huge numbers that stand for none.
    passing = abs(tank.initial) + float(abs(case.inflow).sum()) * case.hours
    for day, end in enumerate([*case.rate_starts[1:], case.intervals]):

        def slack(rate: float, day: int = day, end: int = end) -> float:
            rates[day] = rate
            return funnel.slack(rates, end) + 1e-11 * min(tank.max, passing)

        low, high = case.rate_limits[day]
        if (highest := _largest_root(slack, low, min(high, low + passing / case.hours))) is None:
            return None
        rates[day] = highest
    return rates


def _largest_root(concave: Callable[[float], float], low: float, high: float) -> float | None:
    """The largest value at which the function is not negative: ternary search, then bisection."""
    if concave(high) >= 0:
        return high
    resolution = 1e-12 * high
    left, right, inside = low, high, low
    while concave(inside) < 0:
        if right - left <= 1e6 * resolution:
            return None
        inside, other = (2 * left + right) / 3, (left + 2 * right) / 3
        if concave(inside) < concave(other):
            left = inside
        else:
            right = other
    while high - inside > resolution:
        middle = (inside + high) / 2
        if concave(middle) >= 0:
            inside = middle
        else:
            high = middle
    return inside
