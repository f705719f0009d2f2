"""Feeds, products, and the interconnection nodes that mix, split and route streams."""

from models.flowsheet.model.unit_block import UnitBlock, lazy
from models.flowsheet.problem.components import Range
from models.flowsheet.problem.units import Feed, Join, Mixer, Product, Splitter, Switch

HEAT_BALANCE = "heat balance"


def define_feed(block: UnitBlock, unit: Feed) -> None:
    """A stream of a given composition, which is paid for."""
    stream, total = block.outlet, sum(unit.composition.values())
    by_share = sorted(stream.flows, key=lambda it: -unit.composition[it])
    for name in by_share[1:]:  # the main component's share follows from the others
        share = unit.composition[name] / total
        block.equal(f"share of {name}", stream[name], share * stream.total, block.scale_of(name))
    block.limit("flow", "flow", stream.total, unit.flow)
    if unit.temperature and unit.pressure:
        block.bound("temperature", stream.temperature, unit.temperature)
        block.bound("pressure", stream.pressure, unit.pressure)
    block.earn("feed", -unit.price * block.problem.per_year * stream.total)


def define_product(block: UnitBlock, unit: Product) -> None:
    """A stream that is sold, within limits on its flow and purity."""
    stream = block.inlet
    block.limit("flow", "flow", stream.total, unit.flow)
    for name, wanted in unit.purity.items():
        block.limit(f"purity.{name}", f"purity in {name}", stream[name], wanted, of=stream.total)
    sales = sum((unit.price + unit.prices.get(name, 0)) * stream[name] for name in stream.flows)
    block.earn("sales", block.problem.per_year * sales)


def define_single_choice_node(block: UnitBlock, unit: Switch | Join) -> None:
    """Linear balances alone, since only one branch has any flow."""
    block.balance()


def define_mixer(block: UnitBlock, unit: Mixer) -> None:
    """Component balances, and a heat balance in which a quench takes up its latent heat."""
    block.balance()
    if not block.problem.has_conditions:
        return
    outlet = block.outlet
    entering, leaving = sum(inlet.enthalpy for inlet in block.inlets), outlet.enthalpy
    for inlet in block.inlets:
        if unit.throttles:
            block.at_most(f"pressure of {inlet.name}", outlet.pressure, inlet.pressure, inlet)
        if inlet.name == unit.quench:
            entering -= inlet.latent_heat
            gas = next((it for it in block.inlets if it is not inlet), None)
            if gas and block.problem.simplifications.quench_ignores_liquid:
                entering -= inlet.enthalpy
                leaving = outlet.heat_capacity(like=gas) * outlet.temperature.value
    block.equal(HEAT_BALANCE, entering, leaving, block.heat_scale)


def define_splitter(block: UnitBlock, unit: Splitter) -> None:
    """A split fraction for each outlet but the last, which the balances then settle."""
    block.balance()
    inlet, even = block.inlet, 1 / len(block.outlets)
    for outlet in block.outlets:
        wanted = unit.shares.get(outlet.name, Range())
        key, words = f"shares.{outlet.name}", f"share going to {outlet.name}"
        block.limit(key, words, outlet.total, wanted, of=inlet.total, branch=outlet)
    for outlet in block.outlets[:-1]:
        likely = unit.shares.get(outlet.name, Range()).nearest(even)
        share = block.variable(f"share to {outlet.name}", 0, 1, lazy(outlet.total / inlet.total))
        for name, flow in inlet.flows.items():
            label = f"{name} to {outlet.name}"
            block.equal(label, outlet[name], share.value * flow.value, block.scale_of(name))
            block.guess_split(outlet.flows[name], flow, likely)
