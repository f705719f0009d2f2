"""From a local optimum to a plan that the incumbent can keep."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from models.cascade.dynamics.steady_state import Simulator, Unsettled
from models.cascade.methods.branching import snapped
from models.cascade.methods.nlp import LocalOptimum, Optimiser
from models.cascade.model.layout import Ranges
from models.cascade.plan import CascadePlan
from models.core.deadline import Deadline
from models.solvers.algorithms.incumbent import Incumbent


@dataclass(frozen=True)
class Candidate:
    """A plan, with the local solve that it came from."""

    plan: CascadePlan
    optimum: LocalOptimum


def offer(
    incumbent: Incumbent[Candidate],
    simulator: Simulator,
    optimum: LocalOptimum,
    ranges: Ranges,
    deadline: Deadline,
) -> bool:
    """Offer an optimum, and say whether it was kept.

    One that fails its check, or that is far smaller than its model's scale, is solved again in a
    model that is scaled to it. That is what meets a limit on a trace to its last digits.
    """
    model = optimum.optimiser.formulation
    is_kept = _offer_as_scaled(incumbent, simulator, optimum, ranges, deadline)
    is_small = model.aim == "objective" and 0 < abs(optimum.merit) < 1e-2 * abs(model.merit_scale)
    if is_kept and not is_small:
        return True
    with suppress(Unsettled):
        values = simulator.settle(optimum.optimiser.typical | optimum.values).values
        closer = Optimiser(simulator.layout, values, model.aim, is_fine=True)
        held = snapped(simulator.layout, optimum.values, ranges, only_discrete=True)
        if again := closer.solve(values, held, deadline, near=True):
            is_kept |= _offer_as_scaled(incumbent, simulator, again, held, deadline)
    return is_kept


def _offer_as_scaled(
    incumbent: Incumbent[Candidate],
    simulator: Simulator,
    optimum: LocalOptimum,
    ranges: Ranges,
    deadline: Deadline,
) -> bool:
    optimiser = optimum.optimiser
    stored = {"multipliers": optimiser.multipliers(optimum)}
    held = snapped(simulator.layout, optimum.values, ranges)
    tidy = optimiser.solve(optimum.values, held, deadline, near=True, cuts=optimum.cuts)
    is_elastic = optimiser.formulation.aim != "objective"
    allowance = 1e-6 * abs(optimum.merit) + 1e-9 * is_elastic  # what tidy set points may cost
    sign = math.copysign(1, optimiser.formulation.merit_scale)
    for it in (tidy, optimum):
        if it is None or it.merit < optimum.merit - allowance - 1e-12 * abs(
            optimiser.formulation.merit_scale
        ):
            continue
        for plan in _plans(simulator, it):
            value = sign * plan.totals.value_of(simulator.layout.problem.objective)
            candidate = Candidate(plan.model_copy(update=stored), it)
            if incumbent.consider(candidate, it.merit if is_elastic else value, allowance):
                return True
    return False


def _plans(simulator: Simulator, optimum: LocalOptimum) -> Iterator[CascadePlan]:
    """The plan as Ipopt left it, and then with the same state solved to the last digits."""
    values = optimum.optimiser.typical | optimum.values
    plan = optimum.optimiser.formulation.plan(optimum.solution.point)
    if abs(optimum.solution.objective) > 1e-9:  # or else what it makes is rounding
        yield plan.model_copy(update={"dynamics": simulator.dynamics_at(simulator.point(values))})
    with suppress(Unsettled):
        yield simulator.settle(values).plan
