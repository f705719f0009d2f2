"""The design as boxes and arrows."""

from models.core.report import Arrow, Box, Drawing, significant
from models.reuse.plan import ReusePlan
from models.reuse.problem import CENTRAL, ReuseProblem


def drawing(problem: ReuseProblem, plan: ReusePlan) -> Drawing:
    new = {(it.origin, it.destination) for it in plan.new_pipes}
    arrows = [
        Arrow(
            it.origin,
            it.destination,
            it.flow,
            significant(it.flow, 3),
            (it.origin, it.destination) in new,
        )
        for it in plan.flows
    ]
    for name, unit in problem.units.items():
        if unit.reject_to == "central" and name in plan.places:
            flow = unit.reject_share * plan.places[name].flow
            arrows.append(Arrow(name, CENTRAL, flow, f"reject {significant(flow, 3)}"))
    boxes = (_box(problem, plan, name) for name in problem.places if name in plan.places)
    return Drawing("Flows [t/h]", tuple(boxes), tuple(arrows))


def _box(problem: ReuseProblem, plan: ReusePlan, name: str) -> Box:
    note = f"{significant(plan.places[name].flow, 3)} t/h"
    if name in problem.purchases or name == CENTRAL:
        return Box(name, note, "terminal")
    return Box(name, note, "junction" if name in problem.pools else "unit", name in plan.new_units)
