"""Fills a sheet: the streams, what ties their conditions, their limits, and each unit's page."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from statistics import fmean

import networkx

from models.flowsheet.page import Page
from models.flowsheet.parts import Range, Stream
from models.flowsheet.problem import FlowsheetProblem
from models.flowsheet.quantities import Flowing, Quantity
from models.flowsheet.sheet import Measure, Sheet
from models.flowsheet.structures import Item, Structure, components_in
from models.flowsheet.units.base import CONDITIONS, Tie
from models.flowsheet.units.mixing import Join

SCALES = {"temperature": 100.0, "pressure": 1.0}


def flowsheet(
    problem: FlowsheetProblem,
    structure: Structure,
    gives: Callable[[str], bool] | None = None,
    only: Collection[str] | None = None,
) -> Sheet:
    """The units that are there, or `only` some of them, and nothing of the others."""
    units = [name for name in in_flow_order(problem) if ("unit", name) in structure.items]
    present = components_in(problem, units, structure.named("stream"))
    units = [name for name in units if only is None or name in only]
    return _filled(Sheet(problem, gives=gives), units, present)


def superstructure(problem: FlowsheetProblem) -> Sheet:
    units = in_flow_order(problem)
    return _filled(Sheet(problem, whole=True), units, components_in(problem, units, problem.source))


def in_flow_order(problem: FlowsheetProblem) -> list[str]:
    """Each unit after those that feed it, except where a recycle closes."""
    pipes = networkx.DiGraph()
    pipes.add_edges_from((0, name) for name, unit in problem.units.items() if not unit.ins)
    pipes.add_edges_from((it, problem.destination[stream]) for stream, it in problem.source.items())
    reached = list(networkx.dfs_postorder_nodes(pipes, 0))[-2::-1]
    return list(dict.fromkeys([*reached, *problem.units]))


def _filled(sheet: Sheet, units: list[str], present: Mapping[str, set[str]]) -> Sheet:
    problem = sheet.problem
    for name in (it for unit in units for it in problem.units[unit].ins + problem.units[unit].outs):
        if name in present and name not in sheet.streams:
            sheet.streams[name] = _stream(sheet, name, present[name])
    if problem.has_conditions:
        _conditions(sheet, units)
    for stream in sheet.streams.values():
        _stream_limits(sheet, stream)
    for name in units:
        page = Page(sheet, name)
        _passed_on(page)
        problem.units[name].write(page)
        _equipment_cost(page)
    sheet.weigh_money()
    return sheet


def _stream(sheet: Sheet, name: str, present: set[str]) -> Flowing:
    problem = sheet.problem
    most = problem.limit_on(name, "flow", "max")[1] if sheet.whole else math.inf
    flows = {
        it: sheet.add((("stream", name), f"flow of {it}"), 0, most, problem.flow_scale, True)
        for it in problem.components
        if it in present
    }
    return Flowing(name, problem, flows, {})


def _ties(sheet: Sheet, units: list[str]) -> Iterator[tuple[str, Tie]]:
    for name in units:
        for tie in sheet.problem.units[name].ties():
            if tie.inlet in sheet.streams and tie.outlet in sheet.streams:
                yield name, tie


def _conditions(sheet: Sheet, units: list[str]) -> None:
    """Tied conditions share a variable, since a recycle would make their equations redundant.

    Those of a join stay equations: their multipliers price the absent branch.
    """
    problem, ties = sheet.problem, list(_ties(sheet, units))
    merged = [it for name, it in ties if not (sheet.whole or isinstance(problem.units[name], Join))]
    for condition in CONDITIONS:
        pipes = networkx.DiGraph()
        pipes.add_nodes_from(sheet.streams)
        for tie in (it for it in merged if it.condition == condition):
            pipes.add_edge(tie.inlet, tie.outlet, rise=-tie.drop)
            pipes.add_edge(tie.outlet, tie.inlet, rise=tie.drop)
        for name, stream in sheet.streams.items():
            if condition in stream.conditions:
                continue
            stream.conditions[condition] = _condition(sheet, name, condition)
            for known, other in networkx.bfs_edges(pipes, name):
                base = sheet.streams[known].conditions[condition]
                offset = base.offset + pipes.edges[known, other]["rise"]
                tied = replace(base, key=(("stream", other), condition), offset=offset)
                sheet.streams[other].conditions[condition] = sheet.quantities[tied.key] = tied
    for name, tie in ties:
        _hold_tie(sheet, name, tie)


def _condition(sheet: Sheet, stream: str, condition: str) -> Quantity:
    """Its own range is wide, for sheets whose limits give."""
    problem = sheet.problem
    low = min(problem.limit_on(it, condition, "min")[1] for it in problem.source)
    high = max(problem.limit_on(it, condition, "max")[1] for it in problem.source)
    poles = [10 - it.antoine.c for it in problem.components.values() if it.antoine]
    floor = max([low / 2, *poles]) if condition == "temperature" else low / 10
    return sheet.add((("stream", stream), condition), min(low, floor), 3 * high, SCALES[condition])


def tie_label(unit: str, condition: str) -> str:
    return f"{condition} across {unit}"


def _hold_tie(sheet: Sheet, name: str, tie: Tie) -> None:
    before, after = (sheet.streams[it].conditions[tie.condition] for it in (tie.inlet, tie.outlet))
    branch = tie.inlet if tie.inlet in sheet.problem.units[name].branches else tie.outlet
    owner: Item = ("stream", branch)
    if before.variable is not after.variable:
        key = owner, tie_label(name, tie.condition)
        sheet.row(key, before.value - tie.drop - after.value, 0, 0, before.scale)
    elif (lost := abs(before.offset - tie.drop - after.offset)) > 1e-9:
        words = f"pressure change left over in a loop through {name} (add a pump or a valve)"
        sheet.limit(Measure(f"units.{name}", words, owner, lost, 1.0), Range(max=0))


def _stream_limits(sheet: Sheet, stream: Flowing) -> None:
    problem, name = sheet.problem, stream.name
    owner: Item = ("stream", name)
    own, scale = problem.streams.get(name) or Stream(), problem.flow_scale
    for quantity in ("flow", *stream.conditions):
        (low_key, low), (high_key, high) = (
            problem.limit_on(name, quantity, it) for it in ("min", "max")
        )
        held = stream.conditions.get(quantity)
        part, size = (held.value, held.scale) if held else (stream.total, scale)
        measure = Measure(low_key, f"{quantity} of stream {name}", owner, part, size, quantity=held)
        if low_key == high_key:
            sheet.limit(measure, Range(min=low, max=high))
        else:
            sheet.limit(measure, Range(min=low))
            sheet.limit(replace(measure, key=high_key), Range(max=high))

    def limit(key: str, words: str, part: object, whole: object, wanted: Range) -> None:
        place = f"streams.{name}.{key}", f"{words} in stream {name}"
        sheet.limit(Measure(*place, owner, part, scale, whole), wanted)

    for it, wanted in own.flows.items():
        limit(f"flows.{it}", f"flow of {it}", stream[it], 1.0, wanted)
    for it, wanted in own.fractions.items():
        limit(f"fractions.{it}", f"mole fraction of {it}", stream[it], stream.total, wanted)
    for label, ratio in own.ratios.items():
        part, whole = (sum(stream[it] for it in names) for names in (ratio.of, ratio.to))
        limit(f"ratios.{label}", f"ratio {label}", part, whole, ratio)


def _passed_on(page: Page) -> None:
    """Unless the unit knows better, the first guess is that it changes no condition."""
    for outlet in page.outlets:
        for condition, quantity in outlet.conditions.items():
            if quantity.column not in page.sheet.guesses:
                before = [it.conditions[condition] for it in page.inlets]
                page.suggest(quantity, partial(_mean, before, quantity))


def _mean(before: list[Quantity], quantity: Quantity) -> float:
    return fmean(it.now for it in before) if before else math.sqrt(math.prod(quantity.ends))


def _equipment_cost(page: Page) -> None:
    """Without the fixed cost, which depends on the structure alone."""
    unit = page.problem.units[page.name]
    cost, charge = unit.cost, unit.cost.per_inlet_flow * sum(it.total for it in page.inlets)
    if cost.per_size and unit.size and cost.exponent == 1:
        charge += cost.per_size * page.figure(unit.size).value
    elif cost.per_size and unit.size:
        # Shifted to have a slope at zero. It stays below the true cost, so bounds stay valid.
        size = page.figure(unit.size)
        shift, scale = 1e-10 * size.scale, size.scale**cost.exponent
        curve = (size.value + shift) ** cost.exponent - shift**cost.exponent
        charge += cost.per_size * page.define("scaled size", curve, scale, reported=False).value
    page.earn("equipment", -charge)
