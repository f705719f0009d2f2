"""Small synthetic cascades whose steady states are known without the code under test.

Each family gives a `Case`. A single tank's states are written with a concentration or a
temperature as the parameter, which turns every branch into one curve that a dense grid covers.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from tests.soak.claims import log_uniform


@dataclass
class Case:
    """A file, and the best objective of a stable state. `slack` is how far a grid may be off."""

    fields: dict
    best: float | None
    slack: float = 0.0


def tank_file(reactions, feed, reactors, flow=1.0, **more):
    names = {it for each in reactions for it in each["stoichiometry"]}
    return {
        "product": "B",
        "output_as": "concentration",
        "species": {name: {"molar_mass": 100} for name in sorted(names)},
        "reactions": {f"r{n}": it for n, it in enumerate(reactions)},
        "feeds": {"fresh": {"flow": flow, "concentrations": feed}},
        "reactors": {f"t{n}": it for n, it in enumerate(reactors)},
    } | more


def step(source, target, rate, **more):
    return {"stoichiometry": {source: -1, target: 1}, "rate": rate, **more}


def arrhenius(chance, k, kelvins, reference):
    """A first-order rate about a reference temperature, or as a huge factor times a tiny one."""
    if chance.random() < 0.3:
        return f"{k!r} * exp({kelvins!r} * (1 / {reference} - 1 / T)) * c[A]"
    return f"{k * math.exp(kelvins / reference)!r} * exp(-{kelvins!r} / T) * c[A]"


def inhibited_states(feed, inhibition, time):
    """The stable concentrations of A at a rate of A / (1 + K A)^2: the outer roots of a cubic."""
    balance = Polynomial([feed, -1]) * Polynomial([1, inhibition]) ** 2 - Polynomial([0, time])
    roots = (it.real for it in balance.roots() if abs(it.imag) < 1e-12)
    return [it for it in roots if 0 < it <= feed and balance.deriv()(it) < 0]


def inhibition(chance):
    """One or two tanks of fixed size, most with three steady states each."""
    strength = log_uniform(chance, 10, 2000)
    times = [
        strength * log_uniform(chance, 3, strength / 3) for _ in range(chance.choice([1, 1, 2]))
    ]
    left = [1.0]
    for time in times:
        left = [it for feed in left for it in inhibited_states(feed, strength, time)]
    reaction = step("A", "B", f"c[A] / (1 + {strength!r} * c[A])^2")
    return Case(tank_file([reaction], {"A": 1}, [{"volume": it} for it in times]), 1 - min(left))


def inhibition_sized(chance):
    """The least volume for a conversion, which often lies on a fold; in units of any size."""
    strength, conversion = log_uniform(chance, 4, 300), chance.uniform(0.2, 0.99)
    feed, flow, k = (log_uniform(chance, 1e-4, 1e4) for _ in range(3))
    left = np.geomspace(1e-5, 1 - conversion, 400_001)
    volume = float(((1 - left) * (1 + strength * left) ** 2 / left).min()) * flow / k
    reaction = step("A", "B", f"{k!r} * c[A] / (1 + {strength / feed!r} * c[A])^2")
    largest = volume * chance.choice([0.8, 1.5, 4, 30])
    fields = tank_file(
        [reaction], {"A": feed}, [{"volume": {"min": volume / 50, "max": largest}}], flow
    )
    fields |= {"objective": "least_cost", "costs": {"reactor": "volume"}}
    return Case(
        fields | {"required_output": conversion * feed}, volume if largest > volume else None
    )


def autocatalysis(chance):
    """A + n B gives (n + 1) B with no seed in the feed, and B decays. For n = 2 it has an isola."""
    order, decay = chance.choice([1, 2]), log_uniform(chance, 1e-3, 0.06)
    largest = log_uniform(chance, 3, 500)
    time = np.geomspace(0.5, largest, 400_001)
    loss = 1 / time + decay
    with np.errstate(invalid="ignore"):
        if order == 1:
            b = (1 - loss) / (loss * time)
        else:
            b = (1 + np.sqrt(1 - 4 * loss**2 * time)) / (2 * loss * time)
        a = 1 - loss * time * b
        by_a, by_b = b**order, order * a * b ** (order - 1)
        trace = -1 / time - by_a + by_b - loss
        determinant = (-1 / time - by_a) * (by_b - loss) + by_a * by_b
        best = float(b[(b > 0) & (trace < 0) & (determinant > 0)].max(initial=0.0))
    reactions = [step("A", "B", f"c[A] * c[B]^{order}"), step("B", "C", f"{decay!r} * c[B]")]
    return Case(
        tank_file(reactions, {"A": 1}, [{"volume": {"min": 0.5, "max": largest}}]), best, 1e-4
    )


def stiff(chance):
    """A fast equilibrium of A and B, as one reaction or as two, and a slow step from B to C."""
    fast, ratio, slow = (log_uniform(chance, *it) for it in ((1e3, 1e12), (0.1, 10), (0.1, 10)))
    back, largest = fast / ratio, log_uniform(chance, 0.3, 10)
    reactions = [step("B", "C", f"{slow!r} * c[B]")]
    if chance.random() < 0.5:
        reactions.append(step("A", "B", f"{fast!r} * (c[A] - c[B] / {ratio!r})"))
    else:
        reactions += [step("A", "B", f"{fast!r} * c[A]"), step("B", "A", f"{back!r} * c[B]")]
    a, b, count = 1.0, 0.0, chance.choice([1, 2])
    for _ in range(count):
        whole, keep = a + b, 1 + slow * largest
        b = (b + fast * largest * whole) / (keep + largest * (back + fast * keep))
        a = whole - keep * b
    volume = chance.choice([largest, {"min": largest / 10, "max": largest}, {"max": largest}])
    return Case(
        tank_file(reactions, {"A": 1}, [{"volume": volume}] * count, product="C"), 1 - a - b
    )


def wide(chance):
    """A to B to C in one tank, with the constants, the feed and the flow over eight orders each."""
    first, second, feed, flow = (log_uniform(chance, 1e-4, 1e4) for _ in range(4))
    peak = 1 / math.sqrt(first * second)
    largest = peak * log_uniform(chance, 0.01, 100)
    time = min(peak, largest)
    reactions = [step("A", "B", f"{first!r} * c[A]"), step("B", "C", f"{second!r} * c[B]")]
    fields = tank_file(reactions, {"A": feed}, [{"volume": {"max": largest * flow}}], flow)
    return Case(fields, feed * first * time / (1 + first * time) / (1 + second * time))


def trace(chance):
    """The most B under a limit on a by-product that may be as low as 1e-10 of the feed."""
    side, time = log_uniform(chance, 1e-9, 1e-2), log_uniform(chance, 0.1, 10)
    made = time / (1 + (1 + side) * time)
    reactions = [step("A", "B", "c[A]"), step("A", "C", f"{side!r} * c[A]")]
    limits = {chance.choice(["purity", "concentrations"]): {"C": {"max": side * made}}}
    return Case(tank_file(reactions, {"A": 1}, [{"volume": {"max": 30}}], limits=limits), made)


def catalogue(chance):
    """The cheapest line of up to three tanks from a catalogue, by enumeration."""
    sizes = sorted(round(log_uniform(chance, 0.3, 8), 2) for _ in range(3))
    fixed, required = chance.uniform(0, 2), chance.uniform(0.5, 0.99)
    costs = [
        sum(fixed + size**0.6 for size in line)
        for count in (1, 2, 3)
        for line in product(sizes, repeat=count)
        if 1 - math.prod(1 / (1 + size) for size in line) >= required
    ]
    reactors = [{"volume": {"sizes": sizes}, "optional": n > 0} for n in range(3)]
    fields = tank_file([step("A", "B", "c[A]")], {"A": 1}, reactors, required_output=required)
    fields |= {"objective": "least_cost", "costs": {"reactor": f"{fixed!r} + volume^0.6"}}
    return Case(fields, min(costs, default=None))


def exothermic(chance):
    """The most conversion in a cooled tank below a temperature, with the coolant as the setting."""
    rise, cooling = chance.uniform(30, 250), log_uniform(chance, 0.3, 6)
    kelvins, k = chance.uniform(6000, 12000), log_uniform(chance, 0.01, 1)
    coldest = chance.uniform(270, 340)
    warmest, limit = coldest + chance.uniform(2, 40), chance.uniform(340, 450)

    def state(temperature):
        rate = k * np.exp(kelvins * (1 / 350 - 1 / temperature))
        conversion = rate / (1 + rate)
        coolant = temperature - (350 - temperature + rise * conversion) / cooling
        heating = rise * conversion * kelvins / temperature**2
        trace = -1 - rate + heating - 1 - cooling
        determinant = (1 + rate) * (1 + cooling) - heating
        room = np.min([coolant - coldest, warmest - coolant, -trace, determinant], axis=0)
        return conversion, room

    grid = np.linspace(250, limit, 200_001)
    allowed, best = np.flatnonzero(state(grid)[1] > 0), None
    if len(allowed):
        last = allowed[-1]
        edge = (
            limit
            if last == len(grid) - 1
            else brentq(lambda it: state(it)[1], *grid[last : last + 2])
        )
        best = float(state(edge)[0])
    law = arrhenius(chance, k, kelvins, 350)
    coolant = {"min": coldest - 273.15, "max": warmest - 273.15}
    tank = {
        "volume": 1,
        "temperature": {"min": -23.15, "max": limit - 273.15},
        "cooling": {"ua": 4000 * cooling, "coolant_temperature": coolant},
    }
    fields = tank_file([step("A", "B", law, heat_of_reaction=-4000 * rise)], {"A": 1}, [tank])
    fields["feeds"]["fresh"]["temperature"] = 76.85
    return Case(fields | {"solvent": {"density": 1000, "heat_capacity": 4}}, best)


def adiabatic(chance):
    """The most throughput of an adiabatic tank, whose lit branch is a small part of the range."""
    rise, kelvins = chance.uniform(20, 200), chance.uniform(7000, 13000)
    k = log_uniform(chance, 1e-3, 0.3)
    most = log_uniform(chance, 2, 1e4)
    conversion = 1 / (1 + np.geomspace(1e-9, 1e9, 800_001))
    made = k * np.exp(kelvins * (1 / 300 - 1 / (300 + rise * conversion))) * (1 - conversion)
    flow = made / conversion
    is_stable = np.gradient(flow) > 0  # more flow, less conversion
    best = float(made[is_stable & (flow >= 0.5) & (flow <= most)].max())
    law = arrhenius(chance, k, kelvins, 300)
    reaction, tank = (
        step("A", "B", law, heat_of_reaction=-4000 * rise),
        {"volume": 1, "adiabatic": True},
    )
    fields = tank_file([reaction], {"A": 1}, [tank], {"min": 0.5, "max": most}, output_as="amount")
    fields["feeds"]["fresh"]["temperature"] = 26.85
    return Case(fields | {"solvent": {"density": 1000, "heat_capacity": 4}}, best, 1e-4)


def gas_liquid(chance):
    """A pure gas that dissolves and reacts, through two resistances in series."""
    k, transfer = log_uniform(chance, 1e-2, 1e6), log_uniform(chance, 1, 1e3)
    pressure, solubility = chance.uniform(1, 20), log_uniform(chance, 1e-5, 1e-1)
    made = 3 * solubility * pressure / (1 / k + 1 / transfer)
    gas = {"molar_mass": 2, "phase": "gas", "solubility": solubility, "transfer": transfer}
    reaction = {"stoichiometry": {"A": -1, "G": -1, "B": 1}, "rate_constant": k, "orders": {"G": 1}}
    fields = {
        "product": "B",
        "output_as": "amount",
        "species": {"A": {"molar_mass": 40}, "B": {"molar_mass": 42}, "G": gas},
        "properties": {"density": "800 + 100 * w[B]"},
        "reactions": {"main": reaction},
        "feeds": {
            "liquid": {"flow": 40 * made * chance.uniform(1.2, 50), "composition": {"A": 1}},
            "gas": {"flow": 2 * made * chance.uniform(1.01, 5), "composition": {"G": 1}},
        },
        "reactors": {"t0": {"volume": 3, "pressure": {"min": 0.5, "max": pressure}}},
    }
    return Case(fields, made)


FAMILIES = [
    inhibition,
    inhibition_sized,
    autocatalysis,
    stiff,
    wide,
    trace,
    catalogue,
    exothermic,
    adiabatic,
    gas_liquid,
]


def medley(chance):
    """Up to three tanks with a mix of rate laws, heat, routes and limits. Its answer is unknown."""

    def size(low, high):
        return float(f"{log_uniform(chance, low, high):.3g}")

    count, has_heat = chance.choice([1, 2, 2, 3]), chance.random() < 0.6
    laws = [
        f"{size(0.05, 20)} * c[A]",
        f"{size(1e3, 1e9)} * c[A]",
        f"{size(0.1, 10)} * sqrt(c[A])",
        f"{size(0.5, 50)} * c[A] * c[B]",
        f"{size(3, 60)} * c[A] * c[B]^2",
        f"{size(10, 300)} * c[A] / (1 + {size(5, 50)} * c[A])^2",
        f"{size(1, 1e9)} * (c[A] - c[B] / {size(0.3, 9)})",
    ]
    reactions = [step("A", "B", chance.choice(laws)), step("B", "C", f"{size(0.01, 1)} * c[B]")]
    volumes = [size(0.2, 5), {"min": 0.1, "max": size(0.5, 9)}, {"max": size(0.5, 9)}]
    tanks = [
        {"volume": chance.choice(volumes), "optional": n > 0 and chance.random() < 0.15}
        for n in range(count)
    ]
    if count > 1 and chance.random() < 0.3:
        tanks[-1]["liquid_to"] = {"product": {}, "t0": {"max": 0.6}}
    feed, flow = (
        {"A": 1, "B": chance.choice([0, 0, 0.01])},
        chance.choice([1, {"min": 0.3, "max": 3}]),
    )
    fields = tank_file(
        reactions, feed, tanks, flow, output_as=chance.choice(["concentration", "amount"])
    )
    if has_heat:
        fields["solvent"] = {"density": 1000, "heat_capacity": 4}
        fields["feeds"]["fresh"]["temperature"] = chance.uniform(15, 60)
        for reaction in reactions:
            reaction["rate"] += f" * exp({size(3000, 10000)} * (1 / 330 - 1 / T))"
            reaction["heat_of_reaction"] = -4000 * chance.uniform(-10, 120)
        for tank in tanks:
            jacket = {"ua": size(1200, 20000), "coolant_temperature": {"min": 10, "max": 70}}
            held = {"temperature": {"min": 30, "max": 90}, "cooling": {"max_duty": size(2e4, 4e5)}}
            tank |= chance.choice([{"adiabatic": True}, {"cooling": jacket}, held])
    extras = [
        {"stability": {"back_off_percent": 3, "back_off_kelvin": 1}},
        {"limits": {"purity": {"C": {"max": size(0.005, 0.2)}}}},
        {
            "objective": "best_selectivity",
            "selectivity_on": "A",
            "required_output": size(0.05, 0.6),
        },
    ]
    for extra in extras:
        fields |= extra if chance.random() < 0.2 else {}
    return fields
