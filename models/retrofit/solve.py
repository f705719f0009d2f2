"""From a retrofit problem to an answer."""

from collections.abc import Callable
from functools import cache

import numpy as np

from models.core.deadline import Deadline
from models.core.result import Iteration
from models.core.solving import Answer, Request
from models.retrofit.lagrangian import bound_by_periods
from models.retrofit.model import Formulation
from models.retrofit.operation import Operation, best_use
from models.retrofit.outer_approximation import Decomposition
from models.retrofit.plan import RetrofitPlan
from models.retrofit.problem import RetrofitProblem
from models.solvers.algorithms.incumbent import Incumbent
from models.solvers.algorithms.outer_approximation import outer_approximation
from models.solvers.backends.scip import TIGHTEST, SpatialBranchAndBound
from models.solvers.claims import exact


def solve(problem: RetrofitProblem, request: Request) -> Answer:
    """Find the most profitable purchases, starting from the plan that buys nothing."""
    formulation, today, iterations = Formulation(problem), best_use(problem, ()), list[Iteration]()
    incumbent = Incumbent[Operation](problem.kind, stop_gap=problem.stop_gap_percent / 100)
    incumbent.consider(today, today.profit)

    def answer() -> Answer:
        best = incumbent.best or today
        plan = RetrofitPlan(
            purchases=best.purchases,
            production=best.production,
            profit_without=today.profit,
            iterations=tuple(iterations),
        )
        return incumbent.answer(plan)

    deadline = request.deadline.share(0.96)
    if not formulation.incomes:
        incumbent.tighten(today.profit, exact("the lack of anything to sell"))
    elif request.method == "oa":
        parts, nothing = Decomposition(formulation, incumbent), np.zeros(formulation.shared)
        searching = deadline.share(0.7)
        for iteration in outer_approximation(parts, nothing, incumbent.stop_gap, searching):
            iterations.append(iteration)
            request.offer(answer())
        incumbent.confirm(
            lambda: parts.master_again(deadline), lambda: parts.fresh_starts(deadline.share(0.3))
        )
    else:
        for step in _global_steps(formulation, incumbent, deadline):
            step()
            request.offer(answer())
            if incumbent.is_settled:
                break
    return answer()


def _global_steps(
    formulation: Formulation, incumbent: Incumbent[Operation], deadline: Deadline
) -> list[Callable[[], None]]:
    """SCIP proves small plants at once. On large ones the periods give a far better bound."""
    problem, gap = formulation.problem, incumbent.stop_gap
    parts = Decomposition(formulation, incumbent)

    @cache
    def tree(second_opinion: bool) -> SpatialBranchAndBound:
        model, settings = formulation.minlp.model, {"numerics/feastol": TIGHTEST}
        return SpatialBranchAndBound(model, gap / 4, settings, second_opinion=second_opinion)

    def search(until: Deadline, second_opinion: bool = False) -> None:
        if until.left:
            found = tree(second_opinion).search(until)
            if found.point is not None:
                parts.subproblem(found.point, Deadline.after(1 + until.left))
            incumbent.take(found, lambda bound: bound * formulation.money)

    def confirm(until: Deadline) -> None:
        incumbent.confirm(
            lambda: search(until, second_opinion=True), lambda: parts.fresh_starts(until.share(0.3))
        )

    return [
        lambda: search(deadline.share(0.1)),
        lambda: confirm(deadline.share(0.3)) if incumbent.is_finished else None,
        lambda: bound_by_periods(problem, incumbent, max(gap, 0.02), deadline.share(0.2)),
        lambda: bound_by_periods(problem, incumbent, gap, deadline.share(0.7)),
        lambda: search(deadline.share(0.5)),
        lambda: confirm(deadline.share(0.9)),
    ]
