"""The several steady states that one choice of set points may have, found from many fillings."""

import random
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from models.cascade.dynamics.steady_state import FIRST_STEP, Simulator, SteadyState, Unsettled
from models.cascade.model.layout import Layout, Values
from models.cascade.model.scaling import Scales
from models.cascade.plan import CascadePlan
from models.core.deadline import Deadline

RANDOM_FILLINGS = 4
SAME = 1e-4  # the share of each variable's size within which two states are one


def steady_states(
    simulator: Simulator, settings: Values, at_random: int, deadline: Deadline
) -> list[SteadyState]:
    """The distinct states that feed, spent liquid and so many random fillings lead to.

    The first is that from feed, if there is one. Fillings are then laid between each two stable
    states, reactor by reactor, since a line of reactors may light at any of them.
    """
    found: list[SteadyState] = []
    chance, feed = random.Random(0), simulator.filled_with_feed(settings)

    def add(filling: Values, avoids_saddles: bool) -> None:
        with suppress(Unsettled):
            state = simulator.settle(filling, FIRST_STEP, avoids_saddles)
            if not any(are_alike(simulator, state.values, it.values) for it in found):
                found.append(state)

    add(feed, avoids_saddles=False)
    for filling in other_fillings(simulator.layout, feed, chance, at_random):
        if deadline.left:
            add(filling, avoids_saddles=True)
    if len(found) > 1:
        for filling in _between(simulator.layout, found[0].values, found[-1].values):
            if deadline.left:
                add(filling, avoids_saddles=True)
    return found


def states_beside(simulator: Simulator, plan: CascadePlan, deadline: Deadline) -> list[SteadyState]:
    """The other states that a plan's set points allow. The simulator remembers the last search."""
    layout = simulator.layout
    settings = layout.values_in(plan)
    if simulator.searched[0] != settings:
        simulator.searched = settings, steady_states(simulator, settings, RANDOM_FILLINGS, deadline)
    own = simulator.filled_with_feed(settings) | layout.state_in(plan)
    return [it for it in simulator.searched[1] if not are_alike(simulator, it.values, own)]


def other_fillings(
    layout: Layout, feed: Values, chance: random.Random, at_random: int
) -> Iterator[Values]:
    """Spent and hot liquid, then seeded and cold feed, and then so many fillings at random."""
    liquids, (coldest, hottest) = layout.problem.species_in("liquid"), _extremes(layout, feed)
    fed = {it: feed["content", layout.running[0], it] for it in liquids}
    counts = [it.stoichiometry for it in layout.problem.reactions.values()]
    used = [it for it in liquids if fed[it] and any(each.get(it, 0) < 0 for each in counts)]
    made = [it for it in liquids if any(each.get(it, 0) > 0 for each in counts)]
    seed = min((fed[it] for it in used), default=max(fed.values()))

    def filling(name: str, left: float, warmth: float) -> Values:
        contents = fed | {it: fed[it] * left for it in used}
        contents |= {it: contents[it] + (1 - left) * seed / len(made) for it in made}
        values: Values = {("content", name, it): amount for it, amount in contents.items()}
        if name in layout.floating:
            values["temperature", name] = coldest + warmth * (hottest - coldest)
        return values

    for turn in range(2 + at_random):
        values = dict(feed)
        for name in layout.running:
            if turn < 2:
                values |= filling(name, *((1e-6, 1.0), (0.95, 0.0))[turn])
                continue
            own = filling(name, chance.random() ** 2, chance.random())
            values |= {
                k: it * chance.uniform(0.5, 1.5) if k[0] == "content" else it
                for k, it in own.items()
            }
        yield values


def are_alike(simulator: Simulator, one: Values, other: Values, within: float = SAME) -> bool:
    """Whether two states have the same liquids and temperatures."""
    equations = simulator.equations(one)
    first, second = equations.builder.point(one), equations.builder.point(other)
    apart = abs(first - second)[equations.state] / equations.sizes(np.maximum(first, second))
    return bool(apart[equations.is_lagging].max() < within)


def _between(layout: Layout, one: Values, other: Values) -> Iterator[Values]:
    for count in range(1, len(layout.running)):
        for front, back in ((one, other), (other, one)):
            first = layout.running[:count]
            yield back | {key: it for key, it in front.items() if key[1:2] and key[1] in first}


def _extremes(layout: Layout, feed: Values) -> tuple[float, float]:
    """The coldest of feed and coolants, and about what the reactions could heat them to."""
    if not layout.floating:
        return 0.0, 0.0
    problem, name = layout.problem, layout.floating[0]
    given = [it for key, it in feed.items() if key[0].endswith("temperature")]

    def supply(species: str) -> float:
        flow = feed["outflow", name, problem.species[species].phase]
        return feed["content", name, species] * flow

    most = max(map(supply, problem.species))
    heat = sum(
        max(-(it.heat_of_reaction or 0.0), 0.0)
        * min(
            (supply(k) / -n for k, n in it.stoichiometry.items() if n < 0 and supply(k)),
            default=most,
        )
        for it in problem.reactions.values()
    )
    return min(given), max(given) + min(heat / Scales(layout, feed).of_heat_capacity(), 500.0)
