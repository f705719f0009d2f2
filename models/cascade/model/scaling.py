"""Typical sizes of the variables, by which they and the rows are scaled."""

from dataclasses import dataclass
from statistics import fmean

from models.cascade.model.heat import heat_capacity_of
from models.cascade.model.layout import TEMPERATURES, Key, Layout, Values

BYPASS_DENSITY = 1000.0  # any will do where nothing reacts


def unreacted(layout: Layout, settings: Values) -> Values:
    """The settings, with the state in which every reactor holds the mixed feeds."""
    problem, values = layout.problem, dict(settings)
    fed = _fed(layout, settings)
    mass = sum(fed[it] * problem.species[it].molar_mass for it in problem.species_in("liquid"))
    volume = sum(settings["flow", name] for name, it in problem.feeds.items() if not it.composition)
    flows = {
        "liquid": volume if problem.is_dilute else mass / BYPASS_DENSITY,
        "gas": sum(fed[it] for it in problem.species_in("gas")),
    }
    for name in layout.piped:
        values |= {("outflow", name, phase): flow for phase, flow in flows.items()}
        values["density", name] = BYPASS_DENSITY
        for key, species in problem.species.items():
            flow = flows[species.phase]
            values["content", name, key] = fed[key] / flow if flow > 0 else 0.0
    mixed = _feed_temperature(layout, settings)
    return values | {("temperature", name): mixed for name in layout.floating}


def _feed_temperature(layout: Layout, settings: Values) -> float:
    """The temperature of the liquid feeds, mixed."""
    problem = layout.problem
    capacities = {
        name: settings["flow", name] * heat_capacity_of(problem, feed)
        for name, feed in problem.feeds.items()
        if feed.temperature and problem.phase_of(feed) == "liquid"
    }
    heat = sum(it * settings["feed_temperature", name] for name, it in capacities.items())
    return heat / (sum(capacities.values()) or 1.0)


def _fed(layout: Layout, settings: Values) -> dict[str, float]:
    amounts = dict.fromkeys(layout.problem.species, 0.0)
    for name, feed in layout.problem.feeds.items():
        for species, amount in layout.problem.amounts_in(feed).items():
            amounts[species] += amount * settings["flow", name]
    return amounts


@dataclass(frozen=True)
class Scales:
    """Typical magnitudes, taken from one set of values for all variables.

    With `is_fine`, the values are trusted to be near the answer, so that a trace keeps its size.
    """

    layout: Layout
    values: Values
    is_fine: bool = False

    def of_setting(self, key: Key) -> float:
        """The width of its range, or its typical value if the range reaches down to nearly 0."""
        low, high = self.layout.ranges[key]
        if self.is_fine and key[0] not in ("share", *TEMPERATURES) and self.values[key] > 0:
            return max(min(self.values[key], high - low), 1e-12 * high)
        if key[0] in ("share", *TEMPERATURES[1:]) or low > 0.05 * high:
            return max(abs(high - low), 1e-3 * abs(high))
        alike = [abs(value) for other, value in self.values.items() if other[0] == key[0]]
        own = abs(self.values[key]) if key[0] == "flow" else fmean(alike)
        return max(own, 1e-4 * (high - low))

    def of_outflow(self, phase: str) -> float:
        """The largest outflow of liquid, or the gas that is fed."""
        largest = self.largest("outflow", phase)
        if phase == "liquid":
            return largest or 1.0
        fed = _fed(self.layout, self.values)
        gas = sum(fed[it] for it in self.layout.problem.species_in("gas"))
        return gas or largest or sum(fed.values()) or 1.0

    def of_content(self, species: str) -> float:
        """Its largest content, with a floor, since a scarce by-product may not stay scarce."""
        problem = self.layout.problem
        mates = problem.species_in(problem.species[species].phase)
        floor = (1e-14 if self.is_fine else 0.01) * max(self.largest("content", it) for it in mates)
        return max(self.largest("content", species), floor) or 1.0

    def of_heat_capacity(self) -> float:
        """The heat that the feeds take up for each kelvin."""
        problem, feeds = self.layout.problem, self.layout.problem.feeds.items()
        return sum(self.values["flow", k] * heat_capacity_of(problem, it) for k, it in feeds) or 1.0

    def largest(self, what: str, of: str) -> float:
        """The largest outflow of a phase, or content of a species, in any reactor."""
        return max(self.values.get((what, name, of), 0.0) for name in self.layout.piped)
