"""A counter-current exchanger between two process streams."""

from typing import TYPE_CHECKING, Literal

from models.core.problem import Amount, about
from models.flowsheet.parts import Range, ranged
from models.flowsheet.units.base import Present, Tie, Unit

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem


class Exchanger(Unit):
    type: Literal["exchanger"] = about("Passes heat between two streams, counter-current")
    hot_inlet: str = about("The stream to be cooled")
    hot_outlet: str = about("The hot stream as it leaves")
    cold_inlet: str = about("The stream to be heated")
    cold_outlet: str = about("The cold stream as it leaves")
    min_approach: Amount = about(
        "Least temperature difference at either end", "K", default=10.0, ge=0.1
    )
    duty: Range = ranged("Heat that passes", "kW")
    transfer_coefficient: Amount | None = about(
        "Overall heat transfer coefficient; with it, the size is the area, not the duty",
        "kW/(m2 K)",
        default=None,
        gt=0,
    )

    inlet_keys = ("hot_inlet", "cold_inlet")
    outlet_keys = ("hot_outlet", "cold_outlet")
    needs_heat_capacities = True

    @property
    def size(self) -> str | None:
        return "area" if self.transfer_coefficient else "duty"

    def ties(self) -> list[Tie]:
        return [Tie("pressure", *side) for side in zip(self.ins, self.outs, strict=True)]

    def carried(self, problem: "FlowsheetProblem", entering: Present) -> Present:
        return {b: entering[a] for a, b in zip(self.ins, self.outs, strict=True)}

    def write(self, page: "Page") -> None:
        (hot, cold), (cooled, heated) = page.inlets, page.outlets
        page.conserve(between=(hot, cooled))
        page.conserve(between=(cold, heated))
        duty = page.define("duty", hot.enthalpy - cooled.enthalpy, page.heat_scale, self.duty)
        page.equal("heat balance", heated.enthalpy - cold.enthalpy, duty.value, page.heat_scale)
        ends = {
            "hot": hot.temperature.value - heated.temperature.value,
            "cold": cooled.temperature.value - cold.temperature.value,
        }
        for end, approach in ends.items():
            wanted = Range(min=self.min_approach)
            page.limit("min_approach", f"approach at the {end} end", approach, wanted, 100)
        if self.transfer_coefficient:
            mean = page.log_mean("approach", ends["hot"], ends["cold"], 100)
            passing = self.transfer_coefficient * mean
            page.define(
                "area", duty.value / passing, page.heat_scale / self.transfer_coefficient / 50
            )
