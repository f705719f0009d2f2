"""One reactor's modes, changeovers, time and production, with at most one change in a period."""

import math
from collections import defaultdict

from models.campaigns.model.builder import CampaignModel, Slots, run_together, total
from models.campaigns.model.derating import define_full_days
from models.campaigns.problem.working_time import WorkingTime
from models.solvers.modelling.array_builder import Terms, minus, times

SLOTS = ("whole", "before", "after")


class ReactorModel:
    """The variables and rows of one reactor. Its lists run over the periods.

    `states[t]` is the mode at the start of period t, and so at the end of the one before.
    """

    def __init__(self, model: CampaignModel, name: str) -> None:
        self.model, self.problem, self.name = model, model.problem, name
        self.reactor, self.time = model.problem.reactors[name], WorkingTime(model.problem, name)
        self.stays: list[dict[str, Terms]] = []
        self.changes: list[dict[tuple[str, str], Terms]] = []
        self.days: list[dict[str, Slots]] = []
        self.full_days: list[dict[str, Slots]] = []  # the days, less what deratings take
        self.made: list[dict[str, Slots]] = []
        self.states = [self.define_start()]
        for period in model.periods:
            self.define_changeovers(period)
            self.define_time(period)
            self.define_production(period)
            self.define_frozen_window(period)

    def define_start(self) -> dict[str, Terms]:
        """The reactor starts in one mode, which is a choice only if none is given."""
        states, given = {}, self.reactor.mode
        for mode in self.reactor.modes:
            lower, upper = float(mode == given), float(given in (None, mode))
            name = ("starts_in", self.name, mode)
            states[mode] = self.model.variable(lower, upper, is_integer=given is None, name=name)
        self.model.row(total(states.values()), 1, 1, ("one_mode", self.name))
        return states

    def define_changeovers(self, period: int) -> None:
        """The mode is a unit flow from period to period, through a stay or through one change.

        Binary states make the changes integral too, except that from a mode to itself.
        """
        model, modes, at = self.model, self.reactor.modes, (self.name, period)
        changes, states = {}, {}
        for old, new in ((old, new) for old in modes for new in modes):
            change, name = self.reactor.change(old, new), ("change", *at, old, new)
            fits = change.days <= self.time.available[period] + 1e-9
            if fits and (old != new or self._may_need_cleaning(old, period)):
                variable = model.variable(0.0, 1.0, is_integer=old == new, name=name)
                changes[old, new] = model.charge(change.cost, variable)
        for mode in modes:
            departs = self.time.published[period + 1] not in (None, mode)
            cost = self.problem.departure_cost if departs else 0.0
            states[mode] = model.binary(-cost, ("ends_in", *at, mode))
        stays = {mode: model.variable(0.0, 1.0, name=("stay", *at, mode)) for mode in modes}
        for mode in modes:
            leaving = total(it for (old, _), it in changes.items() if old == mode)
            entering = total(it for (_, new), it in changes.items() if new == mode)
            model.equal(self.states[period][mode], stays[mode] + leaving, ("leave", *at, mode))
            model.equal(states[mode], stays[mode] + entering, ("enter", *at, mode))
        self.states.append(states)
        self.stays.append(stays)
        self.changes.append(changes)

    def define_time(self, period: int) -> None:
        """The days that a changeover leaves are split between the modes on its two sides."""
        model, available, at = self.model, self.time.available[period], (self.name, period)
        left = {
            pair: times(max(0.0, available - self.reactor.change(*pair).days), change)
            for pair, change in self.changes[period].items()
        }
        days = {}
        for mode, stay in self.stays[period].items():
            before, after = (model.variable(name=(f"days_{it}", *at, mode)) for it in SLOTS[1:])
            leaving = total(it for (old, _), it in left.items() if old == mode)
            entering = total(it for (_, new), it in left.items() if new == mode)
            model.at_most(before, leaving, ("time_before", *at, mode))
            model.at_most(after, entering, ("time_after", *at, mode))
            days[mode] = Slots(times(available, stay), before, after)
        split = total(slots.before + slots.after for slots in days.values())
        model.equal(split, total(left.values()), ("time", *at))
        self.days.append(days)
        derating = self.time.derating(period)
        self.full_days.append(define_full_days(model, derating, self.reactor.modes, days, at))

    def define_production(self, period: int) -> None:
        """In each slot, a mode runs at its full rates for at most the days that it has."""
        model, made = self.model, defaultdict[str, Slots](Slots)
        for name, mode in self.reactor.modes.items():
            for rates in run_together(mode):
                cost, runs = model.daily_cost(mode, rates, period), []
                for slot in SLOTS:
                    at = (self.name, period, name, *rates, slot)
                    runs.append(run := model.charge(cost, model.variable(name=("run", *at))))
                    model.at_most(run, getattr(self.full_days[period][name], slot), ("rate", *at))
                for product, rate in rates.items():
                    made[product] += Slots(*(times(rate, run) for run in runs))
        self.made.append(dict(made))

    def define_frozen_window(self, period: int) -> None:
        """Within the window, the published changeovers are made on time, and no others."""
        model, frozen, at = self.model, self.time.frozen, (self.name, period)
        begin, end = self.problem.edges[period : period + 2]
        before = total(slots.before for slots in self.days[period].values())
        changed = total(self.changes[period].values())
        if begin >= frozen.until:
            return
        if period in frozen.changes:
            days, mode = frozen.changes[period]
            model.row(changed + self.states[period + 1][mode], 2, 2, ("frozen_change", *at))
            model.row(before, days - self.time.play, days + self.time.play, ("frozen_time", *at))
        elif end <= frozen.until:
            model.row(changed, 0, 0, ("frozen_change", *at))
        else:
            earliest = max(0.0, self.time.worked(begin, frozen.until) - self.time.play)
            model.row(before + times(-earliest, changed), lower=0, name=("frozen_time", *at))

    def define_moves(self) -> list[Terms]:
        """For each period in the frozen window, how much of the play its changeover uses."""
        model, frozen, moves = self.model, self.time.frozen, []
        for period, begin in enumerate(self.problem.edges[:-1]):
            if begin >= frozen.until:
                break
            at = (self.name, period)
            before = total(slots.before for slots in self.days[period].values())
            moves.append(move := model.variable(name=("moved", *at)))
            days, _ = frozen.changes.get(period, (self.time.worked(begin, frozen.until), None))
            late = before + times(-days, total(self.changes[period].values()))
            model.at_most(minus(late), move, ("moved_earlier", *at))
            if period in frozen.changes:
                model.at_most(late, move, ("moved_later", *at))
        return moves

    def events(self, modes: list[str], period: int) -> Slots:
        """Whether a stretch of time in these modes runs through the period, ends, or begins."""
        events = Slots(total(self.stays[period][mode] for mode in modes))
        for (old, new), change in self.changes[period].items():
            if old in modes and new in modes and old != new:
                events.whole += change
                continue
            if old in modes:
                events.before += change
            if new in modes:
                events.after += change
        return events

    def _may_need_cleaning(self, mode: str, period: int) -> bool:
        """Otherwise a change from a mode to itself could gain nothing."""
        rules = (self.problem.rule(self.reactor, it) for it in self.reactor.modes[mode].rates)
        _, frozen_mode = self.time.frozen.changes.get(period, (0, None))
        return frozen_mode == mode or any(it.most < math.inf or it.min_utilisation for it in rules)
