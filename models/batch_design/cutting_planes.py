"""Kelley's cutting-plane method (J. SIAM 8, 1960), with a MILP as the master problem.

Solve the MILP, time its plant exactly, add tangents where the two differ, and solve again. A plant
that is a little too slow is enlarged, so that there is a good incumbent early. SCIP runs without
its presolve, which can cut off the cheapest plant and so give a false proof. A run with presolve
then looks for a cheaper plant, and HiGHS takes over if SCIP is refuted or stuck.
"""

from time import monotonic

from models.batch_design.model import Formulation
from models.batch_design.operation import Equipment, operation_of
from models.batch_design.plan import Operation
from models.batch_design.problem import BatchDesignProblem
from models.core.deadline import Deadline
from models.solvers.algorithms.incumbent import Incumbent
from models.solvers.backends.mathopt import Engine, optimise
from models.solvers.claims import Source, exact, linear
from models.solvers.modelling.array_builder import value_of
from models.solvers.modelling.programme import Vector

Design = tuple[Equipment, Operation]
FITS = 1 + 1e-9  # the factor by which rounding may take the hours beyond the horizon


class CuttingPlanes:
    """The search for one problem's cheapest plant. No plant is quicker than the `largest`."""

    def __init__(self, problem: BatchDesignProblem) -> None:
        self.problem, stages, gap = problem, problem.used_stages, problem.stop_gap_percent / 100
        self.incumbent = Incumbent[Design](problem.kind, minimise=True, stop_gap=gap)
        self.largest = {name: (it.largest,) * it.max_units for name, it in stages.items()}

    def run(self, deadline: Deadline, challenged: bool = True) -> None:
        """Improve the incumbent and the bound. A first plant must have been given to `consider`."""
        began = monotonic()
        self._formulation, self._is_relaxed = Formulation(self.problem), self.problem.whole_batches
        self._cut("scip-no-presolve", deadline)
        if challenged and self.incumbent.is_finished:
            seconds = min(1 + (monotonic() - began) / 2, deadline.left)
            self._challenge(Deadline.after(seconds))
        if not self.incumbent.is_finished:
            self._cut("highs", deadline)

    def rule_out_largest(self) -> Operation | None:
        """Time the largest plant for a proof that none is quick enough, and return its operation.

        Where that takes a solver, two are asked. If either makes it fit, it is the incumbent.
        """
        judges: dict[Engine | None, Source] = {None: exact("the largest plant's hours")}
        if self.problem.campaigns != "single-product":
            judges = {"scip-no-presolve": linear("SCIP"), "highs": linear("HiGHS")}
        timed = []
        for judge, source in judges.items():
            if operation := operation_of(self.problem, self.largest, judge):
                timed.append(operation)
                if not self._offer(self.largest, operation):
                    self.incumbent.rule_out_all(source)
        return min(timed, key=lambda it: it.hours, default=None)

    def _challenge(self, deadline: Deadline) -> None:
        """Solve the last MILP in another way for its plant alone, since that bound is in doubt."""
        programme, gap = self._formulation.model.programme(), self.incumbent.stop_gap / 4
        if (point := optimise(programme, "scip-quick", deadline, gap=gap).point) is not None:
            self.consider(self._fitted(self._formulation, point))

    def _cut(self, engine: Engine, deadline: Deadline) -> None:
        is_mixed, gap = self.problem.campaigns == "mixed", self.incumbent.stop_gap / 4
        while deadline.left and not self.incumbent.is_finished:
            # A MILP cut short may end on a plant that needs mending, so some time is kept back.
            formulation = self._formulation
            found = optimise(formulation.model.programme(), engine, deadline.share(0.9), gap=gap)
            self.incumbent.take(found, lambda bound: -bound * self._formulation.money)
            if found.point is None:
                return
            equipment = self._fitted(formulation, found.point)
            runs = self.consider(equipment)
            if not runs and not is_mixed:
                self._enlarge(equipment)
            refined = formulation.cuts.refine(found.point)
            if not runs and is_mixed and self._is_relaxed:
                self._formulation = Formulation(self.problem, integer_pairs=True)
                self._is_relaxed, refined = False, True
            if not refined or not self.incumbent.trusts(found.source.solver):
                return

    def consider(self, equipment: Equipment) -> bool:
        """Offer a plant to the incumbent if it makes all demands in time, and say if it does."""
        return self._offer(equipment, operation_of(self.problem, equipment))

    def _offer(self, equipment: Equipment, operation: Operation | None) -> bool:
        if operation is None or operation.hours > FITS * self.problem.horizon_hours:
            return False
        self.incumbent.consider((equipment, operation), cost_of(self.problem, equipment))
        if not self.incumbent.value:
            self.incumbent.tighten(0.0, exact("the prices, which are not negative"))
        return True

    def _fitted(self, formulation: Formulation, point: Vector) -> Equipment:
        """In mixed campaigns, vessels of any size are made to just hold the batches."""
        equipment, problem = dict(formulation.equipment(point)), self.problem
        for name, batches in formulation.batches.items():
            product, count = problem.products[name], value_of(batches, point)
            count = round(count) if problem.whole_batches else count
            for step in (it for it in product.recipe if problem.stages[it.stage].size_range):
                needed = product.demand * step.size_factor / count
                sizes, largest = equipment[step.stage], problem.stages[step.stage].largest
                equipment[step.stage] = (min(largest, max(needed, sizes[0])),) * len(sizes)
        return equipment

    def _enlarge(self, equipment: Equipment) -> None:
        """Try slightly larger plants, the cheapest first, until one is quick enough."""
        stages, options = self.problem.stages, []
        operation = operation_of(self.problem, equipment)
        over = operation.hours / self.problem.horizon_hours if operation else 1.0
        if free := {name: sizes for name, sizes in equipment.items() if stages[name].size_range}:
            for power in (1, 2, 4, 16, 64):
                grown = {
                    name: (min(stages[name].largest, sizes[0] * over**power),) * len(sizes)
                    for name, sizes in free.items()
                }
                options.append({**equipment, **grown})
        for name, sizes in equipment.items():
            if larger := [size for size in stages[name].sizes if size > sizes[0]]:
                options.append({**equipment, name: (min(larger),) * len(sizes)})
        for option in sorted(options, key=lambda it: cost_of(self.problem, it)):
            if cost_of(self.problem, option) >= self.incumbent.value or self.consider(option):
                return


def cost_of(problem: BatchDesignProblem, equipment: Equipment) -> float:
    """The investment in these vessels."""
    return sum(problem.stages[name].price(it) for name, sizes in equipment.items() for it in sizes)
