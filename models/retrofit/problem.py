"""The retrofit problem: which vessels to add to a batch plant, and when."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from models.core.periods import Amounts, ByPeriod, varying_fields
from models.core.problem import Amount, Conflict, Count, Problem, Section, about, refuse
from models.core.recipes import Step, recipe_conflicts


class NewVessels(Section):
    max_in_phase: Count = about("Most in a period, for each existing unit", default=0, le=10)
    max_out_of_phase: Count = about("Most in a period", default=0, le=10)
    min_volume: Amount | None = about("By default a hundredth of max_volume", default=None, gt=0)
    max_volume: Amount = about("Of one vessel", gt=0)
    fixed_cost: Amounts = about("Of one vessel, discounted", "{currency}", default=0.0)
    cost_per_volume: Amounts = about("Besides, likewise", default=0.0)

    @property
    def smallest(self) -> float:
        return self.min_volume or self.max_volume / 100

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        refuse([Conflict("min_volume", "is above max_volume")] * (self.smallest > self.max_volume))
        return self


class Stage(Section):
    existing: tuple[Amount, ...] = about(
        "Volumes of its units, out of phase", min_length=1, max_length=20
    )
    new: NewVessels | None = about("What may be added", default=None)


class Product(Section):
    price: Amounts = about("Net profit on each unit, discounted")
    max_demand: Amounts = about("Most that can be sold in a period")
    recipe: tuple[Step, ...] = about("Its steps", min_length=1)


class RetrofitProblem(Problem):
    """Greatest income less the cost of new vessels."""

    kind: Literal["retrofit"] = "retrofit"
    currency: str = about("Unit of money", default="EUR", pattern=r"^\S{1,12}$")
    periods: tuple[str, ...] = about(
        "Their names", default=("period",), min_length=1, max_length=30
    )
    horizon_hours: Amounts = about("Working time in each period", "h")
    stop_gap_percent: Amount = about(
        "Stop once a design is proven this close to the best", "%", default=0.0, le=100
    )
    stages: dict[str, Stage] = about("By name", min_length=1, max_length=60)
    products: dict[str, Product] = about("By name", min_length=1, max_length=60)

    def at(self, value: ByPeriod, period: int) -> float:
        if isinstance(value, dict):
            return value[self.periods[period]]
        return value[period] if isinstance(value, tuple) else value

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        refuse(list(self._conflicts()))
        return self

    def _conflicts(self) -> Iterator[Conflict]:
        if len(set(self.periods)) < len(self.periods):
            yield Conflict("periods", "names a period twice")
        for key, value in varying_fields(self):
            if isinstance(value, tuple) and len(value) != len(self.periods):
                yield Conflict(key, f"has {len(value)} values for {len(self.periods)} periods")
            elif isinstance(value, dict) and set(value) != set(self.periods):
                yield Conflict(key, f"must name the periods {', '.join(self.periods)}")
        for name, stage in self.stages.items():
            if 0 in stage.existing:
                yield Conflict(f"stages.{name}.existing", "must all be above 0")
        for name, product in self.products.items():
            yield from recipe_conflicts(f"products.{name}.recipe", product.recipe, self.stages)


PROBLEM = RetrofitProblem
