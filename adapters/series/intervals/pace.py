"""How long each row's value holds by right. Any time beyond that, up to the next row, is a gap."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters.series.times.instants import Floats
from adapters.tables.options import ReadOptions


@dataclass(frozen=True, eq=False)
class Pace:
    """How often a log has rows, and so how long each value holds."""

    holds: Floats  # seconds, for each distinct time
    steady: bool  # the rows come on a beat, so a missing one shows
    usual: float | None = None  # seconds between rows, where that was worked out


def pace_of(times: Floats, edges: Floats, options: ReadOptions, lengths: Floats | None) -> Pace:
    """Work out the pace from the spacing of distinct times near the plan, unless it is stated."""
    if options.hold_minutes is not None:
        return Pace(np.full(len(times), 60 * options.hold_minutes), steady=False)
    if lengths is not None:
        return Pace(lengths, steady=True)
    spacings, step = np.diff(times), edges[1] - edges[0]
    near = _near_the_plan(times, edges)
    if not len(near):
        return Pace(np.full(len(times), np.median(spacings) if len(spacings) else step), True)
    usual = float(np.quantile(near, 0.5, method="lower"))
    steady = _is_steady(near / usual, usual >= 0.9 * step)
    # A historian that stores only changes is silent for a while without anything being wrong.
    longest = 1.5 * usual if steady else max(2 * usual, 60 * options.max_gap_minutes)
    holds = np.where((spacings <= longest) | in_runs_of_three(spacings), spacings, usual)
    last = holds[-1] if steady else holds[-max(2, len(near)) :].max()
    return Pace(np.append(holds, max(last, usual)), steady, usual)


def _near_the_plan(times: Floats, edges: Floats) -> Floats:
    """The spacings. One or two alone may be a hole that the plan lies in, so neighbours count."""
    within = np.flatnonzero((times[1:] > edges[0]) & (times[:-1] < edges[-1]))
    if len(within) in (1, 2):
        return np.diff(times)[max(0, within[0] - 3) : within[-1] + 4]
    return np.diff(times)[within]


def _is_steady(beats: Floats, coarse: bool) -> bool:
    """Most spacings are one beat; or, in data no finer than the plan, all are whole beats."""
    whole = (np.abs(beats - beats.round()) < 0.1).all() and beats.min() > 0.9
    return bool(np.mean(np.abs(beats - 1) < 0.1) >= 0.8 or (coarse and whole))


def in_runs_of_three(spacings: Floats) -> NDArray[np.bool_]:
    """Three equal spacings in a row are a slower pace, not three gaps."""
    if len(spacings) < 3:
        return np.zeros(len(spacings), bool)
    same = np.abs(np.diff(spacings)) < 0.02 * spacings[1:]
    return np.convolve(same[:-1] & same[1:], [1, 1, 1]) > 0
