"""Plans and bounds for the MILP: cuts at the root, annealing, fix-and-optimise, and SCIP."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from time import monotonic

import numpy as np

from models.campaigns.methods.annealing import Annealing
from models.campaigns.methods.sequence_reactor import Batched
from models.campaigns.model.cuts import add_set_up_rows, add_violated_cuts
from models.campaigns.model.formulation import Formulation
from models.campaigns.model.postprocess import modes_at
from models.campaigns.model.scaling import ScaledModel
from models.core.deadline import Deadline
from models.solvers.algorithms.cross_check import opinions
from models.solvers.algorithms.fix_and_optimise import fix_and_optimise, solve_sub_mip
from models.solvers.algorithms.incumbent import Incumbent
from models.solvers.algorithms.refinement import refined
from models.solvers.backends.mathopt import Engine, optimise
from models.solvers.modelling.array_builder import column_of
from models.solvers.modelling.programme import Programme, Vector

SMALL = 120  # integer variables that are best left to the solver all at once
WINDOW = 4  # periods that are reopened together


class Search:
    """The steps of both methods, which share one `incumbent`. All chance in them is seeded.

    The programmes and their points are scaled. The incumbent is in the plant's units.
    """

    def __init__(self, formulation: Formulation, stop_gap: float = 0.0) -> None:
        self.formulation, self.model = formulation, formulation.model
        if not formulation.is_elastic:
            add_set_up_rows(formulation)
        self._scaled = ScaledModel(self.model)
        self.units, self._money = self._scaled.units, self._scaled.money
        self.incumbent = Incumbent[Vector]("campaigns", stop_gap=stop_gap, noise=1e-6 * self._money)
        self.plain = self.with_cuts = self._scaled.programme()
        self._is_small = self.plain.is_integer.sum() <= SMALL
        self._published: list[list[str | None]] | None = None
        self._chance = random.Random(0)

    def auto(self, deadline: Deadline) -> None:
        """Bound the root, run the heuristics while they gain, and leave the rest to SCIP."""
        self.add_cuts(deadline.share(0.15))
        incumbent, looking = self.incumbent, deadline.share(0.97)
        while not (self._is_small or incumbent.is_finished) and looking.left > 0.5:
            needed = incumbent.cutoff(incumbent.tolerance)
            self.anneal(looking.share(0.85), looking)
            self.reopen_windows(looking.share(0.15))
            if incumbent.value <= needed:
                break
        if not incumbent.is_finished:
            self.branch_and_cut(deadline)

    def branch_and_cut(self, deadline: Deadline) -> None:
        """Give the whole MILP to SCIP, from the incumbent. HiGHS tries to refute a proof."""
        for point in self._bound_by(self.with_cuts, "scip", deadline, self._best):
            self._consider(point, deadline)

    def resume(self, deadline: Deadline) -> None:
        """Try the published modes as far as they reach, with all else free."""
        sequences = [[None, *line.time.published[1:]] for line in self.formulation.lines]
        if any(map(any, sequences)):
            self.incumbent.warm_started = True  # so that a plan that is offered says so
            self._realise(sequences, {}, deadline)
            self.incumbent.warm_started = self.incumbent.best is not None
            self._published = sequences

    def add_cuts(self, deadline: Deadline) -> None:
        """The cutting-plane loop at the root, until a round no longer moves the bound."""
        while not self.incumbent.is_finished:
            before = self.incumbent.bound
            points = self._bound_by(self.with_cuts.relaxed(), "highs-barrier", deadline)
            bound = self.incumbent.bound
            if not points or bound > before - 1e-4 * abs(bound) - 1e-9 * self._money:
                return
            if not add_violated_cuts(self.formulation, points[0] * self.units):
                return
            self.with_cuts = self._scaled.programme()

    def anneal(self, turn: Deadline, deadline: Deadline) -> None:
        """Anneal for one turn, and make a plan of each proposal that promises more."""
        bound, gap = self.incumbent.bound, self.incumbent.stop_gap
        goal = bound - 0.97 * gap / (1 + gap) * abs(bound)
        for proposal in self._annealing.run(self._start(), goal, turn.share(0.97)):
            if proposal.value > self.incumbent.value:
                self._realise(proposal.sequences, proposal.amounts, deadline.share(0.3))
            if self.incumbent.is_finished:
                return

    def reopen_windows(self, deadline: Deadline) -> None:
        """Fix-and-optimise over a few periods at a time. It finds what annealing cannot express."""
        last, best = self.model.periods[-1], self._best
        firsts = list(range(-self._chance.randrange(2), last, WINDOW - 1))
        firsts = self._chance.sample(firsts, len(firsts))
        if best is None or self.incumbent.is_finished:
            return
        periods = np.minimum(self.model.column_periods(), last)
        windows = (np.isin(periods, range(t, t + WINDOW)) for t in firsts if deadline.left > 0.2)
        for point in fix_and_optimise(self.plain, best, windows, deadline, gap=1e-4, nodes=50):
            self._consider(point, deadline)
            if self.incumbent.is_finished:
                return

    @property
    def _best(self) -> Vector | None:
        return None if self.incumbent.best is None else self.incumbent.best / self.units

    @cached_property
    def _annealing(self) -> Annealing:
        return Annealing(self.formulation.problem, self.formulation.is_elastic)

    def _realise(
        self,
        sequences: Sequence[Sequence[str | None]],
        amounts: Mapping[Batched, float],
        deadline: Deadline,
    ) -> None:
        """The best plan with these modes at the edges of the periods; None leaves one open."""
        lower, upper = self.plain.lower.copy(), self.plain.upper.copy()
        for line, modes in zip(self.formulation.lines, sequences, strict=True):
            edges = zip(line.states, modes, strict=True)
            lower[[column_of(states[mode]) for states, mode in edges if mode]] = 1
        counts = {it.name: round(amount / it.batch) for it, amount in amounts.items() if amount}
        for column, name in enumerate(self.model.column_names):
            if name in counts:
                lower[column] = upper[column] = counts[name]
        fixed = replace(self.plain, lower=lower, upper=upper)
        self._consider(solve_sub_mip(fixed, deadline, gap=2e-4, nodes=2000).point, deadline)

    def _start(self) -> list[list[str]] | None:
        """The incumbent's modes, or else the published ones though they no longer give a plan."""
        lines = self.formulation.lines
        if self.incumbent.best is not None:
            return [modes_at(line, self.incumbent.best) for line in lines]
        if self._published is None or any(line.reactor.mode is None for line in lines):
            return None
        self.incumbent.warm_started = True
        return [
            list(accumulate(modes[1:], lambda old, new: new or old, initial=str(line.reactor.mode)))
            for line, modes in zip(lines, self._published, strict=True)
        ]

    def _bound_by(
        self, programme: Programme, engine: Engine, deadline: Deadline, hint: Vector | None = None
    ) -> list[Vector]:
        """Give the incumbent the solvers' claims, and return their points."""
        began, gap = monotonic(), self.incumbent.stop_gap - self.incumbent.tolerance / 2
        first = optimise(programme, engine, deadline.share(0.95), hint=hint, gap=gap)
        results = opinions(programme, first, monotonic() - began, deadline, gap)
        for found in results:
            self.incumbent.take(found, lambda it: it * self._money)
        return [it.point for it in results if it.point is not None]

    def _consider(self, point: Vector | None, deadline: Deadline) -> None:
        """Integers are rounded and the rest is solved again, so that no tolerance leaks."""
        if point is None or not self.incumbent.improves(self._value(point), 1e-9):
            return
        deadline, fixed = (
            Deadline.after(max(2, deadline.left)),
            self.plain.with_integers_fixed(point),
        )
        found = optimise(fixed, "glop", deadline)
        if found.point is None:
            found = optimise(fixed, "highs", deadline)
        if (exact := self._precise(found.point, deadline)) is None:
            return
        if (value := self._value(exact)) <= self.incumbent.value:
            return
        if self.formulation.problem.objective == "sales" and not self.formulation.is_elastic:
            cheapest = self._precise(self._cheapest(exact, deadline), deadline)
            exact = exact if cheapest is None else cheapest
        self.incumbent.consider(exact * self.units, value)

    def _precise(self, point: Vector | None, deadline: Deadline) -> Vector | None:
        """The point without its rounding noise, and with every trace that a rule asks for."""
        if point is None:
            return None
        clean = np.where(self.plain.is_integer, point.round(), np.where(point > 1e-9, point, 0.0))
        return refined(self.plain, clean, deadline)

    def _value(self, point: Vector) -> float:
        return float(self.plain.objective @ point) * self._money

    def _cheapest(self, point: Vector, deadline: Deadline) -> Vector:
        """The same sales at the least cost, so that nothing is made or shipped for no reason."""
        fixed = self.plain.with_integers_fixed(point, but=self._is_small)
        sold, savings = fixed.objective != 0, np.zeros(len(point))
        for cost, column in self.model.costs:
            savings[column] = -cost * self.units[column] / self._money
        lower, upper = (np.where(sold, point, end) for end in (fixed.lower, fixed.upper))
        cheap = replace(fixed, lower=lower, upper=upper, objective=savings)
        if self._is_small:
            chosen = optimise(cheap, "scip", deadline.share(0.5), nodes=200).point
            cheap = cheap.with_integers_fixed(point if chosen is None else chosen)
        found = optimise(cheap, "glop", deadline).point
        return point if found is None else found
