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
    recovery = list(map(min, recovery, _left_by_outages(problem, "recovery")))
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
    return list(map(min, inflow, _left_by_outages(problem, "inflow")))


def _left_by_outages(problem: StorageProblem, unit: str, first: int = 0) -> list[float]:
    """The most that a unit may do in each interval from the `first`, which may be -1."""
    start, count = problem.timeline.edges[0], len(problem.inflow)
    limits = dict.fromkeys(range(first, count), math.inf)
    for outage in problem.outages:
        if outage.unit == unit:
            begins, ends = (
                (it - start) / problem.step for it in outage.span(problem.timeline.zone)
            )
            for index in range(max(first, math.floor(begins)), min(count, math.ceil(ends))):
                limits[index] = min(limits[index], outage.max)
    return list(limits.values())


def _burner_ranges(problem: StorageProblem, first: int = 0) -> list[tuple[float, float]]:
    """The lowest and highest setting in each interval. An outage's `max` overrides `min`."""
    burner, ranges = problem.burner, []
    for most in _left_by_outages(problem, "burner", first):
        highest = math.floor(min(most, burner.max) / burner.step + 1e-9) * burner.step
        ranges.append((min(burner.multiples[0] * burner.step, highest), highest))
    return ranges


def _outage_edges(problem: StorageProblem) -> list[int]:
    """The intervals at whose start the burner goes into an outage, or comes out of one."""
    burner, zone, slack = problem.burner, problem.timeline.zone, 1e-6 * problem.burner.step
    tops = [highest for _, highest in _burner_ranges(problem, -1)]
    edges = [index for index, (old, new) in enumerate(pairwise(tops)) if old != new and index]
    if burner.initial is None:
        return edges
    starts = [it.span(zone)[0] for it in problem.outages if it.unit == "burner"]
    has_begun = any(start < problem.timeline.edges[0] for start in starts)
    is_derated = tops[1] < burner.multiples[-1] * burner.step - slack
    is_too_high = is_derated and burner.initial > tops[1] + slack
    is_still_low = has_begun and burner.initial < burner.multiples[0] * burner.step - slack
    return [0, *edges] if tops[0] != tops[1] or is_too_high or is_still_low else edges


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
    for index, (lowest, highest) in enumerate(_burner_ranges(problem)):
        rate = plan.burner[index]
        if not lowest - slack <= rate <= highest + slack:
            yield f"the burner rate {rate} in interval {index + 1} is outside its range"
        elif abs(rate - round(rate / burner.step) * burner.step) > slack:
            yield f"the burner rate {rate} in interval {index + 1} is not a multiple of its step"


def _change_rules(problem: StorageProblem, plan: StoragePlan) -> Iterator[str]:
    burner = problem.burner
    before = plan.burner[0] if burner.initial is None else burner.initial
    free = _outage_edges(problem)
    changes = [
        index
        for index, (old, new) in enumerate(pairwise((before, *plan.burner)))
        if abs(new - old) > 1e-6 * burner.step and index not in free
    ]
    if len(changes) != plan.changes:
        yield f"the plan states {plan.changes} changes but makes {len(changes)}"
    if burner.max_changes is not None and len(changes) > burner.max_changes:
        yield f"{len(changes)} changes are more than allowed"
    for day, count in Counter(_day(problem, index) for index in changes).items():
        if burner.max_changes_per_day is not None and count > burner.max_changes_per_day:
            yield f"{count} changes on day {day + 1} are more than allowed"
    yield from _hold_rule(problem, changes, free)


def _hold_rule(problem: StorageProblem, changes: list[int], free: list[int]) -> Iterator[str]:
    """An outage does not wait for a hold, but the setting that it brings is held as any other."""
    burner, minutes = problem.burner, problem.step.total_seconds() / 60
    set_at = 0.0 if burner.initial is None else -math.inf
    if burner.held_minutes is not None:
        set_at = -burner.held_minutes
    for index in sorted([*changes, *free]):
        now = index * minutes
        if index not in free and now - set_at < burner.min_hold_minutes - 1e-6:
            yield f"the setting changed at minute {now:g} was held only {now - set_at:g} min"
        if index not in free and now < _minutes_on_hold(problem) - 1e-6:
            yield f"the setting is changed at minute {now:g}, before burner.hold_until"
        set_at = now


def _minutes_on_hold(problem: StorageProblem) -> float:
    if (until := problem.burner.hold_until) is None:
        return 0.0
    until = until if until.tzinfo else until.replace(tzinfo=problem.timeline.zone)
    return (until.timestamp() - problem.timeline.edges[0].timestamp()) / 60


def _tank_rules(problem: StorageProblem, plan: StoragePlan, recovery: list[float]) -> Iterator[str]:
    tank, hours = problem.tank, problem.step.total_seconds() / 3600
    slack, ranges = _rounding(problem), _burner_ranges(problem)
    level, lowest, highest = tank.initial, tank.min + tank.margin, tank.max - tank.margin
    final_min = tank.final_min
    returning, share = 0, TOLERANCE * (1 - tank.min / tank.max)  # less in a narrow band
    if plan.eased and tank.soft_margin:
        lowest, highest = max(plan.eased.lowest, tank.min), min(plan.eased.highest, tank.max)
        final_min, returning = plan.eased.final_min, plan.eased.returning
    for index, inflow in enumerate(_inflow(problem)):
        level += (inflow - recovery[index] - plan.burner[index]) * hours
        is_returning = index < returning
        if (
            is_returning
            and tank.soft_limits
            and _cannot_be_helped(problem, plan, index, ranges[index])
        ):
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


def _cannot_be_helped(
    problem: StorageProblem, plan: StoragePlan, interval: int, settings: tuple[float, float]
) -> bool:
    """Whether the level is past a limit although the burner does its utmost, or may not move."""
    tank, burner, level = problem.tank, problem.burner, plan.level[interval]
    if tank.min <= level <= tank.max:
        return False
    utmost = settings[0 if level < tank.min else 1]
    wait = 0.0 if burner.held_minutes is None else burner.min_hold_minutes - burner.held_minutes
    wait = max(wait, _minutes_on_hold(problem))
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
    tank, inflow = problem.tank, _inflow(problem)
    hours, slack = problem.step.total_seconds() / 3600, _rounding(problem)
    lowest, highest = zip(*_burner_ranges(problem), strict=True)
    distances, reaction = _distances(problem, plan.risk.percent), _reaction(problem)
    for start, level in enumerate(plan.level):
        seen = max(0, start + 1 - reaction)  # the intervals measured when this one was decided
        fullest = emptiest = level
        for index in range(start, len(inflow)):
            if index > start:
                if problem.recovery.per_day and index in problem.day_starts:
                    break  # that day's rate can still be chosen anew
                fullest += (inflow[index] - recovery[index] - lowest[index]) * hours
                emptiest += (inflow[index] - recovery[index] - highest[index]) * hours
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
