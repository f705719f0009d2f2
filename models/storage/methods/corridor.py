"""Dynamic programming through a corridor of whole numbers: the core of the exact search.

Once the recovery rate is chosen, the tank's limits confine the running sum of burner settings to
a corridor. A dynamic programme over (interval, setting, sum) finds the fewest changes through it.
A budget per day adds a layer for each number of changes the day may have used so far.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from models.core.deadline import Deadline
from models.storage.model.case import Floats, Ints

Costs = NDArray[np.float32]  # whole numbers, and infinity where there is no way


@dataclass(frozen=True, eq=False)
class Corridor:
    """The lowest and highest allowed sum after 0, 1, ... intervals."""

    low: Ints
    high: Ints
    drift: Ints  # how much more than the setting each interval may add; only in relaxations

    @classmethod
    def between(
        cls, least: Floats, most: Floats, settings: int, drift: Ints | None = None
    ) -> "Corridor | None":
        """The sums within the limits that can be both reached and continued, if there are any."""
        drift = np.zeros(len(least) - 1, np.int64) if drift is None else drift
        reach = np.concatenate([[0], np.cumsum(drift + settings - 1)])
        low = np.maximum.accumulate(np.ceil(least))
        high = np.minimum.accumulate(np.floor(most) - reach) + reach
        low = np.maximum.accumulate((low - reach)[::-1])[::-1] + reach
        high = np.minimum.accumulate(high[::-1])[::-1]
        return None if (low > high).any() else cls(low.astype(int), high.astype(int), drift)

    @property
    def widths(self) -> Ints:
        """The number of allowed sums after 0, 1, ... intervals."""
        return self.high - self.low + 1


@dataclass(frozen=True)
class ChangeRules:
    """When the burner may be changed, and what a change costs in a sweep."""

    hold: int = 1
    must_change: bool = False  # the setting in force cannot be kept
    first_change: int = 0
    last_change: float = np.inf
    day_budget: int | None = None
    day_starts: tuple[int, ...] = (0,)
    price: float = 1.0  # the cost of one change
    give_up_above: float = np.inf
    tops: tuple[int, ...] | None = None  # the highest setting in each interval, if outages lower it
    free: tuple[int, ...] = ()  # where an outage begins or ends, and a change costs nothing


class Sweep:
    """The cost of reaching each state, from the opening costs by (setting, sum)."""

    def __init__(self, corridor: Corridor, rules: ChangeRules, opening: Costs) -> None:
        self.corridor, self.rules, self.opening = corridor, rules, opening
        self.settings = len(opening)
        self.intervals = len(corridor.drift)
        self.layers = 1 if rules.day_budget is None else rules.day_budget + 1
        self._width = int(corridor.widths.max())
        self._pad = self.settings + int(corridor.drift.max())
        # By interval, layer and sum: the cost of being there and free to change.
        self._history: Costs = np.empty((self.intervals, self.layers, self._width), np.float32)

    def run(self, deadline: Deadline) -> Costs | None:
        """The closing costs by (setting, sum), or None if all exceed `give_up_above`."""
        rules, widths = self.rules, self.corridor.widths.tolist()
        shifts, drift = np.diff(self.corridor.low).tolist(), self.corridor.drift.tolist()
        new_days = set(rules.day_starts) if self.layers > 1 else set()
        buffers = (self._buffer(), self._buffer())
        costs: Costs = np.repeat(self.opening[None], self.layers, axis=0)
        held: dict[int, Costs] = {}  # changes still within their hold time, by when it ends
        for now in range(self.intervals):
            if now in new_days:
                for table in (costs, *held.values()):
                    table[:] = table[-1]
            width = widths[now]
            best = np.minimum.reduce(costs, axis=1, out=self._history[now, :, :width])
            if now % 16 == 0:
                deadline.check()
                if not held and not self._within_reach(best):
                    return None
            straight, skewed = buffers[now % 2]
            self._keep_or_change(now, costs, best, straight[:, :, :width], held)
            straight[:, :, width : width + self._pad] = np.inf
            for _ in range(drift[now]):
                np.minimum(straight[:, :, 1:], straight[:, :, :-1], out=straight[:, :, 1:])
            costs = skewed[:, :, shifts[now] : shifts[now] + widths[now + 1]]
            if now + 1 in held:
                costs = np.minimum(costs, held.pop(now + 1))
        return np.array(costs[-1]) if self._within_reach(costs[-1]) else None

    def _within_reach(self, costs: Costs) -> bool:
        cheapest = costs.min()
        return bool(cheapest < np.inf and cheapest <= self.rules.give_up_above)

    def _buffer(self) -> tuple[Costs, Costs]:
        """Two views of one array. In the second, each setting's row has moved on by that setting.

        Writing to the first and reading from the second burns for one interval without a copy.
        """
        shape = (self.layers, self.settings, self._width + 2 * self._pad)
        straight = np.full(shape, np.inf, np.float32)[:, :, self._pad :]
        layer, row, cell = straight.strides
        return straight, as_strided(straight, straight.shape, (layer, row - cell, cell))

    def _keep_or_change(
        self, now: int, costs: Costs, best: Costs, into: Costs, held: dict[int, Costs]
    ) -> None:
        rules = self.rules
        if now == 0 and rules.must_change:
            costs[:] = np.inf
        beyond = self.settings if rules.tops is None else rules.tops[now] + 1
        if now in rules.free:
            costs, changed = np.full_like(costs, np.inf), best
        elif rules.first_change <= now <= rules.last_change:
            changed = best + np.float32(rules.price)
            if rules.day_budget is not None:
                changed[1:] = changed[:-1]
                changed[0] = np.inf
        else:
            into[:] = costs
            return
        if rules.hold == 1:
            np.minimum(costs, changed[:, None, :], out=into)
            into[:, beyond:] = np.inf
            return
        into[:] = costs
        # An outage cuts a hold short.
        end = min(now + rules.hold, self.intervals, *(it for it in rules.free if it > now))
        after_hold = self._hold(changed, now, end)
        after_hold[:, beyond:] = np.inf
        held[end] = np.minimum(held[end], after_hold) if end in held else after_hold

    def _hold(self, changed: Costs, now: int, end: int) -> Costs:
        """Carry each new setting from `now` to `end`, dropping those that leave the corridor."""
        low, high = self.corridor.low[now : end + 1], self.corridor.high[now : end + 1]
        burned = np.arange(self.settings)[:, None] * np.arange(len(low))
        origin = np.arange(low[-1], high[-1] + 1) - burned[:, -1:]
        inside = origin >= (low - burned).max(axis=1, keepdims=True)
        inside &= origin <= (high - burned).min(axis=1, keepdims=True)
        carried = changed.take(origin - low[0], axis=1, mode="clip")
        return np.where(inside, carried, np.float32(np.inf))

    def trace(self, total: int, last_setting: int | None = None) -> tuple[Ints, int]:
        """After `run`: the settings of a cheapest way to this sum, and the setting it opens in."""
        settings = np.empty(self.intervals, np.int64)
        day_of = np.searchsorted(self.rules.day_starts, np.arange(self.intervals), side="right")
        allowed = np.full(self.intervals, self.layers - 1)  # changes left on each interval's day
        end = self.intervals
        while end:
            start, setting, is_change = self._last_run(end, total, allowed, last_setting)
            settings[start:end] = setting
            allowed[day_of == day_of[start]] -= is_change and start not in self.rules.free
            total -= setting * (end - start)
            end, last_setting = start, None
        cheapest = int(self.opening[:, total - self.corridor.low[0]].argmin())
        return settings, cheapest if is_change else setting

    def _last_run(
        self, end: int, total: int, allowed: Ints, setting: int | None
    ) -> tuple[int, int, bool]:
        """The start and setting of the run that most cheaply ends here, and if it is a change."""
        rules, starts = self.rules, np.arange(end)
        options = np.arange(self.settings) if setting is None else np.array([setting])
        if rules.tops is not None:
            options = options[options <= rules.tops[end - 1]]
        place = total - options[:, None] * (end - starts) - self.corridor.low[:end]
        inside = (place >= 0) & (place < self.corridor.widths[:end])
        inside = np.logical_and.accumulate(inside[:, ::-1], axis=1)[:, ::-1]
        place = np.where(inside, place, 0)
        outage = max((it for it in rules.free if it < end), default=None)  # no run crosses it
        may_keep = inside[:, 0] & (not rules.must_change) & (outage is None)
        kept = np.where(may_keep, self.opening[options, place[:, 0]], np.inf)

        layer = np.zeros(end, int) if rules.day_budget is None else allowed[:end] - 1
        may_change = (starts >= rules.first_change) & (starts <= rules.last_change) & (layer >= 0)
        prices = np.full(end, rules.price, np.float32)
        if outage is not None:
            may_change[:outage], may_change[outage], prices[outage] = False, True, 0
            layer[outage] = allowed[outage]
        if end < self.intervals and end not in rules.free:
            may_change &= end - starts >= rules.hold
        changed = self._history[starts, layer.clip(0), place] + prices
        changed = np.where(inside & may_change, changed, np.inf)
        if kept.min() <= changed.min():
            return 0, int(options[kept.argmin()]), False
        option, start = np.unravel_index(changed.argmin(), changed.shape)
        return int(start), int(options[option]), True
