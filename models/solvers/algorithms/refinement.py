"""Iterative refinement of a point, until each row is kept relative to its own size.

A solver's tolerance is absolute, so it may ignore a row about a trace. Here what is missed is
magnified and given to the solver again, as in Gleixner, Steffy and Wolter, "Iterative refinement
for linear programming", INFORMS Journal on Computing 28 (2016). The correction that is sought is
the smallest one, and not the most profitable.
"""

import numpy as np
from scipy import sparse

from models.core.deadline import Deadline
from models.solvers.backends.mathopt import optimise
from models.solvers.modelling.programme import Programme, Vector

PRECISION = 1e-7  # the share of its own terms by which a row may be missed
ROUNDS = 6
_FAR = 1e9  # a magnified bound beyond this does not matter
_OPENING = 8.0  # how much dearer it is to move a variable that is at 0


def is_precise(programme: Programme, point: Vector) -> bool:
    """Whether a point keeps each row to a share of that row's continuous terms."""
    below, above = _room(programme, point)
    return not ((below > 0) | (above < 0)).any()


def refined(programme: Programme, point: Vector, deadline: Deadline) -> Vector | None:
    """A precise point near this one, with the same integers, or None if none was found."""
    for _ in range(ROUNDS):
        point = np.clip(point, programme.lower, programme.upper)
        below, above = _room(programme, point)
        if not (missed := max(below.max(initial=0), -above.min(initial=0))):
            return point
        if (step := _least_step(programme, point, (below, above), missed, deadline)) is None:
            return None
        point = np.where(abs(point + step) > 1e-9 * abs(step), point + step, 0.0)
    return None


def _room(programme: Programme, point: Vector) -> tuple[Vector, Vector]:
    """The range in which each row may change. It holds 0 if the row is kept precisely.

    Fixed terms are taken off first, so that a big-M neither hides a miss nor rounds it away.
    """
    is_fixed = programme.is_integer | (programme.lower == programme.upper)
    fixed, free = np.where(is_fixed, point, 0.0), np.where(is_fixed, 0.0, point)
    given, activity, sizes = programme.rows @ fixed, programme.rows @ free, abs(programme.rows)
    allowed = PRECISION * (sizes @ abs(free))
    allowed += np.where(allowed > 0, 0.0, 1e-13 * (sizes @ abs(fixed)))
    below, above = (end - given - activity for end in (programme.row_lower, programme.row_upper))
    return (
        np.where(below > allowed, below, np.minimum(below, 0)),
        np.where(above < -allowed, above, np.maximum(above, 0)),
    )


def _least_step(
    programme: Programme, point: Vector, room: tuple[Vector, Vector], unit: float, until: Deadline
) -> Vector | None:
    """An LP in the steps up and down, which count in a `unit` as large as the worst miss."""

    def magnified(ends: Vector) -> Vector:
        return np.where(abs(ends) < _FAR * unit, ends / unit, np.copysign(np.inf, ends))

    ways = np.r_[programme.upper - point, point - programme.lower]
    ways[np.tile(programme.is_integer, 2)] = 0
    steps = Programme(
        sparse.hstack([programme.rows, -programme.rows], format="csr"),
        row_lower=magnified(room[0]),
        row_upper=magnified(room[1]),
        lower=np.zeros(len(ways)),
        upper=magnified(ways),
        objective=-np.tile(np.where(point == 0, _OPENING, 1.0), 2),
        is_integer=np.zeros(len(ways), bool),
    )
    found = optimise(steps, "glop", until).point
    found = optimise(steps, "highs", until).point if found is None else found
    if found is None:
        return None
    up, down = np.split(np.where(found > 1e-13, found, 0.0), 2)
    return np.asarray(unit * (up - down))
