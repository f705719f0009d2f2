"""A finite range for each variable of the state, derived from the file and never made up.

Where none follows, as for a recycle that may take a whole stream with no limit on flow, the range
stays infinite and nothing is proven.
"""

import math
from graphlib import CycleError, TopologicalSorter

from models.cascade.bounds.flows import FlowProgramme, most_concentrated
from models.cascade.bounds.intervals import formula_range, one_way_reactions
from models.cascade.model.heat import molar_heat_capacities
from models.cascade.model.layout import TEMPERATURES, Layout, Ranges
from models.cascade.model.scaling import BYPASS_DENSITY
from models.cascade.problem.components import COLDEST
from models.core.deadline import Deadline
from models.core.problem import LARGEST_NUMBER
from models.solvers.modelling.array_builder import Terms, minus, times, total


class Box:
    """The `ranges` within which every steady state of a layout that keeps the limits lies."""

    def __init__(self, layout: Layout, deadline: Deadline) -> None:
        self.layout, self.problem = layout, layout.problem
        self._one_way = one_way_reactions(layout)
        self._flows = FlowProgramme(layout, self._one_way, deadline)
        self.ranges: Ranges = {}
        self._bound_temperatures()
        richest = most_concentrated(self.problem, deadline) if self.problem.is_dilute else {}
        for name in layout.piped:
            if self.problem.is_dilute:
                self._bound_dilute_liquid(name, richest)
            else:
                self._bound_liquid_by_mass(name)
            self._bound_gas(name)
        self._bound_objective()

    def extent(self, name: str, weights: dict[str, float]) -> tuple[float, float]:
        """The range of a weighted sum of the reactions' extents in one reactor."""
        flows = self._flows
        net = total(times(weight, flows.extents[name, key]) for key, weight in weights.items())
        return -flows.most(minus(net)) * flows.amount, flows.most(net) * flows.amount

    def _bound_temperatures(self) -> None:
        """No liquid is hotter than the hottest given temperature plus each reactor's own rise."""
        layout, flows, reactions = self.layout, self._flows, self.problem.reactions
        if not layout.floating:
            return
        given = [it for key, it in layout.ranges.items() if key[0] in TEMPERATURES]
        coldest, hottest = min(low for low, _ in given), max(high for _, high in given)
        capacities = molar_heat_capacities(self.problem)
        for name in layout.floating:
            heat = total(
                times(-(it.heat_of_reaction or 0) * flows.amount, flows.extents[name, key])
                for key, it in reactions.items()
            )
            capacity = total(
                times(
                    each * (flows.amount if it else flows.volume),
                    flows.entering.get((name, it), []),
                )
                for it, each in capacities.items()
            )
            hottest += max(flows.most(heat, per=capacity), 0.0)
            coldest -= max(flows.most(minus(heat), per=capacity), 0.0)
        if has_a_loop(layout):  # heat can then go round and build up
            coldest, hottest = COLDEST, math.inf
        for name in layout.floating:
            low, high = self.problem.reactors[name].temperature.span
            high = min(high + 1e-3 if high < LARGEST_NUMBER else math.inf, hottest)
            self.ranges["temperature", name] = min(max(low - 1e-3, coldest, COLDEST), high), high

    def _bound_dilute_liquid(self, name: str, richest: dict[str, float]) -> None:
        flows = self._flows
        volume = flows.leaving[name, None]
        least, most = max(-flows.most(minus(volume)), 0.0), flows.most(volume)
        self.ranges["outflow", name, "liquid"] = least * flows.volume, most * flows.volume
        for species, anywhere in richest.items():
            here = (
                flows.most(flows.leaving[name, species], per=volume) * flows.amount / flows.volume
            )
            self.ranges["content", name, species] = 0.0, min(here, anywhere)

    def _bound_liquid_by_mass(self, name: str) -> None:
        problem, flows = self.problem, self._flows
        masses = {it: problem.species[it].molar_mass for it in problem.species_in("liquid")}
        light = heavy = BYPASS_DENSITY
        if name in self.layout.running:
            light, heavy = formula_range(
                self.layout, name, problem.properties["density"], self.ranges
            )
            if light < heavy:
                light, heavy = max(light, 0.0) * (1 - 1e-6), heavy * (1 + 1e-6)
            self.ranges["density", name] = light, heavy
        mass = total(times(each, flows.leaving[name, it]) for it, each in masses.items())
        most = flows.most(mass) * flows.amount / light if light > 0 else math.inf
        if problem.limits.flow and name in self.layout.running:
            most = min(most, problem.limits.flow * (1 + 1e-6))
        least = max(-flows.most(minus(mass)), 0.0) * flows.amount / heavy if heavy > 0 else 0.0
        self.ranges["outflow", name, "liquid"] = min(least, most), most
        self.ranges |= {("content", name, it): (0.0, heavy / each) for it, each in masses.items()}

    def _bound_gas(self, name: str) -> None:
        """A dissolved gas that no reaction can make stays below saturation."""
        problem, layout, gases = self.problem, self.layout, self.problem.species_in("gas")
        if not gases:
            return
        amount = total(self._flows.leaving[name, it] for it in gases)
        self.ranges["outflow", name, "gas"] = 0.0, self._flows.most(amount) * self._flows.amount
        self.ranges |= {("content", name, it): (0.0, 1.0) for it in gases}
        for gas in problem.dissolving if name in layout.running else ():
            counts = {key: it.stoichiometry.get(gas, 0) for key, it in problem.reactions.items()}
            if all(n < 0 and (name, key) in self._one_way for key, n in counts.items() if n):
                _, solubility = formula_range(
                    layout, name, problem.species[gas].solubility, self.ranges
                )
                most = max(solubility, 0.0) * layout.ranges["pressure", name][1]
                self.ranges["dissolved", name, gas] = 0.0, most * (1 + 1e-6)

    def _bound_objective(self) -> None:
        """Only a ratio needs it, since that is multiplied by its denominator."""
        problem, flows = self.problem, self._flows

        def made(species: str) -> Terms:
            return total(
                times(problem.reactions[key].stoichiometry.get(species, 0), extent)
                for (_, key), extent in flows.extents.items()
            )

        if problem.objective == "best_selectivity" and problem.selectivity_on:
            product, used = made(problem.product), minus(made(problem.selectivity_on))
            self.ranges["objective",] = -flows.most(minus(product), used), flows.most(product, used)
        elif problem.objective == "most_product" and problem.output_as == "concentration":
            contents = (self.ranges["content", it, problem.product] for it in self.layout.piped)
            self.ranges["objective",] = 0.0, max(high for _, high in contents)


def has_a_loop(layout: Layout) -> bool:
    """Whether any stream can come back to a reactor that it has left."""
    graph = TopologicalSorter[str]()
    for key, (_, high) in layout.ranges.items():
        if key[0] == "share" and key[1] != "feed" and high > 0:
            graph.add(key[3], key[2])
    try:
        graph.prepare()
    except CycleError:
        return True
    return False
