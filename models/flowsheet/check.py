"""Replays a flowsheet against its file, in plain arithmetic on the streams and sizes."""

import math
from collections.abc import Callable
from typing import Any

from models.core.solving import Verdict
from models.flowsheet import check_heat, check_reactors, check_separation
from models.flowsheet.audit import Audit
from models.flowsheet.check_structure import structure_faults
from models.flowsheet.parts import Range, Stream
from models.flowsheet.plan import FlowsheetPlan
from models.flowsheet.problem import FlowsheetProblem
from models.flowsheet.units.splitting import Splitter
from models.flowsheet.units.trade import Feed, Product


def check(problem: FlowsheetProblem, plan: FlowsheetPlan) -> Verdict:
    if faults := structure_faults(problem, plan):
        return Verdict(math.nan, faults)
    earned: dict[tuple[str, str], float] = {}
    for name in plan.units:
        audit = Audit(problem, plan, name)
        try:
            for stream in audit.outlets:
                _stream(audit, stream)
            _RULES[audit.unit.type](audit, audit.unit)
            _equipment(audit)
        except (ArithmeticError, ValueError, KeyError, TypeError) as error:
            audit.faults.append(f"{name}: its figures cannot be replayed ({error!r})")
        faults += audit.faults
        earned |= {(name, category): amount for category, amount in audit.earned.items()}
    listed = {(it.unit, str(it.category)): it.amount for it in plan.breakdown}
    for key in listed.keys() | earned.keys():
        if not math.isclose(listed.get(key, 0), earned.get(key, 0), rel_tol=1e-8, abs_tol=1e-9):
            faults.append(
                f"{key[0]}: {key[1]} comes to {earned.get(key, 0)}, not {listed.get(key, 0)}"
            )
    return Verdict(problem.sign * math.fsum(earned.values()), faults)


def _stream(audit: Audit, name: str) -> None:
    problem, state = audit.problem, audit.plan.streams[name]
    own, total = problem.streams.get(name) or Stream(), audit.total(name)
    measured = {"flow": total}
    if problem.has_conditions:
        measured |= {"temperature": audit.temperature(name), "pressure": audit.pressure(name)}
    for what, amount in measured.items():
        low, high = (problem.limit_on(name, what, end)[1] for end in ("min", "max"))
        floor = audit.flow_floor if what == "flow" else 0
        audit.within(f"{what} of {name}", amount, Range(min=low, max=high), floor=floor)
    for component, flow in state.flows.items():
        audit.within(f"{component} in {name}", flow, Range(), floor=audit.flow_floor)
    for component, wanted in own.flows.items():
        audit.share(f"{component} in {name}", audit.flow(name, component), 1.0, wanted)
    for component, wanted in own.fractions.items():
        audit.share(
            f"fraction of {component} in {name}", audit.flow(name, component), total, wanted
        )
    for label, ratio in own.ratios.items():
        part, whole = (sum(audit.flow(name, it) for it in names) for names in (ratio.of, ratio.to))
        audit.share(f"ratio {label} in {name}", part, whole, ratio)


def _feed(audit: Audit, unit: Feed) -> None:
    total, listed = audit.total(unit.outlet), sum(unit.composition.values())
    for name in audit.problem.components:
        due = total * unit.composition.get(name, 0) / listed
        audit.same_flow(f"flow of {name}", audit.flow(unit.outlet, name), due)
    audit.share("flow", total, 1.0, unit.flow)
    if unit.temperature and unit.pressure:
        audit.within("temperature", audit.temperature(unit.outlet), unit.temperature)
        audit.within("pressure", audit.pressure(unit.outlet), unit.pressure)
    audit.earned["feed"] = -unit.price * total * audit.problem.per_year


def _product(audit: Audit, unit: Product) -> None:
    total = audit.total(unit.inlet)
    audit.share("flow", total, 1.0, unit.flow)
    for name, wanted in unit.purity.items():
        audit.share(f"purity in {name}", audit.flow(unit.inlet, name), total, wanted)
    worth = sum(price * audit.flow(unit.inlet, name) for name, price in unit.prices.items())
    audit.earned["sales"] = (unit.price * total + worth) * audit.problem.per_year


def _passing(audit: Audit, _: object) -> None:
    audit.conserves()
    audit.keeps("temperature")
    audit.keeps("pressure")


def _splitter(audit: Audit, unit: Splitter) -> None:
    _passing(audit, unit)
    fed = audit.total(unit.inlet)
    for outlet in audit.outlets:
        audit.share(
            f"share to {outlet}", audit.total(outlet), fed, unit.shares.get(outlet, Range())
        )
        for name in audit.problem.components if fed > 0 else ():
            due = audit.total(outlet) * audit.flow(unit.inlet, name) / fed
            audit.same_flow(f"{name} in {outlet}", audit.flow(outlet, name), due)


def _equipment(audit: Audit) -> None:
    cost, size = audit.unit.cost, audit.figure(audit.unit.size) if audit.unit.size else 0.0
    audit.within("size", size, Range())
    fed = sum(map(audit.total, audit.inlets))
    audit.earned["equipment"] = (
        -cost.fixed - cost.per_size * size**cost.exponent - cost.per_inlet_flow * fed
    )


_RULES: dict[str, Callable[[Audit, Any], None]] = {
    "feed": _feed,
    "product": _product,
    "switch": _passing,
    "join": _passing,
    "splitter": _splitter,
    "mixer": check_heat.mixer,
    "heater": check_heat.tempering,
    "cooler": check_heat.tempering,
    "furnace": check_heat.tempering,
    "exchanger": check_heat.exchanger,
    "compressor": check_heat.compressor,
    "pump": check_heat.pump,
    "valve": check_heat.valve,
    "conversion_reactor": check_reactors.by_law,
    "plug_flow_reactor": check_reactors.plug_flow,
    "separator": check_separation.separator,
    "flash": check_separation.flash,
    "column": check_separation.column,
    "membrane": check_separation.membrane,
    "absorber": check_separation.absorber,
}
