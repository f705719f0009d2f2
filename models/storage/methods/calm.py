"""Of the burner plans that keep a rate in its funnel, one that is expected to need few changes."""

import numpy as np

from models.storage.methods.branch_and_bound import corridor_for
from models.storage.model.case import Schedule
from models.storage.model.expected_changes import ExpectedChanges, is_tractable
from models.storage.model.funnel import Funnel

UNUSED = 1e6  # the cost of a setting that the table lacks, for when no other fits the corridor
SPARE_CHANGES = 2  # that are left for corrections, unless the schedule given leaves fewer


def calmed(funnel: Funnel, schedule: Schedule) -> Schedule:
    """Follow the stochastic optimum along the forecast, inside the exact search's corridor.

    It knows nothing of the budget. If it uses too much of that, the schedule given is kept.
    """
    rates = schedule.rates
    case = funnel.case_within(*funnel.attainable(rates))
    if len(rates) > 1 or not is_tractable(funnel):
        return schedule
    if (corridor := corridor_for(case, schedule.rate, schedule.rate)) is None:
        return schedule
    expected, options = ExpectedChanges(funnel, rates), np.arange(case.settings)
    unburned = np.append(case.initial, case.levels(np.zeros(case.intervals, int), rates))
    settings, total = np.empty(case.intervals, np.int64), 0
    setting, free_from = case.opening, 0 if case.opening is None else case.first_change
    for now in range(case.intervals):
        if setting is None or now >= free_from or now in case.free:
            costs = expected.choices(now, unburned[now] - total * case.step * case.hours, setting)
            fits = (total + options >= corridor.low[now + 1]) & (
                total + options <= corridor.high[now + 1]
            )
            fits &= options <= case.tops[now]
            best = int(np.where(fits, costs.clip(max=UNUSED), np.inf).argmin())
            if best != setting or now in case.free:
                setting, free_from = best, max(now + case.hold, case.first_change)
        settings[now] = setting
        total += setting
    calm = case.schedule(settings, rates)
    most = max(
        schedule.changes, min(case.budget, case.day_budget * len(case.day_starts)) - SPARE_CHANGES
    )
    return calm if calm and calm.changes <= most else schedule
