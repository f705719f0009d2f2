"""Whether a state survives the disturbances that the file's back-off names, one at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from models.cascade.check.simulation import Cascade, NoSteadyState
from models.cascade.plan import SetPoints
from models.cascade.problem import CascadeProblem

Path = tuple[str, ...]  # to a number in the set points
JUMP = 0.2  # the share of its size by which the state may change in one step along a branch


def back_off_faults(cascade: Cascade, state: Any) -> Iterator[str]:
    """Each set point at whose disturbance the state jumps, ends or turns unstable."""
    problem, stability = cascade.problem, cascade.problem.stability
    for paths in _set_points(problem, cascade.points):
        is_temperature = paths[0][-1].endswith("temperature")
        size = stability.back_off_kelvin if is_temperature else stability.back_off_percent
        for change in (size, -size) if size else ():
            if not _survives(cascade, state, paths, change):
                unit = "K" if is_temperature else "%"
                yield f"the state is lost if {'.'.join(paths[0])} moves by {change:+g} {unit}"
                return


def _set_points(problem: CascadeProblem, points: SetPoints) -> Iterator[list[Path]]:
    """Set points that move together: each alone, but for equal volumes."""
    yield [("catalyst",)]
    for name, feed in points.feeds.items():
        yield [("feeds", name, "flow")]
        if feed.temperature is not None:
            yield [("feeds", name, "temperature")]
    running = {name: it for name, it in points.reactors.items() if it.running}
    volumes: list[Path] = [("reactors", name, "volume") for name in running]
    yield from [volumes] if problem.design.equal_volumes else ([it] for it in volumes)
    for name, reactor in running.items():
        for key in ("pressure", "stirring"):
            if getattr(reactor, key):
                yield [("reactors", name, key)]
        if problem.reactors[name].is_held:
            yield [("reactors", name, "temperature")]
        elif reactor.coolant_temperature is not None:
            yield [("reactors", name, "coolant_temperature")]


def _survives(cascade: Cascade, state: Any, paths: list[Path], change: float) -> bool:
    """Follow the state, in steps that are halved wherever it seems to be lost."""
    done, step = 0.0, 1.0
    while done < 1:
        step = min(step, 1 - done)
        moved = Cascade(cascade.problem, _moved(cascade.points, paths, (done + step) * change))
        try:
            ahead = moved.settled(state, most_steps=20)
            holds = (abs(ahead - state) < JUMP * moved.tanks.sizes(ahead, 0.05))[
                moved.tanks.inertia == 1
            ].all()
            holds = holds and moved.is_stable(ahead)
        except (NoSteadyState, np.linalg.LinAlgError):
            holds = False
        if holds:
            state, done, step = ahead, done + step, 1.5 * step
        elif (step := step / 2) < 1e-7:
            return False
    return True


def _moved(points: SetPoints, paths: list[Path], change: float) -> SetPoints:
    fields = points.model_dump(include=set(SetPoints.model_fields))
    for *sections, key in paths:
        holder = fields[sections[0]][sections[1]] if sections else fields
        holder[key] += change if key.endswith("temperature") else holder[key] * change / 100
    return SetPoints.model_validate(fields)
