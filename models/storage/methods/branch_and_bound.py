"""The exact search for one recovery rate: branch and bound over ranges of the rate.

Feasibility is not monotone in the rate, so plain bisection would be wrong. Instead a range of
rates is dropped only when a corridor that covers the whole range has no way through.
"""

import math
from dataclasses import replace

import numpy as np

from models.core.deadline import Deadline, OutOfTime
from models.storage.methods.corridor import ChangeRules, Corridor, Costs, Sweep
from models.storage.model.case import NOT_A_SETTING, Case, Floats, Found, Schedule, best_of

# What one sweep may take: about a third of a second, and 100 MB.
MOST_CELLS = 600_000_000
MOST_STORED = 25_000_000


def covers(case: Case) -> bool:
    """Whether the corridor is small enough to sweep."""
    tank_width = (case.ceiling - case.floor) / (case.step * case.hours)
    width = min(tank_width, case.intervals * case.settings) + 2 * case.settings
    stored = width * ((day_budget(case) or 0) + 1)
    cells = stored * case.settings * (1 if case.hold == 1 else 3)
    in_memory = stored * (case.intervals + case.settings * case.hold)
    return cells * case.intervals <= MOST_CELLS and in_memory <= MOST_STORED


def day_budget(case: Case) -> int | None:
    """The budget per day, where it says more than the other rules do."""
    longest_day = int(np.bincount(case.day_of).max())
    binds = case.day_budget < min(case.budget, math.ceil(longest_day / case.hold))
    return case.day_budget if binds and len(case.day_starts) > 1 else None


def opening_costs(case: Case) -> Costs:
    """The cost of each setting before the first interval: infinite unless it may be in force."""
    costs = np.zeros((case.settings, 1), np.float32)
    if case.opening not in (None, NOT_A_SETTING):
        costs[np.arange(case.settings) != case.opening] = np.inf
    if case.opening is None:
        costs[case.tops[0] + 1 :] = np.inf
    return costs


def change_rules(case: Case) -> ChangeRules:
    """The case's rules, without the budget per day."""
    return ChangeRules(
        hold=case.hold,
        must_change=case.opening == NOT_A_SETTING,
        first_change=case.first_change,
        day_starts=case.day_starts,
        give_up_above=min(case.budget, case.day_budget * len(case.day_starts)),
        tops=None if case.burner_caps is None else tuple(case.burner_caps.tolist()),
        free=case.free,
    )


def search(
    case: Case, deadline: Deadline, start: Schedule | None = None, any_plan: bool = False
) -> Found:
    """The best schedule, or what is known at the deadline. `any_plan` stops at the first."""
    for piece in case.pieces():
        low = piece.rate_limits[0][0]
        found = _search_piece(
            piece, deadline, start if start and start.rate >= low else None, any_plan
        )
        if found.schedule or not found.proven:
            return replace(found, schedule=found.schedule or start)
    return found


def _search_piece(case: Case, deadline: Deadline, best: Schedule | None, any_plan: bool) -> Found:
    """The search over rates in which what is recovered is linear."""
    low, high = rate_range(case)
    ranges = [(low, _below(case, high)), (high, high)] if low <= high else []
    try:
        while ranges:
            best, ranges[-1:] = _explore(case, *ranges[-1], best, deadline)
            if best and any_plan:
                return Found(best)
        if best:  # it was swept at a lower rate, if at all
            best = best_of(at_rate(case, best.rate, deadline), best)
    except OutOfTime:
        return Found(best, max([top for _, top in ranges] + ([best.rate] if best else [])))
    return Found(best, best.rate if best else None, proven=True)


def _explore(
    case: Case, low: float, high: float, best: Schedule | None, deadline: Deadline
) -> tuple[Schedule | None, list[tuple[float, float]]]:
    """Test one range of rates. Returns the best schedule and the parts left, highest last."""
    deadline.check()
    low = max(low, _above(case, best.rate)) if best else low
    if low > high + 1e-12 * (high + case.step):
        return best, []
    if low < high and not _may_hold_a_plan(case, low, high, deadline):
        return best, []
    middle = min(high, (low + high) / 2)
    best = best_of(best, at_rate(case, middle, deadline))
    if low >= high:  # a single rate, whose neighbours may lie within rounding of it
        return best, []
    return best, [(low, _below(case, middle)), (_above(case, middle), high)]


def at_rate(case: Case, rate: float, deadline: Deadline) -> Schedule | None:
    """The fewest changes, then least burned, at this rate; the rate is then raised if it can be."""
    corridor = corridor_for(case, rate, rate)
    if corridor is None:
        return None
    for rules in _rules_by_cost(case):
        sweep = Sweep(corridor, rules, opening_costs(case))
        if (closing := sweep.run(deadline)) is None:
            return None
        settings, _ = sweep.trace(int(corridor.low[-1] + closing.min(axis=0).argmin()))
        if schedule := case.at_highest_rate(settings):
            return schedule
    raise AssertionError("the way through the corridor breaks a rule of the case")


def _rules_by_cost(case: Case) -> list[ChangeRules]:
    """Counting changes by day costs several times as much, so it comes second."""
    rules, per_day = change_rules(case), day_budget(case)
    return [rules] if per_day is None else [rules, replace(rules, day_budget=per_day)]


def _may_hold_a_plan(case: Case, low: float, high: float, deadline: Deadline) -> bool:
    """False only if no rate from `low` to `high` has a plan."""
    spread = (high - low) / case.step
    widening = spread * case.intervals
    tests: list[tuple[Corridor | None, int]] = []
    if widening > 4 and spread <= 8:
        tests.append((_drifting_corridor(case, low, spread), 1))
    tank_width = case.most[1] - case.least[1]
    if widening <= 4 or (case.hold > 1 and widening <= tank_width / 2):
        tests.append((corridor_for(case, low, high), case.hold))
    return all(
        corridor is not None
        and Sweep(corridor, replace(rules, hold=hold), opening_costs(case)).run(deadline)
        is not None
        for rules in _rules_by_cost(case)
        for corridor, hold in tests
    )


def corridor_for(case: Case, low: float, high: float) -> Corridor | None:
    """Every sum that some rate in the range allows."""
    least = case.least - case.recovered(high) - case.noise
    most = case.most - case.recovered(low) + case.noise
    return Corridor.between(least, most, case.settings)


def _drifting_corridor(case: Case, low: float, spread: float) -> Corridor | None:
    """A cover for a range of rates that stays as narrow as the tank, however long the plan.

    What a higher rate recovers beyond `low` is counted into the sum, a whole unit at a time and
    at most as fast as the highest rate would. The part not yet counted is under two units.
    """
    drift = np.diff(np.floor(spread * np.arange(case.intervals + 1))).astype(int)
    least = case.least - case.recovered(low) - 2 - case.noise
    least[0] = 0
    most = case.most - case.recovered(low) + case.noise
    return Corridor.between(least, most, case.settings, drift)


def _below(case: Case, rate: float) -> float:
    """The next lower rate at which a plan could just touch the floor, as any best plan does."""
    sums = np.floor(case.most - case.recovered(rate) + case.noise) + 1
    return float(_touching_rates(case, sums).max(initial=-np.inf))


def _above(case: Case, rate: float) -> float:
    sums = np.ceil(case.most - case.recovered(rate) - case.noise) - 1
    return float(_touching_rates(case, sums).min(initial=np.inf))


def _touching_rates(case: Case, sums: Floats) -> Floats:
    ran, capped = case.linear_recovery
    return (case.most - sums - capped)[ran > 0] * case.step / ran[ran > 0]


def rate_range(case: Case) -> tuple[float, float]:
    """The rates that would work with a burner that takes any value at any time."""
    low, high = case.rate_limits[0]
    (ran, capped), reach = case.linear_recovery, np.append(0, np.cumsum(case.tops))
    least, most = case.least - capped, case.most - capped
    top = _steepest(least, most, ran, high / case.step, case.noise)
    rounding = case.noise + 1e-13 * reach[-1]
    bottom = -_steepest(reach - most, reach - least, ran, -low / case.step, rounding)
    low, high = max(low, bottom * case.step), min(high, top * case.step)
    if math.isclose(low, high, rel_tol=1e-11, abs_tol=1e-11 * case.step):
        low = high = min(low, case.rate_limits[0][1])
    return low, high


def _steepest(least: Floats, most: Floats, steps: Floats, slope: float, noise: float) -> float:
    """The largest slope, up to this one, at which no line from `least` passes a later `most`.

    It rises by the slope for each of the `steps`. Minus infinity means that there is none.
    """
    while True:
        behind = np.maximum.accumulate(least - slope * steps)
        excess = behind[:-1] - (most - slope * steps)[1:]
        end = int(excess.argmax()) + 1
        if excess[end - 1] <= noise + 1e-13 * abs(slope) * end:
            return slope
        start = int((least - slope * steps)[:end].argmax())
        if steps[end] == steps[start]:
            return -math.inf
        slope = float((most[end] - least[start]) / (steps[end] - steps[start]))
