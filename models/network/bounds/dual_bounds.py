"""Dual bounds on the margin: ever tighter relaxations, and SCIP's spatial branch and bound."""

import math
from functools import cached_property
from time import monotonic

from models.core.deadline import Deadline
from models.network.bounds.obbt import finite_upper_bounds, tighten_bounds
from models.network.bounds.relaxation import pq_relaxation
from models.network.bounds.source_relaxation import with_source_rows
from models.network.methods.local_search import LocalSearch
from models.network.model.nonlinear import nonlinear_model
from models.solvers.algorithms.cross_check import opinions
from models.solvers.backends.mathopt import Engine, Solution, optimise
from models.solvers.backends.scip import GlobalSolution, SpatialBranchAndBound
from models.solvers.modelling.model_builder import ModelBuilder
from models.solvers.modelling.programme import Programme, Vector
from models.solvers.modelling.scaling import NO_AGGREGATION

_PRECISE = {"limits/absgap": 1e-7, "numerics/feastol": 1e-7}


class DualBounds:
    """Gives its bounds to the incumbent, and any solution that it meets to the local search."""

    def __init__(self, search: LocalSearch) -> None:
        self.search, self.incumbent, self.arrays = search, search.incumbent, search.arrays
        self.relaxed: Vector | None = None  # the last relaxation's point
        self.is_unbounded = False
        self.unlimited: list[int] = []  # the mixtures' flows for which no bound could be derived
        self.starts_before: int | None = None  # how many were made before SCIP's first claim
        self._trees: dict[bool, SpatialBranchAndBound] = {}  # by whether it is the second opinion
        self._found: dict[bool, GlobalSolution] = {}
        self._seconds_per_entry = 0.0
        tolerance = self.incumbent.tolerance
        self._gap = max(tolerance / 2, 0.99 * self.incumbent.stop_gap - tolerance)

    @property
    def is_exhausted(self) -> bool:
        """Whether the first tree has been searched to its end."""
        return self._has_ended(second=False)

    def relax(self, deadline: Deadline, by_source: bool = False) -> None:
        """Solve the pq-relaxation as an LP, or with `by_source` the tighter source relaxation."""
        programme = pq_relaxation(self.arrays)
        if by_source:
            programme = with_source_rows(self.arrays, programme)
        # HiGHS forgets its time limit if that runs out while it is presolving.
        began, size = monotonic(), programme.rows.nnz
        if deadline.left < self._seconds_per_entry * size:
            return
        engine: Engine = "highs-barrier" if size > 20_000 else "highs"
        for found in self._opinions(programme.relaxed(), engine, deadline):
            if found.point is not None:
                self.relaxed = found.point[: len(self.arrays.upper)]
        self._seconds_per_entry = (monotonic() - began) / max(size, 1)

    def solve_milp(self, deadline: Deadline) -> None:
        """Solve the relaxation with its binaries. Without mixtures, that is the whole problem."""
        for found in self._opinions(pq_relaxation(self.arrays), "scip", deadline):
            self.search.adopt(found.point, deadline)

    def tighten(self, deadline: Deadline) -> None:
        """One round of OBBT, and then the source relaxation again."""
        if self.relaxed is not None:
            tighten_bounds(self.arrays, self.relaxed, deadline.share(0.5))
            self.relax(deadline, by_source=True)

    def branch(self, turn: Deadline, deadline: Deadline) -> None:
        """Let SCIP go on for one turn, with the second tree if the first has got ahead of it."""
        claims = {second: it.bound for second, it in self._found.items() if it.bound is not None}
        lags = claims.get(False, math.inf) < claims.get(True, math.inf)
        is_wanted = lags and self.incumbent.needs_confirming and not self.unlimited
        self._grow(is_wanted and not self._has_ended(second=True), turn, deadline)

    def second_opinion(self, deadline: Deadline) -> None:
        """Search the second tree to its end, if the first has made a claim that could stand."""
        if self._found and deadline.left and not self.unlimited and not self._has_ended(True):
            self._grow(True, deadline.share(0.95), deadline)

    def _grow(self, second: bool, turn: Deadline, deadline: Deadline) -> None:
        if second not in self._trees:
            settings = _PRECISE | (NO_AGGREGATION if (self.arrays.units != 1).any() else {})
            self._trees[second] = SpatialBranchAndBound(
                self._model.model, self._gap, settings, second_opinion=second
            )
        if self.incumbent.best:
            self._trees[second].suggest(self.incumbent.best.point)
        found = self._found[second] = self._trees[second].search(turn)
        if self.starts_before is None:
            self.starts_before = self.incumbent.starts.tried
        self.search.adopt(found.point, deadline)
        source = found.source.assuming("a limit on a pool") if self.unlimited else found.source
        self.incumbent.take(found, source=source)

    def _has_ended(self, second: bool) -> bool:
        return second in self._found and self._found[second].termination != "unfinished"

    @cached_property
    def _model(self) -> ModelBuilder:
        upper, self.unlimited = finite_upper_bounds(self.arrays, self.incumbent.value)
        return nonlinear_model(self.arrays, with_redundant_rows=True, upper=upper)

    def _opinions(self, programme: Programme, engine: Engine, deadline: Deadline) -> list[Solution]:
        began = monotonic()
        first = optimise(programme, engine, deadline.share(0.95), gap=self._gap)
        results = opinions(programme, first, monotonic() - began, deadline, self._gap)
        self.is_unbounded = results[0].termination == "unbounded"
        for found in results:
            self.incumbent.take(found)
        return results
