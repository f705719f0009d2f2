"""Linear and mixed-integer programmes held as arrays, for methods that solve thousands of them.

They go to OR-Tools MathOpt as protocol buffers: building its Python objects would take longer than
most of these solves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from ortools.math_opt import (
    callback_pb2,
    model_parameters_pb2,
    model_pb2,
    parameters_pb2,
    result_pb2,
    solution_pb2,
)
from ortools.math_opt.core.python import solver
from scipy import sparse

from models.core.deadline import Deadline

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Engine = Literal["glop", "highs", "highs-barrier", "scip", "scip-quick"]
Ending = Literal["optimal", "infeasible", "unbounded", "unfinished"]

_ENGINES = {
    "glop": parameters_pb2.SOLVER_TYPE_GLOP,
    "highs": parameters_pb2.SOLVER_TYPE_HIGHS,
    "highs-barrier": parameters_pb2.SOLVER_TYPE_HIGHS,
    "scip": parameters_pb2.SOLVER_TYPE_GSCIP,
    "scip-quick": parameters_pb2.SOLVER_TYPE_GSCIP,  # for a few choices in a large programme
}
_ENDINGS: dict[int, Ending] = {
    result_pb2.TERMINATION_REASON_OPTIMAL: "optimal",
    result_pb2.TERMINATION_REASON_INFEASIBLE: "infeasible",
    result_pb2.TERMINATION_REASON_UNBOUNDED: "unbounded",
}
_BOUND_HOLDS = (
    result_pb2.TERMINATION_REASON_OPTIMAL,
    result_pb2.TERMINATION_REASON_FEASIBLE,
    result_pb2.TERMINATION_REASON_NO_SOLUTION_FOUND,
)
NEGLIGIBLE = 1e-11  # coefficients left over from cancellation


@dataclass(frozen=True)
class Programme:
    """Maximise `gain @ x` with `low <= rows @ x <= high` and `lower <= x <= upper`."""

    rows: Any  # a sparse CSR array
    low: Vector
    high: Vector
    lower: Vector
    upper: Vector
    gain: Vector
    whole: Mask

    def with_rows(self, rows: Any, low: Vector, high: Vector) -> "Programme":
        stacked = sparse.vstack([self.rows, rows], format="csr")
        return replace(self, rows=stacked, low=np.r_[self.low, low], high=np.r_[self.high, high])

    def only_rows(self, kept: Indices | Mask) -> "Programme":
        return replace(self, rows=self.rows[kept], low=self.low[kept], high=self.high[kept])

    def continuous(self) -> "Programme":
        return replace(self, whole=np.zeros_like(self.whole))

    def with_choices(self, point: Vector, but: Mask | bool = False) -> "Programme":
        """What is left when the whole numbers, `but` for some, are those of a point."""
        fixed = self.whole & np.logical_not(but)
        lower, upper = (np.where(fixed, point.round(), end) for end in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper, whole=self.whole & ~fixed)

    def excess(self, point: Vector) -> Vector:
        """How far each row is outside its range."""
        activity = self.rows @ point
        outside: Vector = np.maximum(0, np.maximum(self.low - activity, activity - self.high))
        return outside


@dataclass(frozen=True)
class Optimum:
    ending: Ending
    point: Vector | None = None
    bound: float = math.inf
    duals: Vector | None = None  # gain per unit by which a row's range is raised
    basis: Any = None


def optimise(
    programme: Programme,
    engine: Engine,
    deadline: Deadline,
    *,
    basis: Any = None,
    hint: Vector | None = None,
    gap: float = 1e-6,
    nodes: int | None = None,
) -> Optimum:
    """`basis` comes from an earlier GLOP solve of a programme with the same shape."""
    if (programme.lower > programme.upper).any() or (programme.low > programme.high).any():
        return Optimum("infeasible")
    if not deadline.left:
        return Optimum("unfinished")
    start = model_parameters_pb2.ModelSolveParametersProto()
    if basis is not None:
        start.initial_basis.CopyFrom(_fitted(basis, programme))
    if hint is not None:
        _fill(start.solution_hints.add().variable_values, hint)
    settings = _settings(programme, engine, deadline, gap, nodes, basis is not None)
    try:
        result = solver.solve(
            _model(programme),
            _ENGINES[engine],
            parameters_pb2.SolverInitializerProto(),
            settings,
            start,
            None,
            callback_pb2.CallbackRegistrationProto(),
            None,
            None,
        )
    except Exception:  # OR-Tools' own error type cannot be imported by a stable name
        if basis is None and hint is None:
            return Optimum("unfinished")
        return optimise(programme, engine, deadline, gap=gap, nodes=nodes)
    if result.termination.reason == result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED:
        return _which_of_the_two(programme, engine, deadline)
    found = _optimum(result)
    wholes = np.zeros(1) if found.point is None else found.point[programme.whole]
    if engine.startswith("scip") and abs(wholes - wholes.round()).max(initial=0) > 1e-4:
        # SCIP 10 now and then takes a whole number for implied, and returns a fraction for it.
        return optimise(programme, "highs", deadline, hint=hint, gap=gap, nodes=nodes)
    return found


def implied_bounds(programme: Programme, rounds: int = 30) -> tuple[Vector, Vector]:
    """Bounds that follow from single rows, one after the other. Needs finite lower ones."""
    sides = sparse.vstack([programme.rows, -programme.rows], format="coo")
    room, (row, column), factor = np.r_[programme.high, -programme.low], sides.coords, sides.data
    lower, upper, rising = programme.lower.copy(), programme.upper.copy(), factor > 0
    for _ in range(rounds):
        before, best = np.r_[lower, upper], np.where(rising, lower[column], upper[column])
        with np.errstate(invalid="ignore"):
            reach = (room - np.bincount(row, factor * best, len(room)))[row] / factor + best
        np.fmin.at(upper, column[rising], reach[rising])
        np.fmax.at(lower, column[~rising], np.where(np.isfinite(reach), reach, -np.inf)[~rising])
        if (lower > upper + 1e-9).any():  # infeasible, which is for a solver to say
            return programme.lower.copy(), programme.upper.copy()
        if np.allclose(before, np.r_[lower, upper], rtol=1e-3):
            break
    return np.minimum(lower, upper), upper


def sparse_rows(columns: Sequence[Indices], factors: Sequence[Vector | float], width: int) -> Any:
    """Row i is the sum over j of `factors[j][i]` times the variable `columns[j][i]`."""
    count = len(columns[0])
    data = np.concatenate([np.broadcast_to(factor, count) for factor in factors])
    places = np.tile(np.arange(count), len(columns)), np.concatenate(columns)
    return sparse.csr_array((data, places), shape=(count, width))


def _which_of_the_two(programme: Programme, engine: Engine, deadline: Deadline) -> Optimum:
    if not programme.gain.any():
        return Optimum("infeasible")
    aimless = optimise(replace(programme, gain=np.zeros_like(programme.gain)), engine, deadline)
    return Optimum("unbounded" if aimless.ending == "optimal" else aimless.ending)


def _model(programme: Programme) -> Any:
    model, (height, width) = model_pb2.ModelProto(), programme.rows.shape
    model.variables.ids.extend(range(width))
    model.variables.lower_bounds.extend(programme.lower.tolist())
    model.variables.upper_bounds.extend(programme.upper.tolist())
    model.variables.integers.extend(programme.whole.tolist())
    model.objective.maximize = True
    _fill(model.objective.linear_coefficients, programme.gain)
    model.linear_constraints.ids.extend(range(height))
    model.linear_constraints.lower_bounds.extend(programme.low.tolist())
    model.linear_constraints.upper_bounds.extend(programme.high.tolist())
    programme.rows.sum_duplicates()
    entries = programme.rows.tocoo()
    kept = abs(entries.data) > NEGLIGIBLE
    model.linear_constraint_matrix.row_ids.extend(entries.row[kept].tolist())
    model.linear_constraint_matrix.column_ids.extend(entries.col[kept].tolist())
    model.linear_constraint_matrix.coefficients.extend(entries.data[kept].tolist())
    return model


def _fill(vector: Any, values: NDArray[Any]) -> None:
    vector.ids.extend(range(len(values)))
    vector.values.extend(values.tolist())


def _settings(
    programme: Programme,
    engine: Engine,
    deadline: Deadline,
    gap: float,
    nodes: int | None,
    has_basis: bool,
) -> Any:
    settings = parameters_pb2.SolveParametersProto()
    settings.time_limit.FromTimedelta(timedelta(seconds=deadline.left))
    if programme.whole.any():
        settings.relative_gap_tolerance, settings.absolute_gap_tolerance = gap, 1e-9
        if nodes:
            settings.node_limit = nodes
    elif engine == "highs-barrier":
        settings.lp_algorithm = parameters_pb2.LP_ALGORITHM_BARRIER
    if engine == "scip-quick":
        settings.cuts = settings.heuristics = parameters_pb2.EMPHASIS_LOW
        settings.gscip.int_params["presolving/maxrestarts"] = 0
        settings.gscip.real_params["branching/relpscost/maxreliable"] = 1
    if engine == "glop":
        settings.lp_algorithm = parameters_pb2.LP_ALGORITHM_DUAL_SIMPLEX
        settings.iteration_limit = 1000 + 2 * sum(programme.rows.shape)  # now and then it cycles
        settings.scaling = parameters_pb2.EMPHASIS_OFF if has_basis else settings.scaling
    if has_basis:
        settings.presolve = parameters_pb2.EMPHASIS_OFF
    return settings


def _fitted(basis: Any, programme: Programme) -> Any:
    """MathOpt refuses a basis that holds a variable at a bound that it no longer has."""
    fitted = solution_pb2.BasisProto()
    for old, new, lower, upper in (
        (basis.variable_status, fitted.variable_status, programme.lower, programme.upper),
        (basis.constraint_status, fitted.constraint_status, programme.low, programme.high),
    ):
        status = np.array(old.values)
        at_upper = np.isfinite(upper) & (
            (status == solution_pb2.BASIS_STATUS_AT_UPPER_BOUND) | np.isinf(lower)
        )
        cases = {
            solution_pb2.BASIS_STATUS_BASIC: status == solution_pb2.BASIS_STATUS_BASIC,
            solution_pb2.BASIS_STATUS_FIXED_VALUE: lower == upper,
            solution_pb2.BASIS_STATUS_AT_UPPER_BOUND: at_upper,
            solution_pb2.BASIS_STATUS_AT_LOWER_BOUND: np.isfinite(lower),
        }
        _fill(new, np.select(list(cases.values()), list(cases), solution_pb2.BASIS_STATUS_FREE))
    return fitted


def _optimum(result: Any) -> Optimum:
    reason = result.termination.reason
    bound = result.termination.objective_bounds.dual_bound if reason in _BOUND_HOLDS else math.inf
    found = Optimum(_ENDINGS.get(reason, "unfinished"), bound=bound)
    best = result.solutions[0] if result.solutions else None
    feasible = solution_pb2.SOLUTION_STATUS_FEASIBLE
    if best is None or best.primal_solution.feasibility_status != feasible:
        return found
    has_duals = best.HasField("dual_solution")
    return replace(
        found,
        point=np.array(best.primal_solution.variable_values.values),
        duals=np.array(best.dual_solution.dual_values.values) if has_duals else None,
        basis=best.basis if best.HasField("basis") else None,
    )
