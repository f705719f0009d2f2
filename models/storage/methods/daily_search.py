"""Dynamic programming over days, for a good plan with one rate per day. It proves nothing.

Each day's rate is taken from a grid on which the day recovers a whole number of units more or
less than at a reference rate. All choices then end the day on the same lattice of levels, so the
corridor sweep can carry the best way to each level from one day into the next. The grid starts
coarse, around the relaxation's rates, and is refined around each best plan.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from models.core.deadline import Deadline, OutOfTime
from models.storage.methods.branch_and_bound import change_rules, day_budget, opening_costs
from models.storage.methods.corridor import Corridor, Costs, Sweep
from models.storage.model.case import Case, Floats, Ints, Schedule, best_of

UNIT_WORTH = 256  # changes: until the total budget binds, changes only break ties
PRICES = (1, 256, 1024, 4096, 16384, 65536)


@dataclass(frozen=True, eq=False)
class _Dawn:
    """The cost of each state as a day begins, by setting and by sum counted from `low`."""

    low: int
    costs: Costs


def daily_search(case: Case, reference: Floats, deadline: Deadline) -> Schedule | None:
    """Raise the price of a change until the plan keeps the total budget."""
    for price in PRICES:
        week = _Days(case, reference, price, deadline)
        with suppress(OutOfTime):
            week.refine()
        if week.best or not week.over_budget:
            return week.best
    return None


class _Days:
    def __init__(self, case: Case, reference: Floats, price: int, deadline: Deadline) -> None:
        self.case, self.reference, self.price, self.deadline = case, reference, price, deadline
        self.edges = [*case.day_starts, case.intervals]
        recovered = np.cumsum([0, *case.recovery(reference)]) / case.step
        # The intervals in which a higher rate recovers more.
        self.runs = case.recovery(reference + 1e-9 * case.step) > case.recovery(reference)
        self.lengths = np.add.reduceat(self.runs.astype(int), case.day_starts).clip(1)
        # No outflow is negative, however large a number is given for the tank's max.
        self.least, self.most = np.maximum(case.least, -1) - recovered, case.most - recovered
        self.best: Schedule | None = None
        self.over_budget = False

    def refine(self) -> None:
        most, least = self.case.most, self.case.least
        tank_width = float(min(most[1] - least[1], most.max()))
        spacing, centres = max(1, round(tank_width / 12)), np.zeros(len(self.reference), int)
        found = None
        for below, above in [(12, 6), (48, 12), (192, 24)]:
            found = found or self._best_on_grid(centres, spacing * np.arange(-below, above + 1))
        while found:
            settings, centres = found
            rates = self.reference + centres * self.case.step / self.lengths
            self.over_budget = len(self.case.changes_in(settings)) > self.case.budget
            self.best = best_of(self.best, self.case.schedule(settings, rates))
            if spacing == 1 or self.over_budget:
                return
            spacing = max(1, spacing // 3)
            found = self._best_on_grid(centres, spacing * np.arange(-6, 7))

    def _best_on_grid(self, centres: Ints, grid: Ints) -> tuple[Ints, Ints] | None:
        """The best settings, and the extra units recovered on each day."""
        dawns, choices = [_Dawn(0, opening_costs(self.case))], []
        for day, centre in enumerate(centres):
            outcome = self._cross_day(day, dawns[-1], centre + grid)
            if outcome is None:
                return None
            dawns.append(outcome[0])
            choices.append(outcome[1])
        return self._trace(dawns, choices)

    def _cross_day(self, day: int, dawn: _Dawn, extras: Ints) -> tuple[_Dawn, Ints] | None:
        """The next dawn, and the extra that reaches each of its states most cheaply."""
        end = self.edges[day + 1]
        low = int(np.ceil(self.least[end] - self.case.noise))
        width = max(0, int(np.floor(self.most[end] + self.case.noise)) - low + 1)
        costs = np.full((self.case.settings, width), np.inf, np.float32)
        choice = np.zeros(costs.shape, np.int64)
        for extra in extras.tolist():
            sweep = self._sweep(day, dawn, extra)
            if sweep is None or (closing := sweep.run(self.deadline)) is None:
                continue
            first = int(sweep.corridor.low[-1]) + extra - low
            reached = np.s_[:, first : first + closing.shape[1]]
            closing -= UNIT_WORTH * extra
            choice[reached][closing < costs[reached]] = extra
            np.minimum(costs[reached], closing, out=costs[reached])
        return (_Dawn(low, costs - costs.min()), choice) if np.isfinite(costs).any() else None

    def _sweep(self, day: int, dawn: _Dawn, extra: int) -> Sweep | None:
        case, first, end = self.case, self.edges[day], self.edges[day + 1]
        slowest, fastest = case.rate_limits[day]
        if not slowest <= self.reference[day] + extra * case.step / self.lengths[day] <= fastest:
            return None
        if extra and not self.runs[first:end].any():
            return None
        recovered = extra * np.append(0, np.cumsum(self.runs[first:end])) / self.lengths[day]
        corridor = Corridor.between(
            self.least[first : end + 1] - recovered - case.noise,
            self.most[first : end + 1] - recovered + case.noise,
            case.settings,
        )
        if corridor is None:
            return None
        rules = replace(
            change_rules(case),
            first_change=case.first_change - first,
            # A hold may not run into the next day, whose sweep knows nothing of it.
            last_change=np.inf if end == case.intervals else end - first - case.hold,
            day_budget=day_budget(case),
            day_starts=(0,),
            price=self.price,
            give_up_above=np.inf,
            tops=None if case.burner_caps is None else tuple(case.burner_caps[first:end].tolist()),
            free=tuple(start - first for start in case.free if first <= start < end),
        )
        opening = dawn.costs[:, corridor.low[0] - dawn.low : corridor.high[0] - dawn.low + 1]
        return Sweep(corridor, replace(rules, must_change=False) if day else rules, opening)

    def _trace(self, dawns: list[_Dawn], choices: list[Ints]) -> tuple[Ints, Ints]:
        # Sums come first in the order, so that of equal plans the one that burns least wins.
        closing = dawns[-1].costs.T
        place, setting = (int(i) for i in np.unravel_index(closing.argmin(), closing.shape))
        days, extras = [], []
        for day in reversed(range(len(choices))):
            extra = int(choices[day][setting, place])
            sweep = self._sweep(day, dawns[day], extra)
            assert sweep is not None
            sweep.run(self.deadline)
            total = dawns[day + 1].low + place - extra
            settings, setting = sweep.trace(total, setting)
            place = total - int(settings.sum()) - dawns[day].low
            days.append(settings)
            extras.append(extra)
        return np.concatenate(days[::-1]), np.array(extras[::-1])
