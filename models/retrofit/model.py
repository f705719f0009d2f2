"""The formulation, after Vaselenak, Grossmann and Westerberg. Numbers such as (44) are theirs."""

from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

from models.retrofit.operation import best_use, purchase
from models.retrofit.plan import Purchase
from models.retrofit.problem import NewVessels, RetrofitProblem, Stage
from models.solvers.modelling.array_builder import (
    ArrayBuilder,
    Terms,
    column_of,
    minus,
    times,
    total,
    value_of,
    weighted,
)
from models.solvers.modelling.model_builder import ModelBuilder
from models.solvers.modelling.programme import Vector

Key = tuple[str, int]  # a stage or a product, and a period


class Equipment:
    """The linear part that every method shares: new vessels, and the batch sizes that they allow.

    Volumes are in multiples of `size`, money in `money`, and batches and cycles in today's.
    """

    def __init__(self, problem: RetrofitProblem) -> None:
        self.problem, self.model = problem, ArrayBuilder()
        self.periods, today = range(len(problem.periods)), best_use(problem, [])
        self.size = max(max(it.existing) for it in problem.stages.values())
        self.today = today.production[problem.periods[0]]
        sales = {
            (name, t): self.demand(name, t) * problem.at(it.price, t)
            for t in self.periods
            for name, it in problem.products.items()
        }
        self.money = (today.profit or sum(sales.values()) or 1.0) / 1000
        # For each product that can earn anything in a period, what its whole demand brings.
        self.incomes = {
            (name, t): income / self.money
            for (name, t), income in sales.items()
            if income and problem.at(problem.horizon_hours, t)
        }
        self.bought: list[tuple[int, str, int | None, Terms, Terms]] = []  # with count and volume
        self.capacity: dict[Key, Terms] = {}  # what every unit of a stage holds
        self.more_units: dict[Key, list[Terms]] = {}  # whether it has at least 1, 2, ... more
        for name, stage in problem.stages.items():
            self.define_stage(name, stage)
        self.batch = {it: self.define_batch(*it) for it in product(problem.products, self.periods)}

    def define_stage(self, name: str, stage: Stage) -> None:
        """What a stage's units hold, and how many there are, as vessels are added to it."""
        model, smallest = self.model, min(stage.existing)
        new = stage.new or NewVessels(max_volume=smallest)
        least = min(smallest, new.smallest) if new.max_out_of_phase else smallest
        added: list[Terms] = [[] for _ in stage.existing]
        apart: list[tuple[Terms, Terms]] = []
        for period in self.periods:
            key = name, period
            top = (smallest + (period + 1) * new.max_in_phase * new.max_volume) / self.size
            self.capacity[key] = holds = model.variable(least / self.size, top, name=("holds", key))
            for unit, existing in enumerate(stage.existing):  # (44)
                if new.max_in_phase:
                    _, volume = self.define_vessels(key, new, unit + 1, new.max_in_phase)
                    added[unit] += volume
                old = holds + minus(added[unit])
                model.row(old, upper=existing / self.size, name=("in_phase", key, unit + 1))
            own = [self.define_vessels(key, new, None, 1) for _ in range(new.max_out_of_phase)]
            for (first, _), (second, _) in pairwise(own):  # (49)
                model.at_most(second, first, ("symmetry", key))
            apart += own
            for exists, volume in apart:  # (45), with `top` as big-M
                shortfall = holds + times(top, exists) + minus(volume)
                model.row(shortfall, upper=top, name=("out_of_phase", key))
            self.more_units[key] = more = [model.binary(name=("more_units", key)) for _ in apart]
            model.equal(total(more), total(exists for exists, _ in apart), ("units", key))
            for lower, higher in pairwise(more):
                model.at_most(higher, lower, ("units_in_order", key))

    def define_vessels(
        self, key: Key, new: NewVessels, unit: int | None, most: int
    ) -> tuple[Terms, Terms]:
        """The number and the summed volume of the vessels for one unit, or out of phase."""
        model, (stage, period), largest = self.model, key, new.max_volume / self.size
        fixed = self.problem.at(new.fixed_cost, period) / self.money
        by_volume = self.problem.at(new.cost_per_volume, period) * self.size / self.money
        with model.named("vessels", key, unit or "out_of_phase"):
            count = model.variable(0, most, -fixed, is_integer=True)
            volume = model.variable(0, most * largest, -by_volume, name=("volume",))
            model.at_most(volume, times(largest, count), ("max_volume",))
            model.at_most(times(new.smallest / self.size, count), volume, ("min_volume",))
        self.bought.append((period, stage, unit, count, volume))
        return count, volume

    def define_batch(self, name: str, period: int) -> Terms:
        """A product's batch size, which must fit every stage of its recipe."""
        model, today = self.model, self.today[name].batch_size / self.size
        needs = {it.stage: it.size_factor * today for it in self.problem.products[name].recipe}
        columns = {column_of(self.capacity[stage, period]): it for stage, it in needs.items()}
        least = min(model.lower[column] / need for column, need in columns.items())
        most = min(model.upper[column] / need for column, need in columns.items())
        batch = model.variable(least, most, name=("batch", name, period))
        for stage, need in needs.items():
            holds = self.capacity[stage, period]
            model.at_most(times(need, batch), holds, ("batch_fits", name, period, stage))
        return batch

    def define_cycle(self, key: Key, cycle: Terms, scaled: Callable[[float], float]) -> float:
        """Make a product's cycle as long as each step: (43), or (22) if it is `scaled` by log.

        Returns the shortest that the cycle can become.
        """
        (name, period), shortest = key, []
        for step in self.problem.products[name].recipe:
            more = self.more_units[step.stage, period]
            units = len(self.problem.stages[step.stage].existing)
            hours = step.hours / self.today[name].cycle_hours
            cycles = [scaled(hours / (units + added)) for added in range(len(more) + 1)]
            saved = weighted((before - after for before, after in pairwise(cycles)), more)
            self.model.row(cycle + saved, lower=cycles[0], name=("step", key, step.stage))
            shortest.append(cycles[-1])
        return max(shortest)

    def wanted(self, period: int) -> list[Key]:
        """The products that can earn anything in a period."""
        return [(name, period) for name in self.problem.products if (name, period) in self.incomes]

    def demand(self, name: str, period: int) -> float:
        """A product's demand, or the most that the largest plant could make if that is less.

        A demand that stands for "no limit" would otherwise spoil the model's scaling.
        """
        problem, batches, paces = self.problem, [], []
        for step in problem.products[name].recipe:
            stage = problem.stages[step.stage]
            holds, units = min(stage.existing), len(stage.existing)
            if new := stage.new:
                holds += (period + 1) * new.max_in_phase * new.max_volume
                units += (period + 1) * new.max_out_of_phase
            batches.append(holds / step.size_factor)
            paces.append(units / step.hours)
        most = min(batches) * min(paces) * problem.at(problem.horizon_hours, period)
        return min(problem.at(problem.products[name].max_demand, period), most)

    def load(self, name: str, period: int) -> float:
        """The share of the period that a product's whole demand takes at today's pace."""
        problem, today = self.problem, self.today[name]
        batches = self.demand(name, period) / today.batch_size
        return batches * today.cycle_hours / problem.at(problem.horizon_hours, period)

    def purchases(self, point: Vector) -> list[Purchase]:
        """The vessels that a solution buys, in order of time."""
        found = []
        for period, stage, unit, count, volume in sorted(self.bought, key=lambda it: it[0]):
            if number := round(value_of(count, point)):
                each = value_of(volume, point) * self.size / number
                found += [purchase(self.problem, period, stage, each, unit)] * number
        return found


class Formulation(Equipment):
    """The MINLP for Ipopt and SCIP. Its first `shared` columns are those of any `Equipment`."""

    def __init__(self, problem: RetrofitProblem) -> None:
        super().__init__(problem)
        model, self.shared, products = self.model, len(self.model.objective), {}
        for period in self.periods:
            hours: Terms = []
            for key in self.wanted(period):
                sold = model.variable(0, 1, self.incomes[key], name=("sold", key))
                cycle = model.variable(name=("cycle", key))
                model.set_bounds(cycle, self.define_cycle(key, cycle, scaled=float), 1)
                time = model.variable(0, 1, name=("time", key))
                products[key] = sold, cycle, time, self.batch[key]
                hours += time
            model.row(hours, upper=1, name=("horizon", period))
        self.cycle = {key: cycle for key, (_, cycle, _, _) in products.items()}
        self.programme = model.programme()
        self.minlp = ModelBuilder.from_arrays(self.programme, model)
        for key, variables in products.items():
            self.define_time(key, *(self.minlp.columns[column_of(it)] for it in variables))

    def define_time(self, key: Key, sold: Any, cycle: Any, time: Any, batch: Any) -> None:
        """The time that a product takes (42), which is the only nonlinear constraint."""
        self.minlp.row(("time_taken", key), self.load(*key) * sold * cycle - time * batch, upper=0)
