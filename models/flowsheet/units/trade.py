"""Feeds and products: where streams are bought and sold."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from models.core.names import unknown
from models.core.problem import Amount, Conflict, Number, about
from models.core.report import plain
from models.flowsheet.parts import Range, ranged
from models.flowsheet.units.base import CONDITIONS, Present, Unit, shares_above_one

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem


class Trade(Unit):
    flow: Range = ranged(
        "Total flow; with a `min`, the unit must be there unless it is an option", "{flow}"
    )
    price: Number = about("Price of the whole stream", "{currency}/kmol", default=0.0)

    needs_conditions = False

    @property
    def is_obligatory(self) -> bool:
        return bool(self.flow.min)


class Feed(Trade):
    type: Literal["feed"] = about("Buys a stream")
    outlet: str = about("The stream that it starts")
    composition: dict[str, Amount] = about("Mole fractions, which add up to 1", min_length=1)
    temperature: Range | None = about(
        "Its temperature; given for all feeds or for none", "K", default=None
    )
    pressure: Range | None = about(
        "Its pressure; given for all feeds or for none", "MPa", default=None
    )

    inlet_keys = ()

    def carried(self, problem: "FlowsheetProblem", entering: Present) -> Present:
        return {self.outlet: {name for name, share in self.composition.items() if share}}

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from unknown("composition", self.composition, problem.components, "component")
        if abs((total := sum(self.composition.values())) - 1) > 2e-3:
            yield Conflict("composition", f"adds up to {plain(total)}, not 1")
        for condition in CONDITIONS * problem.has_conditions:
            if getattr(self, condition) is None:
                yield Conflict(condition, "is missing; every feed needs both if one has either")

    def write(self, page: "Page") -> None:
        stream, total = page.outlet, sum(self.composition.values())
        for name in list(stream.flows)[1:]:
            share = self.composition[name] / total
            page.equal(f"share of {name}", stream[name], share * stream.total, page.flow_scale)
        page.limit("flow", "flow", stream.total, self.flow, page.flow_scale)
        if self.temperature and self.pressure:
            page.confine("temperature", stream.temperature, self.temperature)
            page.confine("pressure", stream.pressure, self.pressure)
        page.earn("feed", -self.price * page.problem.per_year * stream.total)


class Product(Trade):
    type: Literal["product"] = about("Sells or disposes of a stream")
    inlet: str = about("The stream that it takes")
    prices: dict[str, Number] = about(
        "Prices by component, added to `price`", "{currency}/kmol", default={}
    )
    purity: dict[str, Range] = about("Mole fractions by component", default={})

    outlet_keys = ()

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        for key in ("prices", "purity"):
            yield from unknown(key, getattr(self, key), problem.components, "component")
        yield from shares_above_one("purity", self.purity)

    def write(self, page: "Page") -> None:
        stream = page.inlet
        page.limit("flow", "flow", stream.total, self.flow, page.flow_scale)
        for name, wanted in self.purity.items():
            words = f"purity in {name}"
            page.limit_share(f"purity.{name}", words, stream[name], stream.total, wanted)
        worth = sum((self.price + self.prices.get(name, 0)) * stream[name] for name in stream.flows)
        page.earn("sales", page.problem.per_year * worth)
