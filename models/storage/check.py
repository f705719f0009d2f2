"""Replay a storage plan against the plant's rules, in plain arithmetic.

Every comparison is written so that a value that is not a number fails it.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from statistics import NormalDist

from models.core.solving import Verdict
from models.storage.plan import StoragePlan
from models.storage.problem import ForecastError, StorageProblem

TOLERANCE = 1e-7  # of each limit, however small it is beside the others


def check(problem: StorageProblem, plan: StoragePlan) -> Verdict:
    """The mean recovery rate, and each rule that the plan breaks."""
    if misfits := list(_shape(problem, plan)):
        return Verdict(float("nan"), misfits)
    rates = plan.daily_rates or (plan.recovery_rate,) * len(problem.day_starts)
    recovery = [rates[_day(problem, index)] for index in range(len(problem.inflow))]
    mean_rate = sum(recovery) / len(recovery)
    violations = [
        *_recovery_rules(problem, rates),
        *_burner_rules(problem, plan),
        *_change_rules(problem, plan),
        *_tank_rules(problem, plan, recovery),
        *_totals(problem, plan, mean_rate),
    ]
    if problem.risk_percent is not None:
        violations += _risk_rules(problem, plan, recovery)
    return Verdict(mean_rate, violations)


def _day(problem: StorageProblem, interval: int) -> int:
    return bisect_right(problem.day_starts, interval) - 1


def _inflow(problem: StorageProblem) -> list[float]:
    inflow = list(problem.inflow)
    if problem.forecast_error and problem.forecast_error.learned:
        for index, correction in enumerate(problem.forecast_error.learned.correction):
            inflow[index] += correction
    return inflow


def _shape(problem: StorageProblem, plan: StoragePlan) -> Iterator[str]:
    if not len(plan.burner) == len(plan.level) == len(problem.inflow):
        yield "the plan does not have one burner rate and one level for each interval"
    if len(plan.daily_rates or ()) != (len(problem.day_starts) if problem.recovery.per_day else 0):
        yield "the plan's daily rates do not match recovery.per_day"


def _recovery_rules(problem: StorageProblem, rates: tuple[float, ...]) -> Iterator[str]:
    unit = problem.recovery
    for rate in rates:
        if not unit.min * (1 - TOLERANCE) <= rate <= unit.max * (1 + TOLERANCE):
            yield f"the recovery rate {rate} is outside the unit's range"
    if unit.fixed is not None and not abs(rates[0] - unit.fixed) <= TOLERANCE * unit.fixed:
        yield f"the recovery rate {rates[0]} is not the fixed rate"


def _burner_rules(problem: StorageProblem, plan: StoragePlan) -> Iterator[str]:
    burner = problem.burner
    slack = 1e-6 * burner.step
    for index, rate in enumerate(plan.burner):
        if not burner.min - slack <= rate <= burner.max + slack:
            yield f"the burner rate {rate} in interval {index + 1} is outside its range"
        elif abs(rate - round(rate / burner.step) * burner.step) > slack:
            yield f"the burner rate {rate} in interval {index + 1} is not a multiple of its step"


def _change_rules(problem: StorageProblem, plan: StoragePlan) -> Iterator[str]:
    burner = problem.burner
    before = plan.burner[0] if burner.initial is None else burner.initial
    changes = [
        index
        for index, (old, new) in enumerate(pairwise((before, *plan.burner)))
        if abs(new - old) > 1e-6 * burner.step
    ]
    if len(changes) != plan.changes:
        yield f"the plan states {plan.changes} changes but makes {len(changes)}"
    if burner.max_changes is not None and len(changes) > burner.max_changes:
        yield f"{len(changes)} changes are more than allowed"
    for day, count in Counter(_day(problem, index) for index in changes).items():
        if burner.max_changes_per_day is not None and count > burner.max_changes_per_day:
            yield f"{count} changes on day {day + 1} are more than allowed"
    yield from _hold_rule(problem, changes)


def _hold_rule(problem: StorageProblem, changes: list[int]) -> Iterator[str]:
    burner = problem.burner
    set_at = [index * problem.step.total_seconds() / 60 for index in changes]
    if burner.initial is None:
        set_at.insert(0, 0.0)
    elif burner.held_minutes is not None:
        set_at.insert(0, -burner.held_minutes)
    for earlier, later in pairwise(set_at):
        if later - earlier < burner.min_hold_minutes - 1e-6:
            yield f"the setting changed at minute {later:g} was held only {later - earlier:g} min"


def _tank_rules(problem: StorageProblem, plan: StoragePlan, recovery: list[float]) -> Iterator[str]:
    tank, hours = problem.tank, problem.step.total_seconds() / 3600
    slack = _rounding(problem)
    level, lowest, highest = tank.initial, tank.min + tank.margin, tank.max - tank.margin
    final_min = tank.final_min
    returning, share = 0, TOLERANCE * (1 - tank.min / tank.max)  # less in a narrow band
    if plan.eased and tank.soft_margin:
        lowest, highest = max(plan.eased.lowest, tank.min), min(plan.eased.highest, tank.max)
        final_min, returning = plan.eased.final_min, plan.eased.returning
    for index, inflow in enumerate(_inflow(problem)):
        level += (inflow - recovery[index] - plan.burner[index]) * hours
        is_returning = index < returning
        if is_returning and tank.soft_limits and _cannot_be_helped(problem, plan, index):
            if not _is_stated(level, plan.level[index], slack):
                yield f"the level after interval {index + 1} is {level}, not {plan.level[index]}"
            continue
        least = min(lowest, tank.initial) if is_returning else lowest
        most = max(highest, tank.initial) if is_returning else highest
        if not level >= least - share * abs(least) - slack:
            yield f"the level {level} after interval {index + 1} is too low"
        if not level <= most + share * abs(most) + slack:
            yield f"the level {level} after interval {index + 1} is too high"
        if not _is_stated(level, plan.level[index], slack):
            yield f"the level after interval {index + 1} is {level}, not {plan.level[index]}"
    if final_min is not None and not level >= final_min - share * abs(final_min) - slack:
        yield f"the final level {level} is too low"


def _rounding(problem: StorageProblem) -> float:
    """What rounding can do to a level, which is a sum over all that passes through the tank."""
    hours = problem.step.total_seconds() / 3600
    passing = abs(problem.tank.initial) + sum(map(abs, _inflow(problem))) * hours
    return 1e-10 * passing + 1e-9 * min(problem.burner.step * hours, passing)


def _is_stated(level: float, stated: float, rounding: float) -> bool:
    return abs(level - stated) <= TOLERANCE * abs(level) + rounding


def _cannot_be_helped(problem: StorageProblem, plan: StoragePlan, interval: int) -> bool:
    """Whether the level is past a limit although the burner does its utmost, or may not move."""
    tank, burner, level = problem.tank, problem.burner, plan.level[interval]
    if tank.min <= level <= tank.max:
        return False
    utmost = burner.multiples[0 if level < tank.min else -1] * burner.step
    wait = 0.0 if burner.held_minutes is None else burner.min_hold_minutes - burner.held_minutes
    if burner.initial is not None and 0 in (burner.max_changes, burner.max_changes_per_day):
        wait = math.inf
    is_held = interval * problem.step.total_seconds() / 60 < wait - 1e-6
    return is_held or abs(plan.burner[interval] - utmost) <= 1e-6 * burner.step


def _totals(problem: StorageProblem, plan: StoragePlan, mean_rate: float) -> Iterator[str]:
    burned = sum(plan.burner) * problem.step.total_seconds() / 3600
    if not abs(burned - plan.burned) <= TOLERANCE * burned:
        yield f"the plan burns {burned}, not {plan.burned}"
    if not abs(mean_rate - plan.recovery_rate) <= TOLERANCE * mean_rate:
        yield f"the mean recovery rate is {mean_rate}, not {plan.recovery_rate}"


def _risk_rules(problem: StorageProblem, plan: StoragePlan, recovery: list[float]) -> Iterator[str]:
    """From each planned level, the burner at either end of its range must keep its distance."""
    if plan.risk is None or not (problem.risk_percent or 0) <= plan.risk.percent <= 100:
        yield "the plan does not state a risk of at least the accepted one"
        return
    if plan.risk.percent == 100:
        return  # it promises nothing beyond the limits themselves
    tank, burner, inflow = problem.tank, problem.burner, _inflow(problem)
    hours, slack = problem.step.total_seconds() / 3600, _rounding(problem)
    lowest, highest = burner.multiples[0] * burner.step, burner.multiples[-1] * burner.step
    distances, reaction = _distances(problem, plan.risk.percent), _reaction(problem)
    for start, level in enumerate(plan.level):
        seen = max(0, start + 1 - reaction)  # the intervals measured when this one was decided
        fullest = emptiest = level
        for index in range(start, len(inflow)):
            if index > start:
                if problem.recovery.per_day and index in problem.day_starts:
                    break  # that day's rate can still be chosen anew
                fullest += (inflow[index] - recovery[index] - lowest) * hours
                emptiest += (inflow[index] - recovery[index] - highest) * hours
            needed = distances[index - seen] * (1 - TOLERANCE) - slack
            least, most = tank.min * (1 - TOLERANCE), tank.max * (1 + TOLERANCE)
            if not (fullest - least >= needed and most - emptiest >= needed):
                yield f"the level after interval {start + 1} is too near a limit for its risk"
                return


def _distances(problem: StorageProblem, risk_percent: float) -> list[float]:
    """What the level must keep from a limit 1, 2, ... intervals after it was last measured."""
    error, hours = problem.forecast_error or ForecastError(), problem.step.total_seconds() / 3600
    deviation = error.percent / 100 * sum(problem.inflow) / len(problem.inflow)
    distances = []
    for index in range(len(problem.inflow)):
        lead = (index + 1) * hours
        if error.learned:
            spread = error.learned.spread[index]
        else:
            ratio = lead / error.lasts_hours
            spread = deviation * error.lasts_hours * math.sqrt(2 * (ratio + math.expm1(-ratio)))
        chance = risk_percent / 100 / 2 * min(1.0, lead / 12)
        distances.append(-NormalDist().inv_cdf(chance) * spread)
    return distances


def _reaction(problem: StorageProblem) -> int:
    """The intervals that pass before an error can be corrected."""
    burner, minutes = problem.burner, problem.step.total_seconds() / 60
    delays = [minutes, burner.min_hold_minutes]
    if problem.forecast_error:
        delays.append(problem.forecast_error.reaction_minutes)
    if problem.learned:
        delays.append(problem.learned.minutes_between_readings)
    if burner.max_changes is not None:
        delays.append(len(problem.inflow) * minutes / (burner.max_changes + 1) ** 2)
    if burner.max_changes_per_day is not None:
        day = min(1440, len(problem.inflow) * minutes)
        delays.append(day / (burner.max_changes_per_day + 1) ** 2)
        if burner.max_changes_per_day == 0:
            delays.append(len(problem.inflow) * minutes)
    return math.ceil(max(delays) / minutes - 1e-9)
