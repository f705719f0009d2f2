"""The heat balance, with constant heat capacities and heats of reaction.

What enters a reactor is brought to its temperature, and the reactions run at that temperature.
Enthalpies count from 0 °C.
"""

from collections.abc import Callable
from typing import Any

from models.cascade.model.layout import Key, Layout
from models.cascade.problem import CascadeProblem
from models.cascade.problem.components import Feed
from models.cascade.problem.routes import Split


def molar_heat_capacities(problem: CascadeProblem) -> dict[str | None, float]:
    """The heat capacity of a unit amount of each species, and under None of a volume of solvent."""
    species = problem.species.items()
    found: dict[str | None, float] = {
        name: it.heat_capacity * it.molar_mass for name, it in species if it.heat_capacity
    }
    if solvent := problem.solvent:
        found[None] = solvent.density * solvent.heat_capacity
    return found


def heat_capacity_of(problem: CascadeProblem, feed: Feed) -> float:
    """The heat capacity of one unit of a feed's flow."""
    each = molar_heat_capacities(problem)
    solvent = 0.0 if feed.composition else each.get(None, 0.0)
    return solvent + sum(each.get(k, 0.0) * it for k, it in problem.amounts_in(feed).items())


class HeatFlows:
    """The heat that streams carry, as expressions in the `known` quantities.

    `sent` gives what a split sends on of a species, or with None of the liquid's volume.
    """

    def __init__(
        self, layout: Layout, known: dict[Key, Any], sent: Callable[[Split, str | None], Any]
    ) -> None:
        self._layout, self._known, self._sent = layout, known, sent
        self._each = molar_heat_capacities(layout.problem)

    def capacity(self, split: Split) -> Any:
        """The heat that a whole stream takes up for each kelvin."""
        species = self._layout.problem.species
        return sum(
            each * self._sent(split, name)
            for name, each in self._each.items()
            if split.kind in ("feed", species[name].phase if name else "liquid")
        )

    def enthalpy(self, split: Split) -> Any:
        """The heat in a whole stream. A bypass has no temperature, and passes heat on as it is."""
        if split.kind == "feed":
            return self.capacity(split) * self._known.get(("feed_temperature", split.source), 0.0)
        if split.source in self._layout.running:
            return self.capacity(split) * self._known["temperature", split.source]
        return self._known["enthalpy", split.source, split.kind]

    def entering(self, target: str, measure: Callable[[Split], Any], phase: str = "") -> Any:
        """The capacity or the enthalpy of all that enters a reactor, or of one phase of it."""
        problem = self._layout.problem

        def phase_of(split: Split) -> str:
            is_feed = split.kind == "feed"
            return problem.phase_of(problem.feeds[split.source]) if is_feed else split.kind

        return sum(
            self._known["share", *split, target] * measure(split)
            for split, shares in self._layout.routes.items()
            if target in shares and phase in ("", phase_of(split))
        )
