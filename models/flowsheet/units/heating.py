"""Heaters, coolers and furnaces: sensible heat from or to a utility."""

from typing import TYPE_CHECKING, Literal

from models.core.problem import Amount, about
from models.flowsheet.parts import Range, ranged
from models.flowsheet.units.base import Passage, Tie

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.quantities import Quantity


class Tempering(Passage):
    temperature: Range = ranged("Temperature of the outlet", "K")
    duty: Range = ranged("Heat that passes", "kW")
    pressure_drop: Amount = about("Pressure lost from inlet to outlet", "MPa", default=0.0)

    needs_heat_capacities = True

    @property
    def size(self) -> str | None:
        return "duty"

    def ties(self) -> list[Tie]:
        return [Tie("pressure", self.inlet, self.outlet, self.pressure_drop)]

    def pass_heat(self, page: "Page", sign: int) -> "Quantity":
        page.conserve()
        page.confine("temperature", page.outlet.temperature, self.temperature)
        gained = page.outlet.enthalpy - page.inlet.enthalpy
        return page.define("duty", sign * gained, page.heat_scale, self.duty)


class Heater(Tempering):
    type: Literal["heater"] = about("Heats with steam")

    def write(self, page: "Page") -> None:
        page.use("steam", self.pass_heat(page, 1))


class Cooler(Tempering):
    type: Literal["cooler"] = about("Cools with the cooling utility")

    def write(self, page: "Page") -> None:
        page.use("cooling", self.pass_heat(page, -1))


class Furnace(Tempering):
    type: Literal["furnace"] = about("Heats with fuel")
    efficiency: Amount = about("Duty over fuel burnt", default=0.85, gt=0, le=1)

    def write(self, page: "Page") -> None:
        page.use("fuel", self.pass_heat(page, 1), 1 / self.efficiency)
