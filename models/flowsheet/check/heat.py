"""The check's rules for units that change temperature or pressure."""

from models.flowsheet.check.audit import Audit, chen_mean
from models.flowsheet.problem.units import (
    Compressor,
    Exchanger,
    Furnace,
    Machine,
    Mixer,
    Pump,
    UtilityExchanger,
    Valve,
)


def mixer(audit: Audit, unit: Mixer) -> None:
    """Check the balances of components and of heat, and that no inlet gains pressure."""
    audit.conserves()
    if not audit.problem.has_conditions:
        return
    if not unit.throttles:
        audit.keeps("pressure")
    for inlet in audit.inlets:
        audit.in_order("pressure", audit.pressure(unit.outlet), audit.pressure(inlet))
    counted, like = audit.inlets, None
    is_quenching = unit.quench in audit.inlets
    if is_quenching and len(counted) > 1 and audit.shortcuts.quench_ignores_liquid:
        [like] = counted = [it for it in counted if it != unit.quench]
    boiling = audit.heat_to_boil(unit.quench) if unit.quench and is_quenching else 0.0
    leaving = audit.kilowatts_per_kelvin(unit.outlet, like) * audit.temperature(unit.outlet)
    audit.same_heat("heat that leaves", leaving, sum(map(audit.heat_in, counted)) - boiling)


def utility_exchanger(audit: Audit, unit: UtilityExchanger) -> None:
    """Check the duty of a heater, cooler or furnace, and charge its utility."""
    audit.conserves()
    audit.keeps("pressure", unit.pressure_drop)
    audit.within("temperature", audit.temperature(unit.outlet), unit.temperature)
    duty = audit.size = audit.figure("duty")
    due = audit.heat_in(unit.inlet) + (-duty if unit.type == "cooler" else duty)
    audit.same_heat("heat that leaves", audit.heat_in(unit.outlet), due)
    audit.within("duty", duty, unit.duty, audit.heat_floor)
    if isinstance(unit, Furnace):
        audit.pays("fuel", duty / unit.efficiency)
    else:
        audit.pays("cooling" if unit.type == "cooler" else "steam", duty)


def exchanger(audit: Audit, unit: Exchanger) -> None:
    """Check both sides' balances, the approach at both ends, and the area."""
    duty = audit.size = audit.figure("duty")
    audit.within("duty", duty, unit.duty, audit.heat_floor)
    sides = (unit.hot_inlet, unit.hot_outlet, -duty), (unit.cold_inlet, unit.cold_outlet, duty)
    for inlet, outlet, gained in sides:
        for name in audit.problem.components:
            audit.same_flow(
                f"{name} in {outlet}", audit.flow(outlet, name), audit.flow(inlet, name), name
            )
        audit.same(f"pressure of {outlet}", audit.pressure(outlet), audit.pressure(inlet))
        audit.same_heat(f"heat in {outlet}", audit.heat_in(outlet), audit.heat_in(inlet) + gained)
    approaches = []
    for hot, cold in ((unit.hot_inlet, unit.cold_outlet), (unit.hot_outlet, unit.cold_inlet)):
        warmer, colder = audit.temperature(hot), audit.temperature(cold)
        audit.in_order("approach", colder + unit.min_approach, warmer)
        approaches.append(warmer - colder)
    if unit.transfer_coefficient:
        audit.size = audit.figure("area")
        passed = unit.transfer_coefficient * audit.size * chen_mean(*approaches)
        audit.same_heat("heat through its area", passed, duty)


def compressor(audit: Audit, unit: Compressor) -> None:
    """Check the outlet temperature and the power against isentropic compression."""
    shortcuts, gamma = audit.shortcuts, audit.problem.heat_capacity_ratio
    before = audit.temperature(unit.inlet)
    rise = _isentropic_temperature(audit, unit.inlet, unit.outlet) - before
    heated = rise if shortcuts.compressor_losses_vanish else rise / unit.efficiency
    audit.same("outlet temperature", audit.temperature(unit.outlet), before + heated)
    _machine(audit, unit, shortcuts.compressor_constant * gamma / (gamma - 1) * rise)


def pump(audit: Audit, unit: Pump) -> None:
    """Check the power against the volume flow and the rise in pressure."""
    audit.keeps("temperature")
    kilopascals = 1000 * (audit.pressure(unit.outlet) - audit.pressure(unit.inlet))
    _machine(audit, unit, 0 if audit.shortcuts.pumps_are_free else unit.molar_volume * kilopascals)


def valve(audit: Audit, unit: Valve) -> None:
    """Check that the pressure does not rise, and what becomes of the temperature."""
    audit.conserves()
    audit.in_order("outlet pressure", audit.pressure(unit.outlet), audit.pressure(unit.inlet))
    if audit.shortcuts.valves_expand:
        due = _isentropic_temperature(audit, unit.inlet, unit.outlet)
        audit.same("outlet temperature", audit.temperature(unit.outlet), due)
    else:
        audit.keeps("temperature")


def _machine(audit: Audit, unit: Machine, kilojoules_per_kmol: float) -> None:
    audit.conserves()
    audit.in_order("inlet pressure", audit.pressure(unit.inlet), audit.pressure(unit.outlet))
    power = audit.size = audit.figure("power")
    rate = audit.total(unit.inlet) * audit.per_second
    audit.same_heat("power", power, kilojoules_per_kmol * rate / unit.efficiency)
    audit.within("power", power, unit.power, audit.heat_floor)
    audit.pays("electricity", power)


def _isentropic_temperature(audit: Audit, inlet: str, outlet: str) -> float:
    gamma, ratio = audit.problem.heat_capacity_ratio, audit.pressure(outlet) / audit.pressure(inlet)
    return float(audit.temperature(inlet) * ratio ** ((gamma - 1) / gamma))
