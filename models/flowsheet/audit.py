"""One unit's streams and figures as the check sees them, and the faults found there."""

import math

from models.flowsheet.parts import MMHG_PER_MPA, Range
from models.flowsheet.plan import FlowsheetPlan
from models.flowsheet.problem import FlowsheetProblem

TOLERANCE = 1e-6  # of the amounts compared, or of the plant's typical flow if they are smaller


class Audit:
    def __init__(self, problem: FlowsheetProblem, plan: FlowsheetPlan, name: str) -> None:
        self.problem, self.plan, self.name = problem, plan, name
        self.unit, self.shortcuts = problem.units[name], problem.simplifications
        self.inlets = [it for it in self.unit.ins if it in plan.streams]
        self.outlets = [it for it in self.unit.outs if it in plan.streams]
        self.faults: list[str] = []
        self.earned: dict[str, float] = {}
        self.flow_floor = problem.flow_scale
        self.heat_floor = problem.heat_scale

    def figure(self, name: str) -> float:
        return self.plan.units[self.name][name]

    def flow(self, stream: str, component: str) -> float:
        return self.plan.streams[stream].flows.get(component, 0.0)

    def total(self, stream: str) -> float:
        return sum(self.plan.streams[stream].flows.values())

    def fraction(self, stream: str, component: str) -> float:
        trace = self.problem.trace_flow
        return (self.flow(stream, component) + trace) / (self.total(stream) + trace)

    def temperature(self, stream: str) -> float:
        return self.plan.streams[stream].temperature or math.nan

    def pressure(self, stream: str) -> float:
        return self.plan.streams[stream].pressure or math.nan

    def kilowatts_per_kelvin(self, stream: str, like: str | None = None) -> float:
        given = self.shortcuts.heat_capacities.get(like or stream)
        components = self.problem.components
        return self.problem.per_second * sum(
            flow * (components[name].heat_capacity or 0 if given is None else given)
            for name, flow in self.plan.streams[stream].flows.items()
        )

    def heat_in(self, stream: str) -> float:
        return self.kilowatts_per_kelvin(stream) * self.temperature(stream)

    def heat_to_boil(self, stream: str) -> float:
        components, flows = self.problem.components, self.plan.streams[stream].flows
        return self.problem.per_second * sum(
            components[k].latent_heat * v for k, v in flows.items()
        )

    def vapour_pressure(self, component: str, temperature: float) -> float:
        antoine = self.problem.components[component].antoine
        if antoine is None:
            raise KeyError(component)
        return math.exp(antoine.a - antoine.b / (temperature + antoine.c)) / MMHG_PER_MPA

    def same(self, what: str, found: float, due: float, floor: float = 1.0) -> None:
        if not abs(found - due) <= TOLERANCE * max(abs(found), abs(due), floor):
            self.faults.append(f"{self.name}: the {what} is {found:.9g}, but should be {due:.9g}")

    def same_flow(self, what: str, found: float, due: float) -> None:
        self.same(what, found, due, self.flow_floor)

    def same_heat(self, what: str, found: float, due: float) -> None:
        self.same(what, found, due, self.heat_floor)

    def within(self, what: str, found: float, wanted: Range, floor: float = 1.0) -> None:
        """Nothing that is checked may be below zero."""
        self.same(what, found, wanted.nearest(found), floor)

    def share(self, what: str, part: float, whole: float, wanted: Range) -> None:
        low = (wanted.min or 0) * whole
        high = math.inf if wanted.max is None else wanted.max * whole
        self.same_flow(what, part, min(max(part, low), high))

    def in_order(self, what: str, lower: float, higher: float) -> None:
        self.same(what, lower, min(lower, higher))

    def conserves(self, made: dict[str, float] | None = None) -> None:
        for name in self.problem.components:
            entering = sum(self.flow(it, name) for it in self.inlets) + (made or {}).get(name, 0)
            self.same_flow(
                f"outflow of {name}", sum(self.flow(it, name) for it in self.outlets), entering
            )

    def keeps(self, condition: str, drop: float = 0.0, outlets: list[str] | None = None) -> None:
        read = self.temperature if condition == "temperature" else self.pressure
        for inlet in self.inlets if self.problem.has_conditions else ():
            for outlet in outlets or self.outlets:
                self.same(f"{condition} of {outlet}", read(outlet), read(inlet) - drop)

    def pays(self, utility: str, kilowatts: float) -> None:
        seconds = 3600 * self.problem.hours_per_year
        kilojoules_each = 3600 if utility == "electricity" else 1e6
        price: float = getattr(self.problem.utilities, utility)
        self.earned[utility] = -price * kilowatts * seconds / kilojoules_each


def chen_mean(first: float, second: float) -> float:
    return math.cbrt(max(first, 0) * max(second, 0) * (first + second) / 2)
