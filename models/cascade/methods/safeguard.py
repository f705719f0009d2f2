"""Stands between the local solves and the incumbent, and lets only safe optima through."""

import math
from contextlib import suppress
from itertools import product

from models.cascade.dynamics.multiplicity import steady_states
from models.cascade.dynamics.steady_state import FIRST_STEP, Simulator, SteadyState, Unsettled
from models.cascade.methods.nlp import LocalOptimum, Optimiser
from models.cascade.methods.stabilisation import is_on_the_edge, is_safe, stabilised
from models.cascade.model.balances import Aim
from models.cascade.model.layout import Ranges, Values
from models.core.deadline import Deadline


class Safeguard:
    """Replaces one layout's optima that are unstable, or too near an edge, by safe ones."""

    def __init__(self, simulator: Simulator, aim: Aim) -> None:
        self._simulator, self._aim = simulator, aim
        self.unsafe: LocalOptimum | None = None  # the best optimum that was not safe to run
        self.has_met_instability = False
        self._cutting: Optimiser | None = None
        self._seen: list[tuple[float, Ranges, LocalOptimum | None]] = []

    def made_safe(
        self, optimum: LocalOptimum, start: SteadyState | None, ranges: Ranges, deadline: Deadline
    ) -> LocalOptimum | None:
        """The optimum if it is safe, or else the best safe one from the stable states around it."""
        simulator, values = self._simulator, optimum.optimiser.typical | optimum.values
        if simulator.layout.problem.stability.allow_unstable:
            return optimum
        is_shaky, own = is_on_the_edge(simulator, values), None
        try:
            own = None if is_shaky else simulator.settle(values)
        except Unsettled:
            return optimum  # such as one with a reactor that is dry; the check will judge
        before = [
            found
            for merit, held, found in self._seen
            if held == ranges and math.isclose(merit, optimum.merit, rel_tol=1e-6)
        ]
        if own and before and before[-1]:  # its own state is the only anchor, as it was then
            return before[-1]
        if own and is_safe(simulator, own, deadline):
            return optimum
        self.has_met_instability |= own is None or not own.is_stable
        if self.unsafe is None or optimum.merit > self.unsafe.merit:
            self.unsafe = optimum
        best = self._best_from([own], values, ranges, deadline) if own and own.is_stable else None
        if best is None:
            anchors = [start] if start and start.is_stable else []
            if not before:
                anchors += [
                    it for it in steady_states(simulator, values, 2, deadline) if it.is_stable
                ][:3]
                anchors += _stable_neighbours(simulator, values, ranges)
            best = self._best_from(anchors, values, ranges, deadline, enough=optimum.merit)
        self._seen.append((optimum.merit, ranges, best))
        return best

    def _best_from(
        self,
        anchors: list[SteadyState],
        typical: Values,
        ranges: Ranges,
        deadline: Deadline,
        enough: float = math.inf,
    ) -> LocalOptimum | None:
        best, layout = None, self._simulator.layout
        for anchor in anchors:
            self._cutting = self._cutting or Optimiser(layout, typical, self._aim, takes_cuts=True)
            found = stabilised(self._cutting, self._simulator, anchor, ranges, deadline)
            best = found if found and (best is None or found.merit > best.merit) else best
            if best and math.isclose(best.merit, enough, rel_tol=1e-6):
                break
        return best


def _stable_neighbours(simulator: Simulator, values: Values, ranges: Ranges) -> list[SteadyState]:
    """Stable states that an unsafe one falls to when one setting is moved up, and one down."""
    layout, found = simulator.layout, list[SteadyState]()
    free = [
        (key, ends)
        for key, ends in (layout.ranges | ranges).items()
        if ends[0] < ends[1] and key[0] != "share"
    ]
    for end in (0, 1):
        for share, (key, ends) in product((0.02, 0.3, 1.0), free[:4]):
            with suppress(Unsettled):
                moved = {key: values[key] + share * (ends[end] - values[key])}
                if (
                    state := simulator.settle(values | moved, FIRST_STEP, avoids_saddles=True)
                ).is_stable:
                    found.append(state)
                    break
    return found
