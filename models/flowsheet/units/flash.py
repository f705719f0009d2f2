"""An ideal flash at its inlet's temperature and pressure."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal

from models.core.problem import about
from models.flowsheet.parts import Range, ranged
from models.flowsheet.units.base import Parting

if TYPE_CHECKING:
    from models.flowsheet.page import Page


class Flash(Parting):
    type: Literal["flash"] = about("Parts vapour from liquid at equilibrium")
    vapour: str = about("The vapour, which is the first outlet")
    liquid: str = about("The liquid that leaves")
    temperature: Range = ranged("Temperature of all three streams", "K")
    pressure: Range = ranged("Pressure of all three streams", "MPa")

    outlet_keys = ("vapour", "liquid")
    needs_vapour_pressures = True

    def write(self, page: "Page") -> None:
        self.part(page)
        inlet, vapour = page.inlet, page.outlets[0]
        page.confine("temperature", inlet.temperature, self.temperature)
        page.confine("pressure", inlet.pressure, self.pressure)
        page.suggest(inlet.temperature, partial(_half_boiled_at, page))
        boiled = page.unknown("vapour_fraction", 0, 1, partial(_likely_fraction, page), True).value
        # Rachford and Rice's form, since y P = x p is also met by any feed that stays one phase.
        imbalance = 0
        for name, flow in inlet.flows.items():
            volatility = page.exp(page.log_vapour_pressure(name, inlet.temperature.value))
            volatility /= inlet.pressure.value
            spread = 1 - boiled + boiled * volatility
            share = boiled * volatility / spread
            page.equal(f"equilibrium of {name}", vapour[name], share * flow.value, page.flow_scale)
            page.expect(vapour.flows[name], flow, page.reading(share, self.recovery.get(name)))
            imbalance += flow.value * (volatility - 1) / spread
        page.equal("two phases", imbalance, 0, page.flow_scale)


def _imbalance(page: "Page", temperature: float, boiled: float) -> float:
    total, pressure = 0.0, page.inlet.pressure.now
    for name, flow in page.inlet.flows.items():
        volatility = page.exp(page.log_vapour_pressure(name, temperature)) / pressure
        total += flow.now * (volatility - 1) / (1 + boiled * (volatility - 1))
    return total


def _half_boiled_at(page: "Page") -> float:
    return _crossing(lambda it: _imbalance(page, it, 0.5), *page.inlet.temperature.ends)


def _likely_fraction(page: "Page") -> float:
    return _crossing(lambda it: -_imbalance(page, page.inlet.temperature.now, it), 0.02, 0.98)


def _crossing(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where it is zero, or the nearer end."""
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (low, middle) if rising(middle) > 0 else (middle, high)
    return low
