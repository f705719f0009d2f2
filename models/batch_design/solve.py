"""From a batch design problem to an answer."""

from models.batch_design.cliques import TooManyCampaigns
from models.batch_design.cutting_planes import CuttingPlanes, cost_of
from models.batch_design.plan import BatchDesignPlan, Continuous, Operation, Vessels
from models.batch_design.problem import BatchDesignProblem, SizeRange
from models.core.deadline import Deadline
from models.core.report import plain, rounded_down
from models.core.result import Diagnosis
from models.core.solving import Answer, Request
from models.solvers.algorithms.remedies import remedy

SECONDS_FOR_THE_COMPARISON = 5.0


def solve(problem: BatchDesignProblem, request: Request) -> Answer:
    """Find the cheapest plant by cutting planes, and compare it with vessels of any size."""
    search = CuttingPlanes(problem)
    incumbent = search.incumbent
    incumbent.on_change = lambda: request.offer(_answer(search))
    try:
        largest = None if search.consider(search.largest) else search.rule_out_largest()
        if incumbent.best:
            search.run(request.deadline.share(0.92))
            seconds = min(SECONDS_FOR_THE_COMPARISON, 0.8 * request.deadline.left)
            return _answer(search, _continuous(problem, Deadline.after(seconds)))
    except TooManyCampaigns as error:
        return incumbent.answer_without_plan(Diagnosis(message=f"There are {error}."))
    if largest is None or not incumbent.is_infeasible:
        diagnosis = Diagnosis(message="No way to run the plant was found; one may still exist.")
        return incumbent.answer_without_plan(diagnosis)
    return incumbent.answer_without_plan(_too_slow(problem.horizon_hours, largest))


def _answer(search: CuttingPlanes, continuous: Continuous | None = None) -> Answer:
    assert search.incumbent.best is not None
    equipment, operation = search.incumbent.best
    stages = {
        name: Vessels(sizes=it, cost=cost_of(search.problem, {name: it}))
        for name, it in equipment.items()
    }
    plan = BatchDesignPlan(**dict(operation), stages=stages, continuous=continuous)
    return search.incumbent.answer(plan)


def _continuous(problem: BatchDesignProblem, deadline: Deadline) -> Continuous | None:
    """What the older practice gives: any size within the catalogue's ends, then rounded up."""
    stages, free = problem.used_stages, {}
    if problem.routes == "multiple" or not all(it.sizes and it.cost for it in stages.values()):
        return None
    for name, it in stages.items():
        ends = SizeRange(min=min(it.sizes), max=it.largest)
        free[name] = it.model_copy(update={"sizes": (), "size_range": ends})
    search = CuttingPlanes(problem.model_copy(update={"stages": free, "stop_gap_percent": 0.01}))
    if search.consider(search.largest):
        search.run(deadline, challenged=False)
    if search.incumbent.best is None or not search.incumbent.is_finished:
        return None
    sizes, _ = search.incumbent.best
    rounded = {
        name: (min(size for size in stages[name].sizes if size >= it[0] * (1 - 1e-9)),) * len(it)
        for name, it in sizes.items()
    }
    cost = search.incumbent.value
    return Continuous(cost=cost, sizes=dict(sizes), rounded_up_cost=cost_of(problem, rounded))


def _too_slow(horizon: float, largest: Operation) -> Diagnosis:
    needed = -rounded_down(-largest.hours, 5)
    longest = max(largest.routes, key=lambda it: it.batches * it.cycle_hours)
    return Diagnosis(
        message=f"Even with the most and the largest vessels the demands take {plain(needed)} h, "
        f"and the horizon is {plain(horizon)} h. {longest.product} takes longest: "
        f"{longest.size_bottleneck} limits its batches and "
        f"{longest.time_bottleneck} its cycle time.",
        limit="horizon_hours",
        where=longest.size_bottleneck,
        amount=float(f"{largest.hours - horizon:.7g}"),
        unit="h",
        remedies=(remedy("horizon_hours", horizon, needed, least=True),),
    )
