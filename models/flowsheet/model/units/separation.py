"""Separators, flashes, membranes and absorbers."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.core as pyomo

from models.flowsheet.model.unit_block import UnitBlock, lazy
from models.flowsheet.model.variables import StreamVariables
from models.flowsheet.model.working_limits import usual
from models.flowsheet.problem.components import Range
from models.flowsheet.problem.units import Absorber, Flash, Membrane, Separation, Separator


def define_recoveries(block: UnitBlock, unit: Separation) -> None:
    """Component balances, and limits on the share of each component that takes the first outlet."""
    block.balance()
    first = block.outlet
    for name, wanted in unit.recovery.items():
        if name in block.inlet.flows:
            words = f"share of {name} going to {first.name}"
            block.limit(f"recovery.{name}", words, first[name], wanted, of=block.inlet[name])


def guess_recovery(block: UnitBlock, unit: Separation, name: str, share: float) -> None:
    """Guess that this share of a component takes the first outlet, as far as its limits allow."""
    share = unit.recovery.get(name, Range()).nearest(share)
    block.guess_split(block.outlet.flows[name], block.inlet.flows[name], share)


def define_separator(block: UnitBlock, unit: Separator) -> None:
    """Nothing but the given recoveries."""
    define_recoveries(block, unit)
    for name in block.outlet.flows:
        guess_recovery(block, unit, name, 0.5)


def define_flash(block: UnitBlock, unit: Flash) -> None:
    """Raoult's law at the inlet's temperature and pressure, in Rachford and Rice's form.

    The plain form, y P = x p, is also met by any feed that stays in one phase.
    """
    define_recoveries(block, unit)
    inlet, vapour = block.inlet, block.outlet
    block.bound("temperature", inlet.temperature, unit.temperature)
    block.bound("pressure", inlet.pressure, unit.pressure)

    def rachford_rice(temperature: float, fraction: float) -> float:
        total = 0.0
        for name, flow in inlet.flows.items():
            volatility = math.exp(block.log_vapour_pressure(name, temperature)) / inlet.pressure.now
            total += flow.now * (volatility - 1) / (1 + fraction * (volatility - 1))
        return total

    def half_boiled_at() -> float:
        return _bisect(lambda it: rachford_rice(it, 0.5), *inlet.temperature.bounds)

    def likely_fraction() -> float:
        return _bisect(lambda it: -rachford_rice(inlet.temperature.now, it), 0.02, 0.98)

    block.guess(inlet.temperature, half_boiled_at)
    boiled = block.variable("vapour_fraction", 0, 1, likely_fraction, reported=True).value
    imbalance = 0
    for name, flow in inlet.flows.items():
        volatility = pyomo.exp(block.log_vapour_pressure(name, inlet.temperature.value))
        volatility /= inlet.pressure.value
        spread = 1 - boiled + boiled * volatility
        share = boiled * volatility / spread
        block.equal(f"equilibrium of {name}", vapour[name], share * flow.value, block.flow_scale)
        block.guess_split(vapour.flows[name], flow, lazy(share, unit.recovery.get(name)))
        imbalance += flow.value * (volatility - 1) / spread
    block.equal("two phases", imbalance, 0, block.flow_scale)


def _bisect(rising: Callable[[float], float], low: float, high: float) -> float:
    """Roughly where a rising function is zero, or the nearer end if it is nowhere."""
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (low, middle) if rising(middle) > 0 else (middle, high)
    return low


def define_membrane(block: UnitBlock, unit: Membrane) -> None:
    """Permeation is permeance times area times the mean difference in partial pressure."""
    define_recoveries(block, unit)
    inlet, permeate = block.inlet, block.outlet
    block.at_most("pressure", permeate.pressure, inlet.pressure)
    block.guess(permeate.pressure, lambda: inlet.pressure.now / 10)
    fastest = max(unit.permeance.values()) or 1.0
    area = block.size("area", usual(unit, "area"), block.flow_scale / fastest)
    for name, flow in permeate.flows.items():
        flux = unit.permeance[name] * _driving_force(block, name)
        block.equal(f"permeation of {name}", flow.value, area.value * flux, block.flow_scale)
        guess_recovery(block, unit, name, 1 - math.exp(-1.5 * unit.permeance[name] / fastest))
        if unit.permeance[name] == fastest:
            block.guess(area, lazy(flow.value / flux))


def _driving_force(block: UnitBlock, name: str) -> Any:
    streams = block.inlet, *block.outlets
    fed, passed, left = (it.pressure.value * _mole_fraction(block, it, name) for it in streams)
    if block.problem.simplifications.membrane_plain_mean:
        return (fed + left) / 2 - passed
    return block.log_mean(f"driving force of {name}", fed - passed, left - passed, 1.0)


def _mole_fraction(block: UnitBlock, stream: StreamVariables, name: str) -> Any:
    """A variable and not a quotient, whose range near zero flow would ruin a global search."""
    part, whole = (it + block.problem.trace_flow for it in (stream[name], stream.total))
    label = f"fraction of {name} in {stream.name}"
    fraction = block.variable(label, 0, 1, lazy(part / whole)).value
    block.equal(label, fraction * whole, part, block.flow_scale)
    return fraction


def define_absorber(block: UnitBlock, unit: Absorber) -> None:
    """Kremser's equation at one temperature. The key's absorption factor sets the solvent rate."""
    block.balance()
    (gas, solvent), washed = block.inlets, block.outlet
    block.bound("temperature", solvent.temperature, Range.model_validate(unit.temperature))
    key_pressure = math.exp(block.log_vapour_pressure(unit.key, unit.temperature))
    needed = unit.absorption_factor * key_pressure * gas.total / gas.pressure.value
    block.equal("solvent rate", solvent.total, needed, block.flow_scale)
    stages = unit.tray_efficiency * block.size("trays", usual(unit, "trays"), 10).value
    for name, flow in washed.flows.items():
        own = math.exp(block.log_vapour_pressure(name, unit.temperature))
        factor = block.problem.simplifications.absorption_factors.get(name)
        factor = factor or unit.absorption_factor * key_pressure / own
        unabsorbed = _kremser(factor, stages)
        left = unabsorbed * gas[name] + (1 - unabsorbed) / factor * solvent[name]
        block.equal(f"absorption of {name}", flow.value, left, block.flow_scale)
        if name in gas.flows:
            block.guess_split(flow, gas.flows[name], lazy(unabsorbed))


def _kremser(factor: float, stages: Any) -> Any:
    """The share of a component in the gas that stays in it, in a form that cannot overflow."""
    if abs(factor - 1) < 1e-8:
        return 1 / (stages + 1)
    small = pyomo.exp(-abs(math.log(factor)) * (stages + 1))
    return (factor - 1) * small / (1 - small) if factor > 1 else (1 - factor) / (1 - small)
