"""Local solves of one layout with Ipopt, from a start or from stored multipliers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pyomo.core import Param

from models.cascade.model.balances import Aim
from models.cascade.model.formulation import Formulation
from models.cascade.model.layout import Layout, Ranges, Values
from models.core.deadline import Deadline
from models.solvers.backends.ipopt import LocalSolution, Multipliers, Nlp

FEASIBLE = 1e-7
MOST_CUTS = 24
_OPTIONS = {"max_iter": 200, "expect_infeasible_problem": "yes"}


@dataclass(frozen=True)
class LocalOptimum:
    """Where a local solve ended. `merit` is in the objective's units, and higher is better."""

    solution: LocalSolution
    values: Values
    merit: float
    optimiser: "Optimiser"
    cuts: Sequence["Cut"] = ()  # those that it was found with


@dataclass(frozen=True)
class Cut:
    """The linear constraint that a weighted sum of quantities is at most `limit`."""

    weights: Values
    limit: float

    def binds(self, values: Values) -> bool:
        """Whether these values leave it next to no room."""
        terms = [weight * values[key] for key, weight in self.weights.items()]
        return self.limit - sum(terms) <= 1e-5 * sum(map(abs, terms))


class Optimiser:
    """A layout's formulation, compiled once for many local solves within different ranges.

    With `takes_cuts` it has spare rows for them. `is_fine` scales it closely to `typical`.
    """

    def __init__(
        self,
        layout: Layout,
        typical: Values,
        aim: Aim = "objective",
        *,
        takes_cuts: bool = False,
        is_fine: bool = False,
    ) -> None:
        self.layout, self.typical = layout, typical
        self.formulation = Formulation(layout, typical, aim, with_extents=is_fine, is_fine=is_fine)
        self.builder = builder = self.formulation.builder
        self._cut_rows = range(MOST_CUTS if takes_cuts else 0)
        width = len(builder.columns)
        builder.model.cuts = weights = Param(
            self._cut_rows, range(width + 1), mutable=True, initialize=0.0
        )
        for row in self._cut_rows:
            terms = (weights[row, at] * column for at, column in enumerate(builder.columns))
            builder.row(("cut", row), sum(terms) - weights[row, width], upper=0)
        self._nlp = Nlp(builder.model)
        self._bounds = self._nlp.bounds()
        # Multipliers are stored by name and free of the scaling, so that they suit another day.
        bounds = [(end, *name) for end in ("min", "max") for name in builder.column_of]
        self._names = [" ".join(map(str, name)) for name in (*builder.rows, *bounds)]
        scales = np.r_[list(builder.row_scales.values()), np.tile(builder.column_scales, 2)]
        self._unscaling = self.formulation.merit_scale / scales

    def solve(
        self,
        start: Values,
        ranges: Ranges,
        deadline: Deadline,
        near: bool = False,
        stored: Mapping[str, float] | None = None,
        cuts: Sequence[Cut] = (),
    ) -> LocalOptimum | None:
        """A feasible point, or None. `near` says that the start is close to the answer.

        The `stored` multipliers are used if they belong to a model with these rows and columns.
        """
        builder, multipliers = self.builder, None
        if stored and set(stored) == set(self._names):
            scaled = np.array([stored[name] for name in self._names]) / self._unscaling
            rows, columns = len(builder.rows), len(builder.columns)
            multipliers = Multipliers(*np.split(scaled, [rows, rows + columns]))
        self._load(cuts)
        lower, upper = (ends.copy() for ends in self._bounds)
        for key, ends in ranges.items():
            if (column := builder.column_of.get(key)) is not None:
                lower[column], upper[column] = np.divide(ends, builder.column_scales[column])
        found = self._nlp.solve(
            builder.point(start),
            deadline,
            near=near,
            multipliers=multipliers,
            bounds=(lower, upper),
            options=_OPTIONS,
        )
        if found.violation > FEASIBLE or found.termination == "diverged":
            return None
        merit = found.objective * abs(self.formulation.merit_scale)
        return LocalOptimum(found, self.formulation.values(found.point), merit, self, tuple(cuts))

    def multipliers(self, optimum: LocalOptimum) -> dict[str, float]:
        """The multipliers of the rows and bounds, as a plan stores them."""
        found = optimum.solution.multipliers
        values = np.r_[found.constraints, found.lower, found.upper] * self._unscaling
        return {name: float(f"{it:.6g}") for name, it in zip(self._names, values, strict=True)}

    def _load(self, cuts: Sequence[Cut]) -> None:
        builder, known = self.builder, self.formulation.known
        for row in self._cut_rows:
            cut = cuts[row] if row < len(cuts) else Cut({}, 1.0)
            fixed = sum(
                it * known[key]
                for key, it in cut.weights.items()
                if key in known and key not in builder.column_of
            )
            weights = np.array([cut.weights.get(key, 0.0) for key in builder.column_of])  # type: ignore[arg-type]
            numbers = np.r_[weights * builder.column_scales, cut.limit - fixed]
            numbers /= abs(numbers[:-1]).max() or abs(numbers[-1]) or 1.0
            for column, number in enumerate(numbers.tolist()):
                builder.model.cuts[row, column] = number
