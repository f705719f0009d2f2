"""Shadow prices: the dual values of the linearisation around a plan, with its binaries fixed."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from models.core.deadline import Deadline
from models.network.methods.linearisation import Iterate, Linearisation
from models.network.model.arrays import EMPTY, Arrays
from models.network.model.builder import Limit
from models.network.plan import Flows, ShadowPrice
from models.solvers.backends.mathopt import optimise
from models.solvers.modelling.programme import Vector

MOVE_LIMIT = 1e-4  # enough to see which limits bind, and too little to meet others


@dataclass(frozen=True)
class ShadowPrices:
    """`duals` holds the gain for each unit by which a rule's range is raised. Nothing is scaled."""

    arrays: Arrays
    point: Vector
    duals: Vector

    @classmethod
    def at(cls, arrays: Arrays, best: Iterate, deadline: Deadline) -> "ShadowPrices | None":
        """The prices at a plan, or None if the LP was not solved in time."""
        lp, at = Linearisation(arrays, keep_every_row=True), arrays.columns
        limits = MOVE_LIMIT * lp.sizes(best)
        # The composition of an empty pool is a guess, and a step in it would mean nothing.
        limits[np.flatnonzero(best.point[at.total][at.mixture_of_inflow] <= EMPTY)] = 0
        fixed = lp.around(best, limits).with_integers_fixed(lp.solution_at(best))
        found = optimise(fixed, "highs", deadline)
        if found.termination != "optimal":  # frozen flows can leave it only a single point
            found = optimise(fixed, "glop", deadline)
        if found.termination != "optimal" or found.duals is None:
            return None
        duals = np.zeros(len(arrays.linear.row_lower))
        duals[lp.row_numbers] = found.duals
        duals = np.where(abs(duals) > 1e-7, duals * arrays.scaling.rows, 0.0)
        return cls(arrays, best.point * arrays.units, duals)

    def gain(self, limit: Limit) -> float:
        """In the user's money, for each unit by which the limit is raised."""
        return float(self.duals[limit.row]) * limit.per_unit(self.point) * self.arrays.money

    def of_limits(self) -> tuple[ShadowPrice, ...]:
        """The price of each limit that binds, in its period's own money."""
        problem = self.arrays.model.problem
        gains: dict[tuple[str, str | None, int], list[Limit]] = defaultdict(list)
        for limit in self.arrays.model.limits:  # one limit may stand in two rows
            if not limit.key.startswith("published."):
                gains[limit.key, limit.site, limit.period].append(limit)
        prices = []
        for (key, site, period), limits in gains.items():
            limit, gain = limits[0], sum(map(self.gain, limits)) / problem.discounts[period]
            hours = problem.calendar[period].hours if limit.measure == "flow" else 1
            unit = f" per unit of {limit.unit}" if limit.measure == "ratio" else f"/{limit.unit}"
            if gain:
                prices.append(
                    ShadowPrice(
                        key=key,
                        site=site,
                        period=problem.calendar[period].name,
                        limit=limit.value,
                        value=gain / hours,
                        unit=problem.currency + unit,
                    )
                )
        return tuple(prices)

    def of_products(self) -> dict[str, dict[str, Flows]]:
        """What one more unit at a site would be worth."""
        model, problem = self.arrays.model, self.arrays.model.problem
        values: dict[str, dict[str, Flows]] = defaultdict(dict)
        for (name, site, period), row in sorted(model.balance_rows.items()):
            amount = model.size * problem.calendar[period].hours * problem.discounts[period]
            value = -float(self.duals[row]) * self.arrays.money / amount + 0.0
            values[name][site] = (*values[name].get(site, ()), value)
        return dict(values)
