"""The check's own simulation: the steady state that flows lead to, starting from a clean site."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from models.reuse.check.pipework import Pair
from models.reuse.problem import ReuseProblem
from models.reuse.problem.components import (
    Cleaner,
    Place,
    Process,
    Purchase,
    Sink,
    Source,
    Taker,
    Unit,
)
from models.reuse.problem.schema import CENTRAL

MOST_ROUNDS = 2000


class Simulation:
    """The flows into and out of each place and, after `settle`, its concentrations in ppm."""

    def __init__(self, problem: ReuseProblem, flows: Mapping[Pair, float]) -> None:
        self._impurities, self.flows, self._places = problem.impurities, flows, problem.places
        self.taken, self.given = defaultdict[str, float](float), defaultdict[str, float](float)
        for (origin, destination), flow in flows.items():
            self.given[origin] += flow
            self.taken[destination] += flow
        self._rejects = {n: it for n, it in problem.units.items() if it.reject_to == "central"}
        for name, unit in self._rejects.items():
            self.taken[CENTRAL] += unit.reject_share * self.taken[name]
        places = self._places.items()
        self.inlet = {n: dict[str, float]() for n, it in places if isinstance(it, Taker)}
        self.outlet = {n: dict[str, float]() for n, it in places if not isinstance(it, Sink)}

    def flow(self, name: str) -> float:
        """What a place takes or, if it takes nothing, what it gives."""
        return self.taken[name] if name in self.inlet else self.given[name]

    def settle(self) -> list[str]:
        """Fill in the concentrations, and name the impurities that have no steady state."""
        return [
            f"{impurity} builds up or swings without end"
            for impurity in self._impurities
            if not self._settle(impurity)
        ]

    def _settle(self, impurity: str) -> bool:
        """With the extraction rates held, the balances are linear. The rates then follow."""
        rates = {name: _rate(it, impurity, 0.0) for name, it in self._places.items()}
        is_last = False
        for _ in range(MOST_ROUNDS):
            if (inlet := self._balanced(impurity, rates)) is None:
                return False
            then = {name: _rate(it, impurity, inlet[name]) for name, it in self._places.items()}
            if is_last:
                break
            # The last step is a whole one, so that an extraction of all leaves exactly nothing.
            is_last = all(abs(then[name] - rates[name]) < 1e-13 for name in rates)
            rates = then if is_last else {name: (rates[name] + then[name]) / 2 for name in rates}
        else:
            return False
        for name, concentrations in self.inlet.items():
            concentrations[impurity] = inlet[name]
        for name, concentrations in self.outlet.items():
            factor, rise = _effect(self._places[name], impurity, rates[name])
            concentrations[impurity] = factor * inlet[name] + rise
        return True

    def _balanced(self, impurity: str, rates: Mapping[str, float]) -> dict[str, float] | None:
        """Each inlet is the mean of its feeds, weighted by their flows."""
        at = {name: index for index, name in enumerate(self._places)}
        left, right = np.eye(len(at)), np.zeros(len(at))
        for (origin, destination), flow in self.flows.items():
            factor, rise = _effect(self._places[origin], impurity, rates[origin])
            left[at[destination], at[origin]] -= factor * flow / self.taken[destination]
            right[at[destination]] += rise * flow / self.taken[destination]
        for name in filter(self.taken.get, self._rejects):
            left[at[CENTRAL], at[name]] -= rates[name] * self.taken[name] / self.taken[CENTRAL]
        # Where the impurity never arrives it is zero, also in a closed loop.
        reached = right > 0
        while (further := (left[:, reached] < 0).any(axis=1) & ~reached).any():
            reached |= further
        inlet = np.zeros(len(at))
        try:
            inlet[reached] = np.linalg.solve(left[np.ix_(reached, reached)], right[reached])
        except np.linalg.LinAlgError:
            return None
        return dict(zip(at, inlet.tolist(), strict=True)) if inlet.min() > -1e-6 else None


def _effect(place: Place, impurity: str, rate: float) -> tuple[float, float]:
    """A factor and a rise: the outlet concentration is factor x the inlet's + rise."""
    if isinstance(place, Purchase | Source):
        return 0.0, place.concentration.get(impurity, 0.0)
    if isinstance(place, Process) and place.flow:
        by_load = 1000 * place.load_added.get(impurity, 0.0) / place.flow
        return 1.0, by_load + place.concentration_added.get(impurity, 0.0)
    return (1 - rate) / (1 - (place.reject_share if isinstance(place, Unit) else 0)), 0.0


def _rate(place: Place, impurity: str, inlet: float) -> float:
    given = place.extraction.get(impurity, 0.0) if isinstance(place, Cleaner) else 0.0
    if not isinstance(given, dict):
        return given
    ppm, rates = zip(*sorted((float(at), rate) for at, rate in given.items()), strict=True)
    return float(np.interp(inlet, ppm, rates))
