"""Lagrangian suboptimisation: how units that are not there would be run if they were.

They get the stream that reaches their switch or splitter, and what they deliver is paid for at the
multipliers of the node that would take it. The result is only a good point for tangents.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from models.core.deadline import Deadline
from models.flowsheet.formulation import flowsheet, tie_label
from models.flowsheet.guessing import first_guess
from models.flowsheet.page import balance_of
from models.flowsheet.problem import FlowsheetProblem
from models.flowsheet.quantities import Flowing, Key
from models.flowsheet.sheet import Sheet
from models.flowsheet.structures import Structure
from models.flowsheet.subproblem import MET, Outcome, all_but_the_frame, multipliers_by_key
from models.flowsheet.units.mixing import HEAT_BALANCE, Mixer

PENALTY = 1000.0  # for passing a limit, in the sheet's money; far above what it could earn


def suboptimised(
    problem: FlowsheetProblem, structures: Sequence[Structure], base: Outcome, deadline: Deadline
) -> Iterator[tuple[set[str], dict[Key, float], dict[Key, float]]]:
    """Units, values and multipliers, until every absent unit has been seen once."""
    built = base.structure.named("unit")
    seen = set(built)
    for other in sorted(structures, key=lambda it: it.changes_from(base.structure.options)):
        if not deadline.left or not (new := other.named("unit") - seen):
            continue
        seen |= new
        sheet = flowsheet(problem, other, all_but_the_frame, only=other.named("unit") - built)
        earned = sheet.gain + sum(
            _boundary(sheet, base, other, it) for it in sheet.streams.values()
        )
        nlp = sheet.compiled(earned / (base.money or sheet.money) - PENALTY * sheet.slack)
        found = nlp.solve(first_guess(sheet, {}, 0, deadline), deadline, options={"max_iter": 150})
        if found.violation < 100 * MET:
            sheet.move_to(found.point)
            yield new, sheet.values, multipliers_by_key(sheet, found)


def _boundary(sheet: Sheet, base: Outcome, other: Structure, stream: Flowing) -> Any:
    """Holds a stream that enters from the existing flowsheet, and prices one that returns."""
    problem = sheet.problem
    if (source := problem.source[stream.name]) not in sheet.figures:
        unit = problem.units[source]
        branches = sum(("stream", it) in other.items for it in unit.outs)
        for quantity in (*stream.flows.values(), *stream.conditions.values()):
            there = base.values.get((("stream", unit.ins[0]), quantity.key[1]), 0.0)
            quantity.hold(there / branches if quantity.vanishes else there)
    if (node := problem.destination[stream.name]) not in sheet.figures:
        return _worth(sheet, base, stream, node)
    return 0.0


def _worth(sheet: Sheet, base: Outcome, stream: Flowing, node: str) -> Any:
    problem = sheet.problem
    unit = problem.units[node]

    def price(key: Key, scale: float) -> float:
        """Of adding to the side of a row on which its inlets stand."""
        return -base.multipliers.get(key, 0.0) * base.money / scale

    worth = sum(
        price((("unit", node), balance_of(name)), problem.flow_scale) * flow.value
        for name, flow in stream.flows.items()
    )
    rival = next(it for it in unit.ins if ("stream", it) in base.structure.items)
    for condition, quantity in stream.conditions.items():
        if isinstance(unit, Mixer) and condition == "temperature":
            worth += price((("unit", node), HEAT_BALANCE), problem.heat_scale) * stream.enthalpy
        elif condition == "temperature":
            worth += (
                price((("stream", rival), tie_label(node, condition)), quantity.scale)
                * quantity.value
            )
        elif quantity.variable.lb < quantity.variable.ub:
            quantity.hold(base.values[("stream", unit.outs[0]), condition])
    return worth
