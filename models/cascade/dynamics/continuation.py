"""How far each set point can move before a stable state is lost, by natural continuation.

The state is followed with a tangent predictor and Newton's method, in steps that are halved where
it jumps, ends or turns unstable. That finds folds, transcritical points and Hopf points alike
(Seydel, Practical Bifurcation and Stability Analysis).
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from models.cascade.dynamics.equations import Equations, Matrix
from models.cascade.dynamics.steady_state import FIRST_STEP, LONGEST_STEP, Simulator, Unsettled
from models.cascade.model.layout import TEMPERATURES, Key, Values
from models.cascade.plan import Event, Margin
from models.cascade.problem.fields import KELVIN
from models.core.deadline import Deadline
from models.solvers.modelling.programme import Vector

FURTHEST = {"%": 90.0, "K": 50.0}  # as far as a margin is looked for
MOST_MARGINS = 3  # of each unit
LONGEST_STRIDE = 0.4  # of that distance, in one step


@dataclass(frozen=True)
class Edge:
    """The last stable point on the way along one setting."""

    key: Key
    point: Vector
    change: float  # in per cent or kelvin
    emptied: int | None  # the state variable that reaches zero there, if that is what ends it


def disturbances(equations: Equations, point: Vector) -> Iterator[tuple[Key, bool]]:
    """The settings that the state depends on, but for shares, and whether each is a temperature."""
    matters = equations.jacobian(point).any(axis=0)
    for column, key in enumerate(equations.layout.settings):
        is_temperature = key[0] in TEMPERATURES
        if key[0] != "share" and matters[column] and (is_temperature or point[column]):
            yield key, is_temperature


def margins(simulator: Simulator, values: Values, deadline: Deadline) -> tuple[Margin, ...]:
    """The nearest edges of a stable state, in per cent and in kelvin. Raises `OutOfTime`."""
    equations, point = simulator.equations(values), simulator.point(values)
    edges: dict[str, list[Edge]] = {"%": [], "K": []}
    for key, is_temperature in disturbances(equations, point):
        unit = "K" if is_temperature else "%"
        for sign in (1, -1):
            nearest = edges[unit]
            reach = abs(nearest[-1].change) if len(nearest) == MOST_MARGINS else FURTHEST[unit]
            if reach and (edge := edge_along(equations, point, key, sign * reach, 2e-4, deadline)):
                edges[unit] = sorted([*nearest, edge], key=lambda it: abs(it.change))[:MOST_MARGINS]
    found = [
        Margin(
            key=simulator.layout.key_in_file(edge.key),
            event=_event(simulator, edge),
            at=edge.point[equations.builder.column_of[edge.key]],
            change=edge.change,
            unit="K" if unit == "K" else "%",
        )
        for unit, nearest in edges.items()
        for edge in nearest
    ]
    return tuple(sorted(found, key=lambda it: abs(it.change) / FURTHEST[it.unit]))


def edge_along(
    equations: Equations,
    start: Vector,
    key: Key,
    reach: float,
    precision: float,
    deadline: Deadline,
) -> Edge | None:
    """Where a stable state is lost as one setting moves by up to `reach` per cent or kelvin.

    `precision` is in the same unit. Raises `OutOfTime`.
    """
    column, point = equations.builder.column_of[key], start
    if key[0] in TEMPERATURES:
        reach = max(reach, -0.9 * (start[column] + KELVIN))
    distance = reach if key[0] in TEMPERATURES else start[column] * reach / 100
    longest = LONGEST_STRIDE * FURTHEST["K" if key[0] in TEMPERATURES else "%"] / abs(reach)
    done, step, ceiling = 0.0, longest / 2, longest
    with np.errstate(all="ignore"):
        jacobian = equations.jacobian(point)
        damping = -equations.eigenvalues(point, jacobian)[0].real
        while done < 1:
            deadline.check()
            step = min(step, 1 - done)
            ahead, slopes, emptied = _stepped(equations, point, jacobian, column, step * distance)
            left = 0.0 if ahead is None else -equations.eigenvalues(ahead, slopes)[0].real
            # Where the damping changes fast, a long step could pass over an unstable stretch.
            is_even = step < 0.03 * longest or 0.4 < left / damping < 2.5
            if ahead is not None and left > 0 and is_even:
                point, jacobian, damping, done = ahead, slopes, left, done + step
                step, ceiling = min(2 * step, ceiling), longest
            elif step * abs(reach) < precision and left <= 0:
                return Edge(
                    key, point, max(done, 1e-12) * reach, emptied if damping > 0.02 else None
                )
            else:
                ceiling = step = step / 2
                damping = left if step * abs(reach) < precision and left > 0 else damping
    return None


def tangents(equations: Equations, point: Vector, jacobian: Matrix) -> Matrix:
    """How the steady state moves with each setting."""
    matrix = _trace_of_holdup(equations, point) - jacobian[:, equations.state]
    return np.linalg.solve(matrix, jacobian[:, : equations.first])


def _trace_of_holdup(equations: Equations, point: Vector) -> Matrix:
    """Added to Newton's matrix, it keeps the make-up of an empty stream as it is."""
    return equations.accumulation(point, gas_lag=1.0) / (1e3 * LONGEST_STEP)


def _stepped(
    equations: Equations, start: Vector, jacobian: Matrix, column: int, change: float
) -> tuple[Vector | None, Matrix, int | None]:
    """The state on the same branch after a change, with its Jacobian; or what ran out, if any."""
    state, point = equations.state, start.copy()
    sizes, held = equations.sizes(start), _trace_of_holdup(equations, start)
    positive = equations.is_content | equations.is_gas_flow
    point[column] += change
    excess, last = jacobian[:, column] * change, 0.6  # the first turn is the predictor
    for turn in range(9):
        try:
            move = np.linalg.solve(held - jacobian[:, state], excess)
        except np.linalg.LinAlgError:
            break
        point[state] += move
        if (below := positive & (point[state] < -1e-6 * sizes)).any():
            return None, None, int(np.argmax(below))
        point[state] = np.where(equations.is_content, np.maximum(point[state], 0), point[state])
        if turn == 0:  # a trace may grow many times over and still be a trace
            sizes = np.where(equations.is_content, np.maximum(sizes, abs(point[state])), sizes)
        size = abs(move / sizes).max()
        if not size <= max(last, 1e-7):
            break
        excess, jacobian = equations.residuals(point), equations.jacobian(point)
        if turn and size < 1e-7:
            return point, jacobian, None
        last = 0.6 * size if turn else max(0.6 * size, 1e-4)
    return None, None, None


def _event(simulator: Simulator, edge: Edge) -> Event:
    """Name what happens at an edge, by its mode and by where the cascade goes beyond it."""
    if edge.emptied is not None:
        return "starvation"
    equations = simulator.equations({})
    mode = equations.eigenvalues(edge.point)[0]
    if abs(mode.imag) > max(10 * abs(mode.real), 1e-3):
        return "oscillation"
    here = simulator.state_at(edge.point).values
    nudge = np.copysign(0.3 if edge.key[0] in TEMPERATURES else 0.01 * here[edge.key], edge.change)
    with suppress(Unsettled):
        there = simulator.settle(
            _seeded(equations, here) | {edge.key: here[edge.key] + nudge}, FIRST_STEP, True
        ).values
        before, after = (_activity(equations, it) for it in (here, there))
        if after > before:
            return "ignition"
        gone = [it for it in _self_made(equations, edge.point) if there[it] <= 1e-6 * here[it]]
        return "washout" if gone else "extinction"
    return "oscillation"


def _self_made(equations: Equations, point: Vector) -> Iterator[Key]:
    """The contents that speed up a reaction by which they are made, as cells or a seed do."""
    jacobian, builder = equations.jacobian(point), equations.builder
    reactions, values = equations.layout.problem.reactions, builder.values(point)
    for row, (what, name, *of) in enumerate(builder.rows):
        if what != "rate":
            continue
        extent, scale = values["extent", name, *of], builder.row_scales[what, name, *of]
        for species, count in reactions[str(of[0])].stoichiometry.items():
            column = builder.column_of[key := ("content", str(name), species)]
            if count * extent > 0 and jacobian[row, column] * point[column] * scale / extent > 0.05:
                yield key


def _seeded(equations: Equations, values: Values) -> Values:
    """A trace of everything, since a reaction that needs a seed would otherwise never light."""
    scales = equations.formulation.scales
    contents = (key for key in equations.keys if key[0] == "content" and not values[key])
    return values | {key: 1e-6 * scales.of_content(key[2]) for key in contents}


def _activity(equations: Equations, values: Values) -> float:
    """How far the reactions run, for each volume of liquid."""
    return sum(
        abs(values[key]) / values["outflow", key[1], "liquid"]
        for key in equations.keys
        if key[0] == "extent"
    )
