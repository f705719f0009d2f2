"""A gas membrane with a mean driving force."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

from models.core.names import unknown
from models.core.problem import Amount, Conflict, about
from models.flowsheet.parts import Range, ranged
from models.flowsheet.units.base import Parting, Present, Tie

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem
    from models.flowsheet.quantities import Flowing

LARGEST_AREA = 1e6


class Membrane(Parting):
    type: Literal["membrane"] = about("Parts a gas by permeation")
    permeate: str = about("What passes, at a pressure that the design chooses; the first outlet")
    retentate: str = about("What does not pass")
    permeance: dict[str, Amount] = about(
        "Permeance by component; others do not pass", "{flow}/(m2 MPa)", min_length=1
    )
    area: Range = ranged("Membrane area; up to a million by default", "m2")

    outlet_keys = ("permeate", "retentate")
    keeps = ("temperature",)

    @property
    def size(self) -> str | None:
        return "area"

    def ties(self) -> list[Tie]:
        return [*super().ties(), Tie("pressure", self.inlet, self.retentate)]

    def carried(self, problem: "FlowsheetProblem", entering: Present) -> Present:
        fed = entering[self.inlet]
        return {self.permeate: {it for it in fed if self.permeance.get(it)}, self.retentate: fed}

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from super().conflicts(problem)
        yield from unknown("permeance", self.permeance, problem.components, "component")

    def write(self, page: "Page") -> None:
        self.part(page)
        inlet, permeate = page.inlet, page.outlets[0]
        page.ordered("pressure", permeate.pressure, inlet.pressure)
        page.suggest(permeate.pressure, lambda: inlet.pressure.now / 10)
        fastest = max(self.permeance.values()) or 1.0
        typical = page.flow_scale / fastest / page.pressure_scale
        area = page.sized("area", self.area.up_to(LARGEST_AREA), typical)
        for name, flow in permeate.flows.items():
            flux = self.permeance[name] * self._driving_force(page, name)
            page.equal(f"permeation of {name}", flow.value, area.value * flux, page.flow_scale)
            likely = 1 - math.exp(-1.5 * self.permeance[name] / fastest)
            page.expect(flow, inlet.flows[name], self.likely(name, likely))
            if self.permeance[name] == fastest:
                page.suggest(area, page.reading(flow.value / flux))

    def _driving_force(self, page: "Page", name: str) -> Any:
        streams = page.inlet, *page.outlets
        fed, passed, left = (it.pressure.value * _fraction(page, it, name) for it in streams)
        if page.problem.simplifications.membrane_plain_mean:
            return (fed + left) / 2 - passed
        return page.log_mean(f"push on {name}", fed - passed, left - passed, page.pressure_scale)


def _fraction(page: "Page", stream: "Flowing", name: str) -> Any:
    """A variable and not a quotient, whose range near zero flow would ruin a global search."""
    part, whole = (it + page.problem.trace_flow for it in (stream[name], stream.total))
    label = f"fraction of {name} in {stream.name}"
    fraction = page.unknown(label, 0, 1, page.reading(part / whole)).value
    page.equal(label, fraction * whole, part, page.flow_scale)
    return fraction
