"""From a network problem to an answer."""

from models.core.deadline import Deadline
from models.core.result import Diagnosis
from models.core.solving import COLD_AFTER_ALL, Answer, Request
from models.network.diagnosis import what_is_unlimited, why_impossible
from models.network.methods.shadow_prices import ShadowPrices
from models.network.methods.warm_start import stored_point
from models.network.model.formulation import formulate
from models.network.model.postprocess import Postprocessor
from models.network.problem import NetworkProblem
from models.network.strategies import Strategies


def solve(problem: NetworkProblem, request: Request) -> Answer:
    """Run the method, and price the limits of its plan. If there is no plan, say why."""
    run = Strategies(formulate(problem), problem.stop_gap_percent / 100)
    arrays, incumbent = run.arrays, run.incumbent
    # The model's tolerance and the check's are close, but not the same; the check decides.
    incumbent.accepts = lambda it: request.accepts(Postprocessor(arrays, it.point).plan())
    incumbent.on_change = lambda: request.offer(_answer(run))
    stored = stored_point(arrays.model, request.warm_start) if request.warm_start else None
    stored = None if stored is None else stored / arrays.units
    method = {"auto": run.auto, "recursion": run.recursion, "global": run.global_search}
    # The rest of the time is for the shadow prices and the check.
    method[request.method](stored, request.deadline.share(0.96))
    if incumbent.best:
        deadline = Deadline.after(max(2, request.deadline.left))
        notes = (COLD_AFTER_ALL,) if request.warm_start and not incumbent.warm_started else ()
        prices = ShadowPrices.at(arrays, incumbent.best, deadline)
        return _answer(run, prices, (*notes, *_wanted_limits(run)))
    if run.bounds.is_unbounded:
        return incumbent.answer_without_plan(what_is_unlimited(arrays, request.deadline))
    if incumbent.is_infeasible:
        request.offer(incumbent.answer_without_plan(Diagnosis(message="No plan keeps all limits.")))
        return incumbent.answer_without_plan(why_impossible(problem, request.deadline))
    advice = "a longer time limit" if request.method == "auto" else "the method auto"
    message = f"No plan was found, and it is not proven that there is none; try {advice}."
    return incumbent.answer_without_plan(Diagnosis(message=message), _wanted_limits(run))


def _wanted_limits(run: Strategies) -> tuple[str, ...]:
    """Name the pools that stand in the way of a proof, since nothing limits their flow."""
    mixtures, unlimited = run.arrays.model.mixtures, set(run.bounds.unlimited)
    names = dict.fromkeys(it.node.name for it in mixtures if unlimited & {it.total, *it.outlets})
    if not names or run.incumbent.is_optimal:
        return ()
    listed = ", ".join(f"pools.{name}" for name in names)
    return (f"Nothing limits the flow through {listed}. A proof needs a max there.",)


def _answer(
    run: Strategies, prices: ShadowPrices | None = None, notes: tuple[str, ...] = ()
) -> Answer:
    incumbent, starts = run.incumbent, run.incumbent.starts
    assert incumbent.best is not None
    extras: dict[str, object] = {"starts": starts if starts.tried else None}
    if prices:
        extras |= {"shadow_prices": prices.of_limits(), "product_values": prices.of_products()}
    else:
        notes = ("The shadow prices could not be worked out in time.", *notes)
    plan = Postprocessor(run.arrays, incumbent.best.point).plan().model_copy(update=extras)
    margin = sum(plan.margin_by_site.values())
    return incumbent.answer(plan, margin, scale=run.arrays.money, warnings=notes)
