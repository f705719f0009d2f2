"""The charts of a storage plan."""

from models.core.report import (
    Band,
    Chart,
    Limit,
    Line,
)
from models.storage.plan import StoragePlan
from models.storage.problem import StorageProblem
from models.storage.report.rates import rate_by_day, recovered


def level_chart(problem: StorageProblem, plan: StoragePlan) -> Chart:
    """The level against the tank's limits, with its expected range if there is a risk."""
    tank = problem.tank
    limits = [Limit("max", tank.max), Limit("min", tank.min)]
    if tank.margin:
        edges = (tank.max - tank.margin, tank.min + tank.margin)
        limits += [Limit("margin", edge, soft=True) for edge in edges]
    times = tuple(map(problem.timeline.local, range(len(plan.level) + 1)))
    level = Line("Level", (tank.initial, *plan.level))
    band = None
    if risk := plan.risk:
        band = Band("Expected range", (tank.initial, *risk.low), (tank.initial, *risk.high))
    return Chart(
        "Tank level", problem.unit, times, (level,), tuple(limits), is_watched=True, band=band
    )


def flow_chart(problem: StorageProblem, plan: StoragePlan) -> Chart:
    """The inflow and both outlets over time."""
    flows = {
        "Inflow": problem.inflow,
        "Recovery": recovered(problem, rate_by_day(problem, plan)),
        "Burner": plan.burner,
    }
    if problem.expected_inflow != problem.inflow:
        flows["Inflow expected"] = problem.expected_inflow
    lines = tuple(Line(name, (*flow, flow[-1]), steps=True) for name, flow in flows.items())
    times = tuple(map(problem.timeline.local, range(len(plan.level) + 1)))
    return Chart("Flows", f"{problem.unit}/h", times, lines, detail=True)
