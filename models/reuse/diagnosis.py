"""Why a site has no design: the limits that are missed, and single changes that give one."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.core.deadline import Deadline
from models.core.report import plain, significant
from models.core.result import Diagnosis, Remedy
from models.reuse.assembly import assemble
from models.reuse.capacities import Capacity, Path, capacities_of, changed, limit_path
from models.reuse.moves import Moves
from models.reuse.parts import PURE
from models.reuse.problem import ReuseProblem
from models.reuse.reach import Reach, balanced
from models.reuse.site import Site
from models.reuse.state import State
from models.solvers.builder import Builder, minus
from models.solvers.matrix import Vector, optimise

MOST_NAMED = 5
STARTS = 4


def closest_design(site: Site, deadline: Deadline) -> State | None:
    """The one that passes the limits least, whatever it costs. It may even keep them."""
    return _closest(_aimless(site), np.ones(len(site.limits.keys)), deadline)


def why_no_design(
    site: Site, closest: State | None, is_proven: bool, deadline: Deadline
) -> Diagnosis:
    opening = "No design keeps all limits." if is_proven else "No design was found."
    found = _stranded(site, deadline) or (closest and _missed(site, closest, deadline))
    if found is None:
        advice = "Allow more time, and use the default method."
        rest = "Which of them conflict was not found." if is_proven else advice
        return Diagnosis(message=f"{opening} {rest}")
    return found.model_copy(update={"message": f"{opening} {found.message}"})


def _stranded(site: Site, deadline: Deadline) -> Diagnosis | None:
    """Flows that cannot balance, whatever their quality."""
    model, problem = Builder(), site.problem
    flows = [model.variable() for _ in site.upper]
    for node, fixed in enumerate(site.lower[site.arcs :]):
        if fixed == site.upper[site.arcs + node]:
            model.row(flows[site.arcs + node], fixed, fixed)
    capacities = [(it, model.variable(gain=-1.0)) for it in capacities_of(site)]
    for it, beyond in capacities:
        for column in it.columns:
            model.row(flows[column] + minus(beyond), high=it.value)
    shortfalls = []
    for row in range(site.balances.shape[0]):
        span, node = slice(*site.balances.indptr[row : row + 2]), row % site.nodes
        terms = list(zip(site.balances.data[span], site.balances.indices[span], strict=True))
        if row < 2 * site.nodes and site.lower[site.arcs + node] and any(it for it, _ in terms):
            shortfalls.append((row, short := model.variable(gain=-1e3)))
            terms += short
        model.row(terms, 0, 0)
    if (point := optimise(model.programme(), "highs", deadline).point) is None:
        return None
    tiny = 1e-7 * site.typical_flow
    if short_of := [(row, point[it[0][1]]) for row, it in shortfalls if point[it[0][1]] > tiny]:
        return _unconnected(site, short_of)
    passed = [(it, point[more[0][1]]) for it, more in capacities if point[more[0][1]] > tiny]
    if not passed:
        return None
    (first, amount), named = passed[0], passed[:MOST_NAMED]
    listed = "; ".join(
        f"{it.key} ({plain(it.value)} t/h) by {significant(more, 4)} t/h" for it, more in named
    )
    return Diagnosis(
        message=f"Whatever their quality, the flows must pass {listed}.",
        limit=first.key,
        where=site.names[first.columns[0] - site.arcs] if first.path[-1] == "max_flow" else None,
        amount=float(f"{amount:.7g}"),
        unit="t/h",
        remedies=tuple(
            _remedies(
                site,
                [],
                list(capacities_of(site))
                if len(capacities) <= MOST_NAMED
                else [it for it, _ in named],
                deadline,
            )
        ),
    )


def _unconnected(site: Site, shortfalls: list[tuple[int, float]]) -> Diagnosis:
    parts = [
        f"{site.names[row % site.nodes]} {'cannot be supplied with' if row < site.nodes else 'has nowhere to send'} "
        f"{significant(amount, 4)} t/h"
        for row, amount in shortfalls[:MOST_NAMED]
    ]
    name, amount = site.names[shortfalls[0][0] % site.nodes], shortfalls[0][1]
    return Diagnosis(
        message=f"With the purchases and connections that are allowed, {'; '.join(parts)}.",
        limit=f"{site.problem.key_of(name)}.flow",
        where=name,
        amount=float(f"{amount:.7g}"),
        unit="t/h",
    )


def _missed(site: Site, closest: State, deadline: Deadline) -> Diagnosis | None:
    limits = site.limits
    if not closest.is_possible:
        return _building_up(closest)
    if not len(closest.broken):
        return None
    rows = sorted(closest.broken.tolist(), key=lambda row: -closest.excess[row])
    flow = closest.through[limits.node]
    tight = np.flatnonzero((flow > 0) & (abs(closest.excess) < 1e-5 * flow)).tolist()
    full = [
        it
        for it in capacities_of(site)
        if closest.flows[it.columns].max(initial=0) >= it.value * (1 - 1e-5)
    ]
    parts = [_missed_by(closest, row) for row in rows[:MOST_NAMED]]
    parts += [f"and {len(rows) - MOST_NAMED} more limits are passed"] * (len(rows) > MOST_NAMED)
    others = [row for row in tight if row not in rows]
    value, unit = limits.stated(rows[0])
    return Diagnosis(
        message=f"In the closest design found, {'; '.join(parts)}.",
        limit=limits.keys[rows[0]],
        where=site.names[min(limits.node[rows[0]], site.nodes - 2)],
        amount=float(f"{_reached(closest, rows[0]) - value:.7g}"),
        unit=unit,
        remedies=tuple(_remedies(site, (rows + others)[:MOST_NAMED], full[:MOST_NAMED], deadline)),
    )


def _building_up(state: State) -> Diagnosis:
    node, impurity = np.unravel_index(state.inlet.argmax(), state.inlet.shape)
    name, what = state.site.names[node], state.site.problem.impurities[impurity]
    return Diagnosis(
        message=f"In the closest design found, {what} builds up without end in {name}.", where=name
    )


def _missed_by(state: State, row: int) -> str:
    limits, (value, unit) = state.site.limits, state.site.limits.stated(row)
    text = f"{limits.keys[row]} is {plain(value)} {unit} but {significant(_reached(state, row), 4)} is reached"
    cleanest = Reach.of(state.site).cleanest_inlet[limits.node[row], limits.impurity[row]]
    is_hopeless = not limits.on_load[row] and cleanest > value
    return text + f", and nothing that may feed it has less than {significant(cleanest, 4)}" * bool(
        is_hopeless
    )


def _reached(state: State, row: int) -> float:
    limits = state.site.limits
    ppm = state.inlet[limits.node[row], limits.impurity[row]]
    return float(ppm * state.through[limits.node[row]] / 1000 if limits.on_load[row] else ppm)


def _aimless(site: Site, price: Vector | None = None) -> Site:
    """The site with no objective but the `price` on its flows."""
    nothing = np.zeros_like(site.upper)
    return replace(
        balanced(site, site.upper),
        flow_price=nothing if price is None else price,
        inlet_price=0 * site.inlet_price,
        outlet_price=0 * site.outlet_price,
        investments=replace(site.investments, fixed=nothing, factor=nothing, metres=nothing),
    )


def _closest(site: Site, strictness: Vector, deadline: Deadline) -> State | None:
    """Of a few starts, the one with the least objective and weighted excess."""

    def distance(state: State) -> tuple[bool, float]:
        return not state.is_possible, state.cost + strictness @ np.maximum(state.excess, 0)

    moves = Moves(site, strictness=strictness)
    found = (moves.fresh(deadline) for _ in range(STARTS) if deadline.left)
    return min(filter(None, found), key=distance, default=None)


def _remedies(
    site: Site, rows: list[int], capacities: list[Capacity], deadline: Deadline
) -> Iterator[Remedy]:
    """Each has been tried: a design was found that keeps the new value and all other limits."""
    candidates: list[int | Capacity] = [*rows, *capacities]
    for index, it in enumerate(candidates):
        share = deadline.share(min(1.0, 2 / (len(candidates) - index)))
        if isinstance(it, Capacity):
            key, path, (old, unit), found = (
                it.key,
                it.path,
                (it.value, "t/h"),
                _widened(site, it, share),
            )
        else:
            key, path, (old, unit) = (
                site.limits.keys[it],
                limit_path(site, it),
                site.limits.stated(it),
            )
            found = _eased(site, it, share)
        if (
            found
            and (new := _rounded_up(found[1])) > old
            and _works(site.problem, path, new, found[0])
        ):
            message = f"Raise {key} from {plain(old)} to {plain(new)} {unit}."
            yield Remedy(key=key, value=new, least=False, message=message)


def _eased(site: Site, row: int, deadline: Deadline) -> tuple[State, float] | None:
    strictness = np.where(np.arange(len(site.limits.keys)) == row, 1.0, 1e4)
    found = _closest(_aimless(site), strictness, deadline)
    return found and (found, _reached(found, row))


def _widened(site: Site, capacity: Capacity, deadline: Deadline) -> tuple[State, float] | None:
    ample = 100 * max(capacity.value, site.problem.total_flow)
    wide, price = assemble(changed(site.problem, capacity.path, ample)), np.zeros_like(site.upper)
    price[capacity.columns] = 1.0
    found = _closest(_aimless(wide, price), np.full(len(site.limits.keys), 1e4), deadline)
    return found and (found, float(found.flows[capacity.columns].max(initial=0)))


def _works(problem: ReuseProblem, path: Path, value: float, state: State) -> bool:
    return (
        value <= PURE and State.of(assemble(changed(problem, path, value)), state.flows).is_feasible
    )


def _rounded_up(value: float) -> float:
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) - 3)
    return float(f"{math.ceil(value / step - 1e-4) * step:.6g}")
