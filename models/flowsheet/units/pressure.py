"""Compressors, pumps and valves."""

from typing import TYPE_CHECKING, Any, Literal

from models.core.problem import Amount, about
from models.flowsheet.parts import Range, ranged
from models.flowsheet.units.base import Passage

if TYPE_CHECKING:
    from models.flowsheet.page import Page


class Machine(Passage):
    efficiency: Amount = about("Ideal power over real", default=0.75, gt=0, le=1)
    power: Range = ranged("Power at the shaft", "kW")

    @property
    def size(self) -> str | None:
        return "power"

    def drive(self, page: "Page", ideal_power: Any) -> None:
        page.conserve()
        page.ordered("pressure", page.inlet.pressure, page.outlet.pressure)
        power = page.define("power", ideal_power / self.efficiency, page.heat_scale, self.power)
        page.use("electricity", power)


class Compressor(Machine):
    """Of an ideal gas, in one stage."""

    type: Literal["compressor"] = about("Raises the pressure of a gas")

    keeps = ()

    def write(self, page: "Page") -> None:
        inlet, outlet, problem = page.inlet, page.outlet, page.problem
        shortcuts = problem.simplifications
        ideal = (_isentropic_ratio(page) - 1) * inlet.temperature.value
        rise = ideal / (1 if shortcuts.compressor_losses_vanish else self.efficiency)
        page.equal(
            "temperature rise", outlet.temperature.value, inlet.temperature.value + rise, 100
        )
        page.suggest(outlet.temperature, page.reading(inlet.temperature.value + rise))
        heat_capacity = shortcuts.compressor_constant / (1 - 1 / problem.heat_capacity_ratio)
        self.drive(page, heat_capacity * ideal * inlet.total * problem.per_second)


class Pump(Machine):
    type: Literal["pump"] = about("Raises the pressure of a liquid")
    molar_volume: Amount = about("Molar volume of the liquid", "m3/kmol", default=0.1)

    keeps = ("temperature",)

    def write(self, page: "Page") -> None:
        inlet, problem = page.inlet, page.problem
        lift = 1000 * (page.outlet.pressure.value - inlet.pressure.value)
        volume = self.molar_volume * inlet.total * problem.per_second
        self.drive(page, 0.0 if problem.simplifications.pumps_are_free else volume * lift)


class Valve(Passage):
    type: Literal["valve"] = about("Lowers the pressure")

    keeps = ()

    def write(self, page: "Page") -> None:
        page.conserve()
        inlet, outlet = page.inlet, page.outlet
        page.ordered("pressure", outlet.pressure, inlet.pressure)
        ratio = _isentropic_ratio(page) if page.problem.simplifications.valves_expand else 1
        page.equal("temperature", outlet.temperature.value, inlet.temperature.value * ratio, 100)


def _isentropic_ratio(page: "Page") -> Any:
    exponent = 1 - 1 / page.problem.heat_capacity_ratio
    return page.outlet.pressure.value**exponent * page.inlet.pressure.value**-exponent
