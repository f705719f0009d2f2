"""One layout's equations of motion, `accumulation @ d(state)/dt = residuals`, and their modes.

A reactor's liquid and its heat are held up for its residence time. The gas follows at once.
"""

from typing import Any, cast

import numpy as np
from scipy.sparse.csgraph import connected_components

from models.cascade.model.formulation import Formulation
from models.cascade.model.heat import molar_heat_capacities
from models.cascade.model.layout import Key, Layout, Values
from models.cascade.problem.fields import KELVIN
from models.solvers.backends.derivatives import Derivatives
from models.solvers.modelling.programme import Vector

Matrix = Any
CLOSED = 1e-10  # the share of a row's terms by which it may stay open
SHORTEST_LAG = 1e-15  # of the cascade's residence time
DRY = 1e-14  # of a typical flow
LARGE_KELVINS = 100.0


class Equations:
    """The formulation's rows, compiled once. A point holds the settings and then the state."""

    def __init__(self, layout: Layout, typical: Values) -> None:
        self.layout, problem = layout, layout.problem
        self.formulation = Formulation(layout, typical, "simulation", with_extents=True)
        self.builder = builder = self.formulation.builder
        self._derivatives = Derivatives(
            builder.columns, 0.0, [it.body for it in builder.rows.values()]
        )
        self.first = len(layout.settings)
        self.state = slice(self.first, None)
        self.keys = keys = cast(list[Key], list(builder.column_of)[self.state])
        self.scales = np.array(builder.column_scales[self.state])
        self._row_of = {name: row for row, name in enumerate(builder.rows)}
        self._row_scales = np.array(list(builder.row_scales.values()))
        self.is_content = np.array([key[0] in ("content", "dissolved") for key in keys])
        self.is_temperature = np.array([key[0] == "temperature" for key in keys])
        self.is_gas_flow = np.array([key[::2] == ("outflow", "gas") for key in keys])
        gases = [("content", it) for it in problem.species_in("gas")]
        self.is_lagging = self.is_temperature | (
            self.is_content & [key[::2] not in gases for key in keys]
        )
        self.is_lagging &= [key[1] in layout.running for key in keys]
        self.is_running = np.array([name in layout.running for name in layout.piped])
        self._column_owners = np.array([layout.piped.index(key[1]) for key in keys])
        self._row_owners = np.array([layout.piped.index(str(name[1])) for name in builder.rows])
        self.flow_columns = np.array([keys.index(("outflow", it, "liquid")) for it in layout.piped])
        self._sorts = np.unique([" ".join(key[::2]) for key in keys], return_inverse=True)[1]
        self._floors = np.array([self._least_size(key) for key in keys]) / self.scales
        self._blocks: dict[bytes, Any] = {}
        self._index_holdups()

    def residuals(self, point: Vector) -> Vector:
        """Each row's excess, in units of its scale."""
        return self._derivatives.constraints(point)

    def jacobian(self, point: Vector) -> Matrix:
        """The residuals' slopes, in the settings and then the state."""
        inside = point.copy()  # just above zero, a rate law such as a square root has a slope
        inside[self.state][self.is_content] += 1e-60
        slopes, matrix = self._derivatives.jacobian(inside), np.zeros((len(self.keys), len(point)))
        matrix[self._derivatives.jacobian_places] = np.where(np.isfinite(slopes), slopes, 0.0)
        return matrix

    def are_closed(self, point: Vector, residuals: Vector, jacobian: Matrix) -> bool:
        """Whether every row holds, relative to the size of its own terms."""
        sizes = abs(point)
        sizes[self.state] += np.where(self.is_temperature, KELVIN / self.scales, 0.0)
        return bool((abs(residuals) <= CLOSED * (abs(jacobian) @ sizes) + 1e-24).all())

    def sizes(self, point: Vector) -> Vector:
        """What counts as a large move of each state variable: the largest of its sort."""
        largest = np.zeros(len(self.keys))
        np.maximum.at(largest, self._sorts, abs(point[self.state]))
        sizes: Vector = np.where(
            self.is_temperature, self._floors, np.maximum(largest[self._sorts], self._floors)
        )
        return sizes

    def lags(self, point: Vector) -> tuple[Vector, float]:
        """Each reactor's residence time as a share of the cascade's, and that time itself."""
        flows = np.maximum((point[self.state] * self.scales)[self.flow_columns], 1e-100)
        volumes = np.where(self.is_running, point[self._volume_columns], 0.0)
        leaving = sum(point[column] * flows[reactor] for column, reactor in self._outlets)
        whole = float(max((volumes / flows).sum(), volumes.sum() / max(leaving, 1e-100))) or 1.0
        return np.maximum(volumes / flows / whole, SHORTEST_LAG), whole

    def accumulation(
        self, point: Vector, lags: Vector | float = 1.0, gas_lag: float = 0.0
    ) -> Matrix:
        """What each row's excess builds up. Rows of zeros hold at every moment.

        `gas_lag` gives the gas a hold-up too, which lets a start-up begin with any gas.
        """
        values, size = point[self.state] * self.scales, len(self.keys)
        least = np.where(self.is_running, DRY, 1e-9) * self.scales[self.flow_columns]
        flows = np.maximum(values[self.flow_columns], least)
        matrix, owners = np.zeros((size, size)), self._column_owners
        rows, columns, capacities = self._liquids
        matrix[rows, columns] = flows[owners[columns]]
        matrix[rows, self.flow_columns[owners[columns]]] = values[columns]
        held = np.bincount(owners[columns], capacities * values[columns], len(flows))
        for row, column, sort in self._others:
            owner = owners[column]
            if sort == "volumes":
                matrix[row, column] = 1.0
            elif sort == "heat":
                matrix[row, column] = flows[owner] * (held[owner] + self._solvent)
            elif sort == "transfer":
                matrix[row, column] = flows[owner] / max(point[self._volume_columns[owner]], 1e-100)
            else:
                matrix[row, column] = gas_lag * self._gas_flow
        weights = np.broadcast_to(lags, flows.shape)[self._row_owners] / self._row_scales
        return matrix * self.scales * weights[:, None]

    def eigenvalues(self, point: Vector, jacobian: Matrix | None = None) -> Any:
        """The modes of small disturbances, per residence time, with the least damped first.

        Reactors that share no loop are taken one at a time, which is both faster and more exact.
        """
        slopes = (self.jacobian(point) if jacobian is None else jacobian)[:, self.state]
        held = self.accumulation(point, self.lags(point)[0] * self.is_running)
        blocks = [_modes(slopes[block], held[block]) for block in self._loops(slopes)]
        found = np.concatenate(blocks).astype(complex)
        return found[np.argsort(-found.real)]

    def _loops(self, slopes: Matrix) -> list[Any]:
        """The rows and columns of each set of reactors that affect one another."""
        rows, columns = np.nonzero(slopes)
        affects = np.zeros((len(self.is_running),) * 2, bool)
        affects[self._row_owners[rows], self._column_owners[columns]] = True
        if (pattern := affects.tobytes()) not in self._blocks:
            _, groups = connected_components(affects, connection="strong")
            self._blocks[pattern] = [
                np.ix_(groups[self._row_owners] == it, groups[self._column_owners] == it)
                for it in set(groups[self.is_running])
            ]
        return list(self._blocks[pattern])

    def _index_holdups(self) -> None:
        layout, problem, column_of = self.layout, self.layout.problem, self.builder.column_of
        capacities, liquids = molar_heat_capacities(problem), []
        self._solvent, self._others = capacities.get(None, 0.0), []
        self._gas_flow = self.formulation.scales.of_outflow("gas")
        for column, (what, name, *of) in enumerate(self.keys):
            if what == "content" and problem.species[of[0]].phase == "liquid":
                liquids.append(
                    (self._row_of["balance", name, *of], column, capacities.get(of[0], 0))
                )
            elif what in ("content", "dissolved", "temperature"):
                sort = {"content": "balance", "dissolved": "transfer", "temperature": "heat"}[what]
                self._others.append((self._row_of[sort, name, *of], column, sort))
            elif what == "outflow" and of == ["liquid"] and problem.is_dilute:
                self._others.append((self._row_of["volumes", name], column, "volumes"))
        self._liquids = [np.array(it) for it in zip(*liquids, strict=True)]
        self._volume_columns = np.array(
            [column_of.get(layout.key("volume", it), 0) for it in layout.piped]
        )
        self._outlets = [
            (column_of[key], reactor)
            for reactor, name in enumerate(layout.piped)
            if (key := ("share", "liquid", name, "product")) in column_of
        ]

    def _least_size(self, key: Key) -> float:
        """The size that a variable counts as having when it is nearly zero everywhere."""
        problem, scales, what, of = self.layout.problem, self.formulation.scales, key[0], key[-1]
        if what == "content":
            mates = problem.species_in(problem.species[of].phase)
            return 1e-3 * sum(scales.largest("content", it) for it in mates) or 1e-3
        if what in ("extent", "enthalpy"):  # they follow from the rest
            return 1e100
        if what == "temperature":
            return LARGE_KELVINS
        return scales.of_outflow(of) if what == "outflow" else 1e-100


def _modes(slopes: Matrix, held: Matrix) -> Any:
    """The finite eigenvalues of a pencil, after solving the rows that hold at every moment."""
    moving = held.any(axis=1)
    system: Matrix = np.where(moving[:, None], held, slopes)
    sizes = np.maximum(abs(system).max(axis=1, keepdims=True), 1e-300)
    units = np.eye(len(system))[:, moving]
    try:
        basis = np.linalg.solve(system / sizes, units)
    except np.linalg.LinAlgError:  # a stream that is empty has no definite make-up
        basis = np.linalg.lstsq(system / sizes, units)[0]
    matrix = (slopes / sizes)[moving] @ basis
    if not np.isfinite(matrix).all():
        return np.array([np.inf])
    found = np.linalg.eigvals(matrix)
    if (fastest := abs(found).max()) < 1e9:
        return found
    # Rounding beside such fast modes swamps the slow ones, which the inverse gives exactly.
    fast = found[abs(found) > 1e-9 * fastest]
    try:
        inverses = np.linalg.eigvals(np.linalg.inv(matrix))
    except np.linalg.LinAlgError:
        return found
    slowest = inverses[np.argsort(-abs(inverses))][: len(found) - len(fast)]
    return np.r_[fast, 1 / slowest[abs(slowest) > 1e-13 * abs(inverses).max()]]
