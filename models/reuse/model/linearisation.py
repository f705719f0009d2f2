"""The site linearised at a design: the LP of one SLP step.

Besides the flows, its variables are each node's surplus, which is the load that enters it less what
its present concentration would bring, and an elastic slack for the excess over each limit. A
surplus passes on to where the node's outlet goes at present. A node without a flow has no such
place, so it may be used only with an inlet no dirtier than the one assumed for it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.reuse.model.steady_state import State, factors_at
from models.reuse.problem.components import PURE
from models.solvers.modelling.programme import Indices, Mask, Programme, Vector
from models.solvers.modelling.scaling import column_units

HIGH_PENALTY = 1e4  # the price of an excess, in the site's usual price of a flow
LOW_PENALTY = 20.0  # for long steps, over which a linearisation may well be wrong


class Linearisation(NamedTuple):
    """An LP whose first columns are the site's flows `columns`. Its objective is in `money`."""

    programme: Programme
    columns: Indices
    limit_rows: slice
    excess_columns: slice
    units: Vector  # in which a solver should see each column; all 1 unless there are traces

    def flows(self, state: State, point: Vector) -> Vector:
        """All of the site's flows at a solution, which is 0 for those without a column."""
        flows = np.zeros_like(state.flows)
        flows[self.columns] = point[: len(self.columns)]
        return flows


def linearise(
    state: State,
    usable: Mask,
    price: Vector | float,
    lower: Vector,
    upper: Vector,
    penalty: Vector | float = HIGH_PENALTY,
) -> Linearisation:
    """The LP at a design, with these bounds on its flows and this `penalty` on its slacks.

    `price` is added to the running cost of each flow. Only `usable` arcs have a column.
    """
    site, arcs = state.site, np.flatnonzero(usable[: state.site.arcs])
    columns = np.r_[arcs, site.arcs + np.arange(site.nodes)]
    scale, slope = np.maximum(state.inlet, site.typical_ppm / 10), _slopes(state)
    flows, surpluses, limits = len(columns), scale.size, len(site.limits.keys)
    balances = site.balances[:, columns].tocoo()
    blocks = [
        (*balances.coords, balances.data),
        _shifted(_surpluses(state, arcs, scale, slope), balances.shape[0]),
        _shifted(_limits(state, len(arcs), scale), top := balances.shape[0] + surpluses),
    ]
    rows, places, values = (np.concatenate(it) for it in zip(*blocks, strict=True))
    on_flows, on_surpluses = _prices(state, slope)
    most = np.where(_assumed(state), 0.0, np.inf).ravel()
    programme = Programme(
        sparse.csr_array((values, (rows, places)), (top + limits, flows + surpluses + limits)),
        np.r_[np.zeros(top), np.full(limits, -np.inf)],
        np.r_[np.zeros(top), site.limits.load / site.limits.scale],
        np.r_[lower[columns], np.full(surpluses, -np.inf), np.zeros(limits)],
        np.r_[upper[columns], most, np.full(limits, np.inf)],
        -np.r_[
            (on_flows + price)[columns] / site.money,
            (on_surpluses * scale).ravel() / site.money,
            np.broadcast_to(penalty, limits),
        ],
        np.zeros(flows + surpluses + limits, bool),
    )
    units = _units(state, columns, scale)
    return Linearisation(
        programme, columns, slice(top, None), slice(flows + surpluses, None), units
    )


def _units(state: State, columns: Indices, scale: Vector) -> Vector:
    """Of the flows, of the surpluses, which are small where a limit is, and of the excesses."""
    site, limits = state.site, state.site.limits
    of_flows = column_units(site.spans, 10.0, 1e-2, 1e4)
    of_nodes, room = of_flows[site.arcs :], np.ones(scale.shape)
    at = limits.node, limits.impurity
    np.minimum.at(room, at, limits.scale / scale[at])
    of_surpluses = of_nodes[:, None] * column_units(room, 1.0, 1e-3, np.inf)
    return np.concatenate([of_flows[columns], of_surpluses.ravel(), of_nodes[limits.node]])


Entries = tuple[Indices, Indices, Vector]


def _shifted(entries: Entries, rows: int) -> Entries:
    own, columns, values = entries
    return own + rows, columns, values


def _assumed(state: State) -> Mask:
    site = state.site
    idle = (state.through == 0) & site.splits[: site.nodes] & site.takes
    return np.asarray(idle[:, None] & (state.inlet < PURE))


def _slopes(state: State) -> Vector:
    """Of each outlet's concentration, by that at its owner's inlet."""
    site, step = state.site, 1e-7 * (state.inlet + state.site.typical_ppm)
    factor = factors_at(site, state.inlet)
    change = (factors_at(site, state.inlet + step) - factor) / step[site.owner]
    return factor + change * state.inlet[site.owner]


def _surpluses(state: State, arcs: Indices, scale: Vector, slope: Vector) -> Entries:
    site, cell = state.site, np.arange(scale.size).reshape(scale.shape)
    origin, destination, first = site.origin[arcs], site.destination[arcs], len(arcs) + site.nodes
    brought = (state.outlet[origin] - state.inlet[destination]) / scale[destination]
    owner, flow = site.owner[origin], state.flows[arcs]
    split = flow / np.maximum(state.through[owner], 1e-300)
    part = np.where(site.splits[origin], split, site.share[origin])
    on = (part > 0) & site.takes[owner] & (~site.splits[origin] | (state.through[owner] > 0))
    passed = part[on, None] * slope[origin[on]] * scale[owner[on]] / scale[destination[on]]
    rows = cell, cell[destination], cell[destination[on]]
    columns = first + cell, np.repeat(np.arange(len(arcs)), scale.shape[1]), first + cell[owner[on]]
    values = -np.ones(scale.size), brought, passed
    return _joined(rows), _joined(columns), _joined(values)


def _limits(state: State, arcs: int, scale: Vector) -> Entries:
    limits, first = state.site.limits, arcs + state.site.nodes
    at, each = (limits.node, limits.impurity), np.arange(len(limits.keys))
    surplus = first + limits.node * scale.shape[1] + limits.impurity
    values = (state.inlet[at] - limits.ppm) / limits.scale, scale[at] / limits.scale
    columns = np.r_[arcs + limits.node, surplus, first + scale.size + each]
    return np.tile(each, 3), columns, np.r_[*values, -np.ones(len(each))]


def _prices(state: State, slope: Vector) -> tuple[Vector, Vector]:
    site = state.site
    on_outlets, on_surpluses = site.share[:, None] * site.outlet_price, site.inlet_price.copy()
    np.add.at(on_surpluses, site.owner, on_outlets * slope)
    through = (site.inlet_price * state.inlet).sum(axis=1)
    through += np.bincount(site.owner, (on_outlets * state.outlet).sum(axis=1), site.nodes)
    return site.flow_price + np.r_[np.zeros(site.arcs), through], on_surpluses


def _joined(parts: tuple[np.ndarray, ...]) -> np.ndarray:
    return np.concatenate([it.ravel() for it in parts])
