"""Which first filling leads to a planned state, by following the start-up through time.

The integrator is linearly implicit Euler with step doubling, whose two results are extrapolated
to second order. Unlike the long steps that find steady states, it keeps to the true path.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from models.cascade.dynamics.multiplicity import are_alike
from models.cascade.dynamics.steady_state import (
    FIRST_STEP,
    GAS_HOLDUP,
    Simulator,
    SteadyState,
    Unsettled,
)
from models.cascade.model.layout import Values
from models.cascade.plan import Filling, StartUp
from models.core.deadline import Deadline
from models.solvers.modelling.programme import Vector

MOST_STEPS = 2500
ACCURACY = 5e-3  # of each variable's size in one step, before extrapolation
SEED = 0.1  # the share of a seeded filling that is the planned liquid


def start_up_advice(simulator: Simulator, planned: SteadyState, deadline: Deadline) -> StartUp:
    """Try the fillings from the simplest on. Raises `OutOfTime`."""
    from_feed = None
    for filling, values in _fillings(simulator, planned):
        state = run(simulator, values, deadline)
        if filling == "feed" and state:
            from_feed = state.plan.totals.output
        if state and are_alike(simulator, state.values, planned.values):
            warmth = {it: values["temperature", it] for it in simulator.layout.floating}
            return StartUp(filling=filling, output_from_feed=from_feed, temperatures=warmth)
    return StartUp(filling=None, output_from_feed=from_feed)


def run(simulator: Simulator, values: Values, deadline: Deadline) -> SteadyState | None:
    """The state at which the cascade comes to rest from these values, or None if it never does."""
    equations, point = simulator.equations(values), simulator.point(values)
    state, watched = equations.state, equations.is_lagging

    def advanced(start: Vector, step: float) -> Vector:
        # Time counts in the residence time of the reactors that are more than dead ends.
        lags, flows = equations.lags(start)[0], start[state][equations.flow_columns]
        lags = np.clip(lags / lags[flows > 1e-6 * flows.max()].sum(), 1e-6, 1.0)
        matrix = equations.accumulation(start, lags, GAS_HOLDUP) / step
        end = start.copy()
        end[state] += np.linalg.solve(
            matrix - equations.jacobian(start)[:, state], equations.residuals(start)
        )
        return end

    def clipped(end: Vector) -> Vector:
        end[state] = np.where(equations.is_content, np.maximum(end[state], 0), end[state])
        return end

    step = 1e-6
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, Unsettled):
        for _ in range(3):  # flows and densities that suit the filling
            point = clipped(advanced(point, 1e-9))
        for _ in range(MOST_STEPS):
            deadline.check()
            coarse = advanced(point, step)
            fine = advanced(clipped(advanced(point, step / 2)), step / 2)
            sizes = equations.sizes(fine)
            error = (abs(fine - coarse)[state] / sizes)[watched].max() / ACCURACY
            moved = (abs(fine - point)[state] / sizes)[watched].max()
            if not error <= 1 and step > 1e-14:
                step /= 3
                continue
            better = 2 * fine - coarse
            point = better if (better[state][equations.is_content] >= 0).all() else clipped(fine)
            if moved < 1e-3 * step and step > 1e-3:
                rest = simulator.settle(values | equations.formulation.values(point))
                now = equations.formulation.values(point)
                if are_alike(simulator, rest.values, now, 1e-2 if rest.is_stable else 1e-13):
                    return rest
                step = min(step, 0.2)  # a long step would damp the mode that is growing
            step *= min(3.0, 0.9 / max(error, 1e-6) ** 0.5)
    return None


def _fillings(simulator: Simulator, planned: SteadyState) -> Iterator[tuple[Filling, Values]]:
    layout, target = simulator.layout, planned.values
    feed = simulator.filled_with_feed(target)
    yield "feed", feed
    liquids = [
        ("content", name, it) for name in layout.piped for it in layout.problem.species_in("liquid")
    ]
    warmth: Values = {("temperature", it): target["temperature", it] for it in layout.floating}
    if any(it > feed[key] + 1 for key, it in warmth.items()):
        yield "hot", feed | warmth
    coolest = {
        key: min(it, target.get(("coolant_temperature", key[1]), it)) for key, it in warmth.items()
    }
    if any(it < feed[key] - 1 for key, it in coolest.items()):
        yield "cold", feed | coolest
    yield (
        "seeded",
        (
            seeded := feed
            | warmth
            | {it: (1 - SEED) * feed[it] + SEED * target[it] for it in liquids}
        ),
    )
    with suppress(Unsettled):  # a batch is the limit of a very long residence time
        larger = {key: 1e3 * it for key, it in target.items() if key[0] == "volume"}
        batch = simulator.settle(seeded | larger, FIRST_STEP, avoids_saddles=True).values
        yield "batch", feed | warmth | {it: batch[it] for it in liquids}
    yield "planned", target
