"""The outer approximation of Vaselenak, Grossmann and Westerberg. Numbers in brackets are theirs.

The master problem is the MINLP in logarithms. It has tangents where that is convex, and secants
between base points for the income, where it is not. Its bound is therefore valid, but since that
is a proof about a nonconvex problem, it counts only when a second solver has reached it too.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.core.deadline import Deadline
from models.retrofit.model import Equipment, Formulation, Key
from models.retrofit.operation import Operation, best_use
from models.retrofit.problem import RetrofitProblem
from models.solvers.algorithms.exponential_cuts import ExponentialCuts
from models.solvers.algorithms.incumbent import Incumbent
from models.solvers.algorithms.outer_approximation import Proposal
from models.solvers.backends.ipopt import Nlp
from models.solvers.backends.mathopt import Solution, optimise, second_opinion
from models.solvers.claims import nonconvex
from models.solvers.modelling.array_builder import (
    Terms,
    column_of,
    minus,
    times,
    total,
    value_of,
    weighted,
)
from models.solvers.modelling.programme import Programme, Vector

# Shares of a demand. The first stands for none: no tangent reaches down to it, so it takes no time.
FIRST_POINTS = (1e-10, 0.02, 0.2, 0.5, 0.8, 1.0)
LOWEST_TANGENT = 1e-6
FRESH_STARTS = 4


class CutPoints:
    """Where the master has base points and tangents, by product and period, in logarithms."""

    def __init__(self) -> None:
        self.shares = defaultdict[Key, list[float]](lambda: list(map(math.log, FIRST_POINTS)))
        self.batches = defaultdict[Key, list[float]](list)
        self.times = defaultdict[Key, list[float]](list)
        self.added = 0

    def add(self, key: Key, share: float, batch: float, time: float) -> None:
        """Make the master exact at these values, unless it nearly is already."""
        if share > self.shares[key][0] and min(abs(share - it) for it in self.shares[key]) > 1e-4:
            self.shares[key] = sorted([*self.shares[key], min(share, 0.0)])
            self.added += 1
        for known, place in ((self.batches[key], batch), (self.times[key], time)):
            if place > math.log(LOWEST_TANGENT) and all(abs(place - it) > 1e-5 for it in known):
                known.append(place)
                self.added += 1


class Master(Equipment):
    """The master MILP for the cut points so far."""

    def __init__(self, problem: RetrofitProblem, points: CutPoints) -> None:
        super().__init__(problem)
        self.points, self.cuts = points, ExponentialCuts(self.model)
        self.logs: dict[Key, tuple[Terms, Terms, Terms]] = {}  # of the share sold, batch and time
        for period in self.periods:
            hours = total(self.define_time(key) for key in self.wanted(period))
            self.model.row(hours, upper=1, name=("horizon", period))

    def define_time(self, key: Key) -> Terms:
        """A product's share of the period's time, from (22), (23) and (30)."""
        model, batch, log_load = self.model, self.batch[key], math.log(self.load(*key))
        least, most = (math.log(end[column_of(batch)]) for end in (model.lower, model.upper))
        log_batch = model.variable(least, most, name=("log_batch", key))
        log_cycle = model.variable(-math.inf, name=("log_cycle", key))
        time, top = model.variable(name=("time", key)), min(0.0, log_load)
        with model.named("batch_tangent", key):
            self.cuts.above(batch, 1.0, log_batch, max(least, -0.7), most, self.points.batches[key])
        self.define_cycle(key, log_cycle, scaled=math.log)
        log_share = self.define_income(key)
        log_time = log_share + log_cycle + minus(log_batch) + times(log_load, self.cuts.one)
        with model.named("time_tangent", key):
            self.cuts.above(time, 1.0, log_time, top - 3.5, top, self.points.times[key])
        model.row(log_time, upper=0, name=("time_fits", key))
        self.logs[key] = log_share, log_batch, log_time
        return time

    def define_income(self, key: Key) -> Terms:
        """The logarithm of the share sold, in segments that fill in turn: (33) to (39)."""
        model, points, income = self.model, self.points.shares[key], self.incomes[key]
        with model.named("income", key):
            gains = (income * (math.exp(b) - math.exp(a)) for a, b in pairwise(points))
            fills = [model.variable(0, 1, gain) for gain in gains]
            for first, second in pairwise(fills):
                is_full = model.binary()
                model.at_most(is_full, first)
                model.at_most(second, is_full)
        model.add_to_objective(times(income * math.exp(points[0]), self.cuts.one))
        steps = weighted((b - a for a, b in pairwise(points)), fills)
        return times(points[0], self.cuts.one) + steps


class Decomposition:
    """The NLP subproblem and the master problem. Each design goes to the incumbent."""

    def __init__(self, formulation: Formulation, incumbent: Incumbent[Operation]) -> None:
        self._formulation, self._incumbent = formulation, incumbent
        self._points, self._nlp = CutPoints(), Nlp(formulation.minlp.model)
        self._asked: tuple[int, float] | None = None
        self._tightest: tuple[Programme, Solution, float] | None = None  # a master, with its gap

    def subproblem(self, proposed: Vector, deadline: Deadline) -> float:
        """Optimise the volumes of the proposed vessels with Ipopt, and return the exact profit."""
        programme, shared = self._formulation.programme, self._formulation.shared
        start = np.r_[proposed[:shared], np.full(len(programme.objective) - shared, 0.5)]
        held = programme.with_integers_fixed(start)
        found = self._nlp.solve(start, deadline, bounds=(held.lower, held.upper))
        return max(self._consider(start), self._consider(found.point))

    def master(self, gap: float, deadline: Deadline) -> Proposal[Vector]:
        """Solve the master, and refine it at its own solution."""
        master = Master(self._formulation.problem, self._points)
        programme = master.model.programme()
        found = optimise(programme, "scip-quick", deadline, gap=gap)
        self._claim(found)
        if self._tightest is None or found.bound <= self._tightest[1].bound:
            self._tightest = programme, found, gap
        if found.point is not None:
            for key, logs in master.logs.items():
                self._points.add(key, *(value_of(it, found.point) for it in logs))
        asked = (self._points.added, gap)
        is_stuck, self._asked = asked == self._asked, asked  # the same master would come again
        return Proposal(None if is_stuck else found.point, found.bound * master.money)

    def master_again(self, deadline: Deadline) -> None:
        """Get a second solver's opinion on the master problem that gave the tightest bound."""
        if self._tightest:
            programme, first, gap = self._tightest
            found = second_opinion(programme, first, deadline, gap=gap / 20)
            if found.point is not None:
                self.subproblem(found.point, deadline)
            self._claim(found)

    def fresh_starts(self, deadline: Deadline) -> int:
        """Optimise the plants that random values of speed would pay for, and count the starts."""
        formulation, chance, starts = self._formulation, np.random.default_rng(0), 0
        for _ in range(FRESH_STARTS):
            objective = np.minimum(formulation.programme.objective, 0)
            for key, income in formulation.incomes.items():
                objective[column_of(formulation.batch[key])] += income * chance.random() ** 2
                objective[column_of(formulation.cycle[key])] -= income * chance.random() ** 2
            programme = replace(formulation.programme, objective=objective)
            found = optimise(programme, "highs", deadline.share(0.3), gap=0.05)
            if found.point is not None:
                self.subproblem(found.point, deadline.share(0.5))
                starts += 1
        return starts

    def _claim(self, found: Solution) -> None:
        source = nonconvex(found.source.solver, "the master problem")
        self._incumbent.take(found, lambda bound: bound * self._formulation.money, source)

    def _consider(self, point: Vector) -> float:
        """The design's profit. The master is made exact at each new incumbent."""
        formulation, problem = self._formulation, self._formulation.problem
        found = best_use(problem, formulation.purchases(point))
        if self._incumbent.consider(found, found.profit):
            for name, period in formulation.incomes:
                made = found.production[problem.periods[period]][name]
                share = made.amount / formulation.demand(name, period)
                batch = made.batch_size / formulation.today[name].batch_size
                hours = made.amount / made.batch_size * made.cycle_hours
                values = share, batch, hours / problem.at(problem.horizon_hours, period)
                self._points.add((name, period), *(math.log(it or 1e-30) for it in values))
        return found.profit
