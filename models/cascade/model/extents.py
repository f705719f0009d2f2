"""Independent reactions, whose extents keep a model with very fast reactions well scaled.

Written directly, a rate constant of 1e11 enters the balance of every species in its reaction, and
the flows in those rows are lost beside it. With extents as variables the balances are linear in
them, and each rate stands in one row that is scaled to suit it. Reactions that are sums of others
are folded into the faster ones, so that a fast reaction and its reverse cancel in one place.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.cascade.model.layout import Layout, Values
from models.cascade.model.reactor import ReactorModel
from models.cascade.model.scaling import Scales
from models.cascade.problem import CascadeProblem

STIFF = 1e4  # a reaction's speed over the flow that carries its species
_NUDGE = 1e-3


@dataclass(frozen=True)
class Extent:
    """One independent reaction in one reactor."""

    weights: dict[str, float]  # of each reaction's rate in its net rate
    size: float  # a typical extent, as an amount per unit of time
    speed: float  # how much the extent changes when the contents change by their typical sizes


def extents_in(layout: Layout, scales: Scales, name: str) -> dict[str, Extent]:
    """A reactor's independent reactions by name, with the fastest chosen first."""
    problem, speeds = layout.problem, _speeds(layout, scales, name)
    found = {}
    for key, weights in independent(problem, sorted(speeds, key=lambda it: -speeds[it])).items():
        flows = [
            scales.of_content(it) * scales.of_outflow(problem.species[it].phase) / abs(count)
            for it, count in problem.reactions[key].stoichiometry.items()
            if count
        ]
        speed = max(abs(weight) * speeds[it] for it, weight in weights.items())
        found[key] = Extent(
            weights, min(max(flows, default=1.0), max(speed, min(flows, default=1.0))), speed
        )
    return found


def independent(problem: CascadeProblem, order: list[str]) -> dict[str, dict[str, float]]:
    """The reactions that are no sum of earlier ones, each with its weight in every reaction.

    Heat counts as one more species, so heats that disagree with Hess's law are kept as given.
    """
    largest = max(abs(it.heat_of_reaction or 0) for it in problem.reactions.values()) or 1.0
    basis: dict[str, list[float]] = {}
    weights: dict[str, dict[str, float]] = {}
    for name in order:
        reaction = problem.reactions[name]
        column = [reaction.stoichiometry.get(it, 0.0) for it in problem.species]
        column.append((reaction.heat_of_reaction or 0) / largest)
        if basis:
            matrix = np.array(list(basis.values())).T
            mix = np.linalg.lstsq(matrix, np.array(column))[0]
            if np.allclose(matrix @ mix, column, rtol=0, atol=1e-13 * max(map(abs, column))):
                for key, weight in zip(basis, mix.tolist(), strict=True):
                    if abs(weight) > 1e-13:
                        weights[key][name] = float(f"{weight:.14g}")
                continue
        basis[name], weights[name] = column, {name: 1.0}
    return weights


def _speeds(layout: Layout, scales: Scales, name: str) -> dict[str, float]:
    """Each reaction's extent, or its change with the contents if that is more."""
    problem, typical = layout.problem, scales.values
    sizes: Values = {("content", name, it): scales.of_content(it) for it in problem.species}
    sizes |= {("dissolved", name, it): scales.largest("dissolved", it) for it in problem.dissolving}

    def rates(nudge: float) -> dict[str, float]:
        # Uneven steps, so that the two directions of a reversible reaction do not cancel.
        moved = {
            key: max(typical.get(key, 0.0), 0.0) + nudge * size * (1 + math.sqrt(place + 1) * 7 % 1)
            for place, (key, size) in enumerate(sizes.items())
        }
        try:
            found = ReactorModel(typical | moved, layout, name, lenient=True).rates
            return {key: float(rate) for key, rate in found.items()}
        except (ArithmeticError, ValueError, TypeError):  # a complex power is a TypeError
            return dict.fromkeys(problem.reactions, math.nan)

    near, far = rates(_NUDGE), rates(2 * _NUDGE)
    volume = typical[layout.key("volume", name)]
    speeds = {key: max(abs(far[key] - it) / _NUDGE, abs(it)) * volume for key, it in near.items()}
    return {key: speed if math.isfinite(speed) else 0.0 for key, speed in speeds.items()}
