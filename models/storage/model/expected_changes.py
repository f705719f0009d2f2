"""The burner changes that a day is still expected to need, by stochastic dynamic programming.

The plan with the fewest changes on paper is not the one with the fewest in the plant: it acts early
on errors that may never come, and then rides the funnel's edge. Here the level is a random walk
about the forecast, the state is the level and the setting in force, and the burner may be changed
in any interval to stay in the funnel. The cost-to-go counts changes, with a small price on burning.
"""

from collections.abc import Iterable

import numpy as np

from models.storage.model.case import Floats
from models.storage.model.funnel import Funnel

MOST_SETTINGS, MOST_INTERVALS = (
    41,
    600,
)  # of a finer burner, so many evenly spread settings are used
POINTS = 141  # levels, which reach a twelfth of the tank's range beyond each limit
WALK_HOURS = 6.0  # the lead at which the random walk has the forecast's own spread
# Prices, in changes: of burning the tank's whole range, of ending the day above the lowest setting
# (tomorrow's rate is chosen to burn little), and of leaving the funnel when that can be helped.
BURNING, ENDING_HIGH, LEAVING = 0.4, 0.3, 50.0
MOST_COST = 15.0  # so that hopeless states do not outweigh the others when they are averaged


def is_tractable(funnel: Funnel) -> bool:
    """Whether the table is small enough to fill in a moment."""
    return funnel.case.intervals <= MOST_INTERVALS


class ExpectedChanges:
    """The cost-to-go within a funnel at given rates. `also` are settings that it must know."""

    def __init__(self, funnel: Funnel, rates: Floats, also: Iterable[int] = ()) -> None:
        case, tank = funnel.case, funnel.problem.tank
        spread_out = np.linspace(0, case.settings - 1, min(case.settings, MOST_SETTINGS)).round()
        wanted = [*spread_out, *also, *np.unique(case.tops), case.opening or 0]
        settings = self._settings = np.unique(np.clip(wanted, 0, case.settings - 1)).astype(int)
        span = tank.max - tank.min
        self._grid = np.linspace(tank.min - span / 12, tank.max + span / 12, POINTS)
        self._floors, self._ceilings = funnel.attainable(rates)
        burned = settings * case.step * case.hours
        self._rises = (
            np.diff(case.levels(settings[:1].repeat(case.intervals), rates), prepend=case.initial)[
                :, None
            ]
            - burned
        )
        self._burning = BURNING * burned / span
        self._can_lower, self._tops, self._free = settings > 0, case.tops, case.free
        walk = self._walk(funnel)
        ending = ENDING_HIGH if rates[-1] < funnel.problem.recovery.max else 0.0
        cost = np.repeat(np.where(self._can_lower, ending, 0.0)[:, None], POINTS, axis=1)
        self._after = np.empty((case.intervals, len(settings), POINTS))  # each interval's end
        for interval in reversed(range(case.intervals)):
            self._after[interval] = cost @ walk
            held = self.costs(interval, self._grid)
            price = 0 if interval in case.free else 1
            cost = np.minimum(held, held.min(axis=0) + price).clip(max=MOST_COST)

    def _walk(self, funnel: Funnel) -> Floats:
        """The chance of each level (row) an interval after another was expected (column)."""
        lead = min(funnel.case.intervals, max(1, round(WALK_HOURS / funnel.case.hours)))
        deviation = max(funnel.spread[lead - 1] / np.sqrt(lead), 1e-9 * self._grid[-1])
        weights = np.exp(-0.5 * ((self._grid[:, None] - self._grid) / deviation) ** 2)
        return np.asarray(weights / weights.sum(axis=0))

    def costs(self, interval: int, levels: Floats) -> Floats:
        """The cost-to-go of each setting (row) from each level (column), once it is set."""
        ends = levels + self._rises[interval][:, None]
        place = ((ends - self._grid[0]) / (self._grid[1] - self._grid[0])).clip(0, POINTS - 1.001)
        below = place.astype(int)
        table = self._after[interval].ravel()
        index = below + POINTS * np.arange(len(ends))[:, None]
        after = table[index] + (place - below) * (table[index + 1] - table[index])
        rounding = 1e-9 * self._grid[-1]
        is_low = (ends < self._floors[interval] - rounding) & self._can_lower[:, None]
        can_raise = self._settings < self._tops[interval]
        is_high = (ends > self._ceilings[interval] + rounding) & can_raise[:, None]
        costs = after + self._burning[:, None] + LEAVING * (is_low | is_high)
        costs[self._settings > self._tops[interval]] = np.inf
        return np.asarray(costs)

    def choices(self, interval: int, level: float, before: int | None) -> Floats:
        """The cost-to-go of every setting, with the change that it takes from the one before.

        It is infinite for the settings that are not used.
        """
        costs = np.full(self._settings[-1] + 1, np.inf)
        costs[self._settings] = self.costs(interval, np.array([level]))[:, 0]
        if before is not None and interval not in self._free:
            costs[np.arange(len(costs)) != before] += 1
        return costs
