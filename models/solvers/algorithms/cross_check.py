"""A second solver's attempt on what one solver claims about an LP or a MILP."""

from models.core.deadline import Deadline
from models.solvers.backends.mathopt import Engine, Solution, optimise, second_opinion
from models.solvers.modelling.programme import Programme

LEAST_SECONDS = 1.0


def opinions(
    programme: Programme, first: Solution, seconds: float, deadline: Deadline, gap: float = 1e-6
) -> list[Solution]:
    """The results to go on with: the `first`, and another solver's if the first claims a proof.

    That there is no solution is kept only if the other solver agrees. The optimum of a MILP stands
    unless the other finds a better point, for which it gets half the `seconds` that the first took.
    SCIP 10's presolve has been seen to cut off such an optimum.
    """

    def turn() -> Deadline:
        return Deadline.after(min(max(LEAST_SECONDS, seconds / 2), deadline.left / 4))

    if first.termination == "infeasible":
        second = second_opinion(programme, first, deadline, gap=gap)
        if second.termination != "infeasible":
            return [second]
        if first.source.solver != "SCIP":
            return [first, second]
        # Both presolves have been seen to fail on the same programme.
        third = optimise(programme, "scip-no-presolve", turn(), gap=gap)
        return [first, second] if third.point is None else [third]
    if first.termination != "optimal" or not programme.is_integer.any():
        return [first]
    engine: Engine = "scip-no-presolve" if first.source.solver == "HiGHS" else "highs"
    second = optimise(programme, engine, turn(), hint=first.point, gap=gap)
    return [first] if second.point is None else [first, second]
