"""The best safe state near an unsafe optimum, by cutting planes on stability and on the back-off.

Stability is a bound on the real parts of the Jacobian's eigenvalues, linearised where the way from
a stable state crosses it. A back-off is linearised along the normal of the edge that it keeps away
from, as in Mönnigmann and Marquardt's normal vector method. Neither set is convex, so cuts that
hold a safe point further back than need be are replaced. The search is local, and proves nothing.
"""

from collections.abc import Container, Iterator
from contextlib import suppress

import numpy as np

from models.cascade.dynamics.continuation import Edge, disturbances, edge_along, tangents
from models.cascade.dynamics.equations import Equations
from models.cascade.dynamics.steady_state import Simulator, SteadyState, Unsettled
from models.cascade.methods.climbing import climbed
from models.cascade.methods.nlp import MOST_CUTS, Cut, LocalOptimum, Optimiser
from models.cascade.model.layout import TEMPERATURES, Key, Ranges, Values
from models.core.deadline import Deadline, OutOfTime
from models.solvers.modelling.programme import Vector

DAMPING = 1e-3  # per residence time: what a plan at the edge of stability is given
MOST_ROUNDS = 30
SPARE = 5e-4  # per cent or kelvin beyond the back-off that cuts aim for


def is_safe(simulator: Simulator, state: SteadyState, deadline: Deadline) -> bool:
    """Whether a state is as stable, and as far from every edge, as the file asks."""
    if not state.is_stable:
        return simulator.layout.problem.stability.allow_unstable
    try:
        return not any(_edges(simulator, state.values, 1.0, deadline, state.values))
    except OutOfTime:
        return False


def is_on_the_edge(simulator: Simulator, values: Values) -> bool:
    """Whether a state is unstable, or so barely damped that rounding could make it so."""
    with np.errstate(all="ignore"):
        return _growth(simulator.equations(values), simulator.point(values)) > -DAMPING / 2


def stabilised(
    optimiser: Optimiser,
    simulator: Simulator,
    anchor: SteadyState,
    ranges: Ranges,
    deadline: Deadline,
) -> LocalOptimum | None:
    """The best safe point that is found from a stable `anchor`, which may break limits."""
    equations, cuts = simulator.equations(anchor.values), list[Cut]()
    best: LocalOptimum | None = None
    watched: set[Key] = set()
    with suppress(OutOfTime, np.linalg.LinAlgError), np.errstate(all="ignore"):
        for turn in range(MOST_ROUNDS):
            deadline.check()
            cuts = cuts[-MOST_CUTS:]
            optimum = climbed(optimiser, anchor.values, ranges, deadline, cuts)
            if optimum is None:
                optimum = optimiser.solve(anchor.values, ranges, deadline, cuts=cuts)
            if optimum is None:
                break
            values = anchor.values | optimum.values
            point = simulator.point(values)
            if _growth(equations, point) > -DAMPING / 2:
                edge = _crossing(equations, simulator.point(anchor.values), point)
                cuts += _mode_cuts(equations, edge, count=1)
                continue
            try:
                state = simulator.settle(values)
            except Unsettled:
                break
            if not state.is_stable:
                break
            anchor = state
            # The edges that were met before are the likeliest, and far quicker to ask about.
            near = list(_edges(simulator, state.values, 2.0, deadline, watched))
            if not any(map(_is_too_near, near)):
                others = set(equations.layout.settings) - watched
                near += _edges(simulator, state.values, 1.0 if watched else 2.0, deadline, others)
            watched |= {edge.key for edge, _ in near}
            near = sorted(near, key=lambda it: it[0].change / it[1])[: MOST_CUTS // 4]
            # Cuts close in ever more slowly on many edges at once, so later ones aim further.
            aim = 1 + min(1e-5 * 3.0**turn, 0.02) * (turn > 3)
            if too_near := list(filter(_is_too_near, near)):
                cuts += [_back_off_cut(equations, edge, aim * size) for edge, size in too_near]
                continue
            gain = optimum.merit - best.merit if best else np.inf
            best = optimum if gain > 0 else best
            loose = [it for it in cuts if not it.binds(values)]
            is_tight = any(edge.change / size < aim + 1e-4 for edge, size in near)
            if gain <= 1e-6 * abs(optimum.merit) or len(loose) == len(cuts) or is_tight:
                break
            cuts = loose + [_back_off_cut(equations, *it) for it in near]
            cuts += [] if near else _mode_cuts(equations, point, count=3)
    return best


def _edges(
    simulator: Simulator, values: Values, times: float, deadline: Deadline, keys: Container[Key]
) -> Iterator[tuple[Edge, float]]:
    """The edges within so many times the back-off, each with the back-off in its direction."""
    stability = simulator.layout.problem.stability
    if not (stability.back_off_percent or stability.back_off_kelvin):
        return
    equations, point = simulator.equations(values), simulator.point(values)
    for key, is_temperature in disturbances(equations, point):
        back_off = stability.back_off_kelvin if is_temperature else stability.back_off_percent
        for sign in (1, -1) if back_off and key in keys else ():
            reach = sign * min(times * back_off + SPARE / 2, 95.0)
            if edge := edge_along(equations, point, key, reach, SPARE / 10, deadline):
                yield edge, sign * (back_off + SPARE)


def _is_too_near(found: tuple[Edge, float]) -> bool:
    edge, back_off = found
    return abs(edge.change) < abs(back_off) - SPARE / 2


def _growth(equations: Equations, point: Vector) -> float:
    return float(equations.eigenvalues(point)[0].real)


def _crossing(equations: Equations, stable: Vector, unstable: Vector) -> Vector:
    """The point on the line between two at which the damping is just enough, by bisection."""
    for _ in range(40):
        middle = (stable + unstable) / 2
        if _growth(equations, middle) < -DAMPING:
            stable = middle
        else:
            unstable = middle
    return stable


def _gradients(equations: Equations, point: Vector, modes: Vector) -> Vector:
    """The slopes of some modes' real parts in every variable, by finite differences."""
    slopes = np.zeros((len(modes), len(point)))
    for column, key in enumerate(equations.builder.column_of):
        if key[0] in ("extent", "enthalpy"):
            continue
        moved = point.copy()
        step = 1e-6 * (1.0 if key[0] in (*TEMPERATURES, "share") else abs(point[column]) or 1.0)
        moved[column] += step
        after = equations.eigenvalues(moved)
        slopes[:, column] = [(after[abs(after - it).argmin()] - it).real / step for it in modes]
    return np.where(np.isfinite(slopes), slopes, 0.0)


def _mode_cuts(equations: Equations, point: Vector, count: int) -> list[Cut]:
    """Linear bounds on the least damped modes, as far as they are nearly undamped."""
    modes = np.array([it for it in equations.eigenvalues(point) if it.imag >= 0][:count])
    modes = modes[modes.real > -0.5]
    return [
        _cut(equations, slopes, point, -DAMPING - mode.real)
        for mode, slopes in zip(modes, _gradients(equations, point, modes), strict=True)
    ]


def _back_off_cut(equations: Equations, edge: Edge, back_off: float) -> Cut:
    """The settings, with one of them disturbed by the back-off, stay on this side of an edge."""
    point, first = edge.point, equations.first
    moves = tangents(equations, point, equations.jacobian(point))
    normal = np.zeros(len(point))
    if edge.emptied is None:
        [slopes] = _gradients(equations, point, equations.eigenvalues(point)[:1])
        normal[:first] = slopes[:first] + slopes[first:] @ moves
    else:
        normal[:first] = -moves[edge.emptied]
    column = equations.builder.column_of[edge.key]
    normal *= np.sign(normal[column] * back_off)
    if edge.key[0] in TEMPERATURES:
        return _cut(equations, normal, point, -normal[column] * back_off)
    more = normal[column] * back_off / 100
    normal[column] += more
    return _cut(equations, normal, point, -more * point[column])


def _cut(equations: Equations, slopes: Vector, point: Vector, room: float) -> Cut:
    """`slopes @ (x - point) <= room`, in the user's units."""
    keys: list[Key] = [*equations.layout.settings, *equations.keys]
    weights = (slopes / equations.builder.column_scales).tolist()
    return Cut(
        {key: it for key, it in zip(keys, weights, strict=True) if it}, float(slopes @ point + room)
    )
