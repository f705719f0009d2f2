"""Reactors: by a conversion law, or plug flow of an ideal gas."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

from models.core.formula import Formula, Symbol, parsed, symbols_in
from models.core.names import unknown
from models.core.problem import Amount, Conflict, about
from models.flowsheet.parts import GAS_CONSTANT, Range, Reaction, ranged
from models.flowsheet.units.base import Passage, Present, Tie, formula_conflicts

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem
    from models.flowsheet.quantities import Quantity

LARGEST_VOLUME = 10_000.0
HIGHEST_CONVERSION = 0.9999  # in plug flow; rate laws have no finite volume at 1


class Reactor(Passage):
    reaction: str = about("The reaction's name under `reactions`")
    operation: Literal["isothermal", "adiabatic"] = about(
        "Whether it is held at one temperature or keeps its heat", default="isothermal"
    )
    volume: Range = ranged("Its volume; up to 10,000 by default", "m3")
    conversion: Range = ranged("Share of the key reactant that is converted")
    temperature: Range = ranged("Mean of the inlet and outlet temperatures", "K")
    duty: Range = ranged("Heat to remove or supply, if isothermal", "kW")
    pressure_drop: Amount = about("Pressure lost from inlet to outlet", "MPa", default=0.0)

    @property
    def size(self) -> str | None:
        return "volume"

    def ties(self) -> list[Tie]:
        held = [Tie("temperature", self.inlet, self.outlet)] * (self.operation == "isothermal")
        return [Tie("pressure", self.inlet, self.outlet, self.pressure_drop), *held]

    def carried(self, problem: "FlowsheetProblem", entering: Present) -> Present:
        reaction = problem.reactions[self.reaction]
        changes = [reaction.changes, *(it.changes for it in reaction.side_reactions.values())]
        made = {name for each in changes for name, change in each.items() if change > 0}
        return {self.outlet: entering[self.inlet] | made}

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from unknown("reaction", [self.reaction], problem.reactions, "reaction")
        if max(self.conversion.min or 0, self.conversion.max or 0) > 1:
            yield Conflict("conversion", "is a share between 0 and 1, not a percentage")
        if self.operation == "adiabatic" and not problem.has_conditions:
            yield Conflict("operation", "needs the feeds' temperatures and pressures")

    def react(self, page: "Page", volumes: Range, highest: float) -> tuple["Quantity", "Quantity"]:
        """The balances. Returns the volume and the conversion, which the law is to link."""
        reaction, inlet = page.problem.reactions[self.reaction], page.inlet
        likely = self.conversion.nearest(0.6)
        volume = page.sized("volume", volumes, math.sqrt(volumes.max or 1))
        conversion = page.unknown("conversion", 0, highest, likely, reported=True)
        page.confine("conversion", conversion, self.conversion)
        converted = page.amount("key converted")
        fed = inlet[reaction.key]
        page.equal("conversion", converted.value, conversion.value * fed, page.flow_scale)
        if reaction.key in inlet.flows:
            page.expect(converted, inlet.flows[reaction.key], likely)
        made, released = self._outcome(page, reaction, converted, conversion)
        page.conserve(made)
        self._heat(page, released * page.problem.per_second)
        return volume, conversion

    def _outcome(
        self, page: "Page", reaction: Reaction, converted: "Quantity", conversion: "Quantity"
    ) -> tuple[dict[str, Any], Any]:
        each = converted.value / -reaction.changes[reaction.key]
        made = {name: change * each for name, change in reaction.changes.items()}
        released = reaction.heat_released * converted.value
        for label, side in reaction.side_reactions.items():
            extent = page.amount(f"extent of {label}")
            share = page.formula(side.share, {"conversion": conversion.value})
            page.equal(f"share of {label}", extent.value, share * converted.value, page.flow_scale)
            page.expect(extent, converted, page.reading(share))
            released += side.heat_released * extent.value
            for name, change in side.changes.items():
                made[name] = made.get(name, 0) + change * extent.value
        return made, released

    def _heat(self, page: "Page", released: Any) -> None:
        inlet, outlet = page.inlet, page.outlet
        if page.problem.has_conditions:
            mean = (inlet.temperature.value + outlet.temperature.value) / 2
            page.define("temperature", mean, 100, self.temperature, vanishes=False)
        if self.operation == "isothermal":
            # The main reaction says which utility the reactor is connected to.
            heat = page.problem.reactions[self.reaction].heat_released
            duty = page.define(
                "duty", released * (-1 if heat < 0 else 1), page.heat_scale, self.duty
            )
            page.use("steam" if heat < 0 else "cooling", duty)
        elif outlet.name in page.problem.simplifications.heat_capacities:
            page.equal("heat balance", inlet.enthalpy + released, outlet.enthalpy, page.heat_scale)
        else:
            rise = outlet.temperature.value - inlet.temperature.value
            page.equal("heat balance", released, inlet.heat_capacity() * rise, page.heat_scale)


class ConversionReactor(Reactor):
    type: Literal["conversion_reactor"] = about("Converts as a formula says")
    law: Formula = about("The conversion; may use volume, flow, temperature and pressure")

    needs_conditions = False

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from super().conflicts(problem)
        typical = {"volume": self.volume.nearest(1), "flow": problem.flow_scale}
        if problem.has_conditions:
            typical |= {"temperature": self.temperature.nearest(400), "pressure": 1.0}
        yield from formula_conflicts("law", self.law, typical)

    def write(self, page: "Page") -> None:
        volumes = self.volume.up_to(LARGEST_VOLUME)
        if Symbol("volume") not in symbols_in(parsed(self.law)):  # any would do, so take the least
            volumes = Range.model_validate(volumes.nearest(0))
        volume, conversion = self.react(page, volumes, 1.0)
        flow = page.inlet.total + page.problem.reactor_trace_flow
        known = {"volume": volume.value, "flow": flow}
        if page.problem.has_conditions:
            known["temperature"] = page.figure("temperature").value
            known["pressure"] = page.inlet.pressure.value
        page.equal("conversion law", conversion.value, page.formula(self.law, known))


class PlugFlowReactor(Reactor):
    type: Literal["plug_flow_reactor"] = about("Converts a gas by the reaction's rate law")

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from super().conflicts(problem)
        if self.reaction in problem.reactions and problem.reactions[self.reaction].rate is None:
            yield Conflict("reaction", f"names {self.reaction}, which has no `rate`")

    def write(self, page: "Page") -> None:
        volume, conversion = self.react(page, self.volume.up_to(LARGEST_VOLUME), HIGHEST_CONVERSION)
        problem, inlet = page.problem, page.inlet
        reaction, shortcuts = problem.reactions[self.reaction], problem.simplifications
        assert reaction.rate
        order, temperature = reaction.rate.order, page.figure("temperature").value
        pressure = inlet.pressure.value - self.pressure_drop / 2
        density = shortcuts.reactor_molar_density or 1000 * pressure / GAS_CONSTANT / temperature
        key, total = (
            (flow + problem.reactor_trace_flow) / page.flow_scale
            for flow in (inlet[reaction.key], inlet.total)
        )
        factor = reaction.rate.factor / (page.flow_scale * problem.per_second)
        exponent = math.log(factor) - reaction.rate.activation_temperature / temperature
        per_volume = page.exp(exponent) * density**order * key ** (order - 1) * total**-order
        left = 1 - conversion.value
        needed = -page.log(left) if order == 1 else (left ** (1 - order) - 1) / (order - 1)
        page.equal("rate law", needed, per_volume * volume.value)
        page.suggest(volume, page.reading(needed / per_volume))
