"""Optimisation-based bound tightening (OBBT) of the pools' shares and flows.

It takes one period at a time, since leaving out the others loses little and is many times faster.
"""

import numpy as np

from models.core.deadline import Deadline
from models.network.bounds.relaxation import pq_relaxation
from models.network.model.arrays import Arrays
from models.solvers.algorithms.obbt import Obbt
from models.solvers.modelling.programme import Vector

UNMIXED = 0.05  # how far a pool's parts must be from mixed, in the model's units
HUGE = 1e5  # a bound beyond this stands for no limit, likewise
SECONDS = 10.0  # for deriving the bounds that SCIP needs
_CARRIED = ("stocks", "shares", "parts", "outlets")  # the variables that a period hands on


def finite_upper_bounds(arrays: Arrays, known: float) -> tuple[Vector, list[int]]:
    """Upper bounds that hold for each plan with at least the `known` margin.

    Those of the mixtures' flows are finite. Where nothing implies one, as in a loop that costs
    nothing, it is made up, and its column is listed.
    """
    flows, upper = np.r_[arrays.columns.total, arrays.columns.outlet], arrays.upper.copy()
    if len(wide := flows[upper[flows] > HUGE]):
        relaxation = pq_relaxation(arrays)
        least = np.array([known - 1e-4 * (abs(known) + 1)])
        as_good = relaxation.with_rows(relaxation.objective[None], least, np.array([np.inf]))
        Obbt(as_good, arrays.lower, upper).tighten(wide, Deadline.after(SECONDS), upper_only=True)
    unlimited = flows[np.isinf(upper[flows])]
    upper[unlimited] = arrays.lower[unlimited] + HUGE / 100
    return upper, unlimited.tolist()


def tighten_bounds(arrays: Arrays, relaxed: Vector, deadline: Deadline) -> None:
    """Tighten `arrays.lower` and `upper` for the pools that a relaxed point does not mix."""
    at, mixed, names = arrays.columns, arrays.mixed(relaxed), arrays.model.column_names
    mixture_of_part = at.mixture_of_inflow[at.inflow_of_part]
    unmixed = np.bincount(mixture_of_part, abs(relaxed - mixed)[at.part]) > UNMIXED
    periods = np.array([next((it for it in name if isinstance(it, int)), -1) for name in names])
    carried = np.array([family in _CARRIED for family, *_ in names])
    for period in np.unique(periods[at.total[unmixed]]):
        if not deadline.left:
            return
        window = (periods == period) | ((periods == period - 1) & carried) | (periods < 0)
        chosen = unmixed & (periods[at.total] == period)
        obbt = Obbt(pq_relaxation(arrays), arrays.lower, arrays.upper, window=window)
        for index in np.flatnonzero(chosen[at.mixture_of_inflow]):
            if deadline.left:
                share, total = at.share[index], at.total[at.mixture_of_inflow[index]]
                obbt.tighten_ratio(share, at.inflow[index], total, known=mixed[share])
        obbt.tighten(np.r_[at.outlet[chosen[at.mixture_of_outlet]], at.total[chosen]], deadline)
