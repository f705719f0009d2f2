"""An isothermal absorber, by Kremser's equation."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

from models.core.names import unknown
from models.core.problem import Amount, Conflict, about
from models.flowsheet.parts import Range, ranged
from models.flowsheet.units.base import Tie, Unit

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem


class Absorber(Unit):
    type: Literal["absorber"] = about("Washes a gas with a solvent")
    gas_inlet: str = about("The gas to be washed")
    solvent: str = about("The liquid that enters")
    gas_outlet: str = about("The washed gas")
    liquid_outlet: str = about("The loaded solvent")
    key: str = about("The component that the solvent rate is set for")
    absorption_factor: Amount = about("The key's absorption factor, L / (K V)", default=1.4, gt=0)
    temperature: Amount = about("Temperature of the solvent and both outlets", "K", gt=0)
    trays: Range = ranged("Number of trays; up to 100 by default")
    tray_efficiency: Amount = about("Ideal stages for each tray", default=0.333, gt=0, le=1)

    inlet_keys = ("gas_inlet", "solvent")
    outlet_keys = ("gas_outlet", "liquid_outlet")
    needs_vapour_pressures = True

    @property
    def size(self) -> str | None:
        return "trays"

    def ties(self) -> list[Tie]:
        return [
            *(Tie("pressure", self.gas_inlet, it) for it in (self.solvent, *self.outs)),
            *(Tie("temperature", self.solvent, it) for it in self.outs),
        ]

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from unknown("key", [self.key], problem.components, "component")
        if self.key in problem.components and not problem.components[self.key].antoine:
            yield Conflict("key", f"needs the `antoine` constants of {self.key}")

    def write(self, page: "Page") -> None:
        page.conserve()
        (gas, solvent), washed = page.inlets, page.outlets[0]
        page.confine("temperature", solvent.temperature, Range.model_validate(self.temperature))
        key_pressure = math.exp(page.log_vapour_pressure(self.key, self.temperature))
        needed = self.absorption_factor * key_pressure * gas.total / gas.pressure.value
        page.equal("solvent rate", solvent.total, needed, page.flow_scale)
        stages = self.tray_efficiency * page.sized("trays", self.trays.up_to(100), 10).value
        for name, flow in washed.flows.items():
            own = math.exp(page.log_vapour_pressure(name, self.temperature))
            factor = page.problem.simplifications.absorption_factors.get(name)
            factor = factor or self.absorption_factor * key_pressure / own
            passing = _passing(page, factor, stages)
            left = passing * gas[name] + (1 - passing) / factor * solvent[name]
            page.equal(f"absorption of {name}", flow.value, left, page.flow_scale)
            if name in gas.flows:
                page.expect(flow, gas.flows[name], page.reading(passing))


def _passing(page: "Page", factor: float, stages: Any) -> Any:
    """The share of a component in the gas that stays in it, in a form that cannot overflow."""
    if abs(factor - 1) < 1e-8:
        return 1 / (stages + 1)
    small = page.exp(-abs(math.log(factor)) * (stages + 1))
    return (factor - 1) * small / (1 - small) if factor > 1 else (1 - factor) / (1 - small)
