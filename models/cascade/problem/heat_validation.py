"""What a heat balance needs, all named at once, and what in one looks mistaken."""

from collections.abc import Iterator

from models.cascade.problem.components import Reactor
from models.cascade.problem.fields import KELVIN, CascadeFields
from models.core.problem import Conflict
from models.core.report import plain

NEEDED = "is needed for the heat balance"


def heat_conflicts(problem: CascadeFields) -> Iterator[Conflict]:
    """Every field that the heat balance lacks, once the file has any of its fields."""
    if not problem.has_heat_balance:
        return
    for name, reaction in problem.reactions.items():
        if reaction.heat_of_reaction is None:
            yield Conflict(f"reactions.{name}.heat_of_reaction", f"{NEEDED}; write 0 for none")
    yield from _heat_capacities(problem)
    for name, feed in problem.feeds.items():
        key = f"feeds.{name}.temperature"
        carries_heat = any(problem.species[it].heat_capacity for it in feed.composition)
        if feed.temperature is None:
            if carries_heat or problem.phase_of(feed) == "liquid":
                yield Conflict(key, NEEDED)
        elif feed.temperature.min <= -KELVIN:
            yield Conflict(key, "is in °C and must be above -273.15")
        elif problem.phase_of(feed) == "gas" and not carries_heat:
            yield Conflict(key, f"needs a `heat_capacity` for {', '.join(feed.composition)}")
    for name, reactor in problem.reactors.items():
        yield from _cooling(f"reactors.{name}", reactor)


def _heat_capacities(problem: CascadeFields) -> Iterator[Conflict]:
    lacking = [it for it in problem.species_in("liquid") if not problem.species[it].heat_capacity]
    if not problem.is_dilute:
        yield from (Conflict(f"species.{it}.heat_capacity", NEEDED) for it in lacking)
        if problem.solvent:
            yield Conflict("solvent", "cannot go with the property `density`; make it a species")
    elif lacking and not problem.solvent:
        other_way = f"or else give a `heat_capacity` for {', '.join(lacking)}"
        yield Conflict("solvent", f"{NEEDED}, with its `density` and `heat_capacity`; {other_way}")


def _cooling(key: str, reactor: Reactor) -> Iterator[Conflict]:
    if (cooling := reactor.cooling) is None:
        return
    if reactor.adiabatic:
        yield Conflict(f"{key}.adiabatic", "cannot go with `cooling`")
    key, coolant = f"{key}.cooling", cooling.coolant_temperature
    by_area = {"area": cooling.area, "transfer_coefficient": cooling.transfer_coefficient}
    has_area = any(it is not None for it in by_area.values())
    if cooling.ua is not None and has_area:
        yield Conflict(f"{key}.ua", "cannot go with `area` or `transfer_coefficient`")
    elif has_area:
        for field in (field for field, value in by_area.items() if value is None):
            yield Conflict(f"{key}.{field}", "is needed, since the two are multiplied")
    elif cooling.ua is None and coolant:
        yield Conflict(key, "needs `area` and `transfer_coefficient`, or their product `ua`")
    elif cooling.ua is None and cooling.max_duty is None:
        needs = "`coolant_temperature` with `area` and `transfer_coefficient` (or `ua`)"
        yield Conflict(key, f"needs `max_duty`, or {needs}")
    if coolant is None and (has_area or cooling.ua is not None):
        yield Conflict(f"{key}.coolant_temperature", "is needed to cool through an area")
    if coolant and coolant.min <= -KELVIN:
        yield Conflict(f"{key}.coolant_temperature", "is in °C and must be above -273.15")


def heat_cautions(problem: CascadeFields) -> Iterator[str]:
    """Heats so small that they were probably copied for each mole into a file in kmol."""
    heats = [abs(it.heat_of_reaction or 0) for it in problem.reactions.values()]
    unit = f"{problem.units.energy}/{problem.units.amount}"
    if unit in ("kJ/kmol", "J/mol") and 0 < max(heats) < 1000:
        yield (
            f"The largest heat_of_reaction is only {plain(max(heats))} {unit}. "
            "A figure in kJ/mol must be multiplied by 1,000."
        )
