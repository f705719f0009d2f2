"""Mixers, which blend their inlets, and joins, which pass on the one that is there."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from models.core.names import unknown
from models.core.problem import Conflict, about
from models.flowsheet.units.base import Tie, Unit

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem

HEAT_BALANCE = "heat balance"


class Merging(Unit):
    inlets: tuple[str, ...] = about("The streams that enter", min_length=1, max_length=20)
    outlet: str = about("The stream that leaves")

    inlet_keys = ("inlets",)
    needs_conditions = False

    @property
    def branches(self) -> tuple[str, ...]:
        return self.inlets


class Join(Merging):
    type: Literal["join"] = about("Passes on the one inlet that is in use")

    one_branch_only = True


class Mixer(Merging):
    type: Literal["mixer"] = about("Mixes its inlets")
    quench: str | None = about("A liquid inlet that evaporates", default=None)
    throttles: bool = about("Inlets may be above the outlet's pressure", default=False)

    keeps = ("pressure",)
    needs_heat_capacities = True

    def ties(self) -> list[Tie]:
        return [] if self.throttles else super().ties()

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        if self.quench is None:
            return
        yield from unknown("quench", [self.quench], self.inlets, "inlet of this mixer")
        if len(self.inlets) != 2:
            yield Conflict("quench", "needs a mixer with two inlets: the hot gas and the liquid")

    def write(self, page: "Page") -> None:
        page.conserve()
        if not page.problem.has_conditions:
            return
        outlet, shortcuts = page.outlet, page.problem.simplifications
        entering, leaving = sum(inlet.enthalpy for inlet in page.inlets), outlet.enthalpy
        for inlet in page.inlets:
            if self.throttles:
                page.ordered(f"pressure of {inlet.name}", outlet.pressure, inlet.pressure, inlet)
            if inlet.name != self.quench:
                continue
            entering -= inlet.latent_heat
            for gas in [it for it in page.inlets if it is not inlet]:
                if shortcuts.quench_ignores_liquid:
                    entering -= inlet.enthalpy
                    leaving = outlet.heat_capacity(like=gas) * outlet.temperature.value
        page.equal(HEAT_BALANCE, entering, leaving, page.heat_scale)
