"""Set points to start from: as the plant runs now, in the middle, in chains, and at random."""

import math
import random
from collections.abc import Iterator

from models.cascade.methods.branching import is_consistent
from models.cascade.model.layout import Key, Layout, Ranges, Values, totals_of
from models.cascade.problem.routes import OUTLETS, Split

WIDE = 30  # a range whose ends differ by more than this factor is sampled by orders of magnitude


def current_values(layout: Layout) -> Values:
    """The settings that are fixed or have a `current`. One missing share takes the rest."""
    values = {key: low for key, (low, high) in layout.ranges.items() if low == high}
    values |= {key: it.current for key, it in layout.settings.items() if it.current is not None}
    for keys in layout.splits.values():
        if len(missing := [key for key in keys if key not in values]) == 1:
            values[missing[0]] = max(0.0, 1 - sum(values.get(key, 0.0) for key in keys))
    return values


def completed(layout: Layout, given: Values, ranges: Ranges | None = None) -> Values:
    """All settings: the given ones clipped, the others mid-range, and shares that add up to 1."""
    ranges = layout.ranges | (ranges or {})
    values = {}
    for key, (low, high) in ranges.items():
        is_outlet = key[0] == "share" and key[-1] in OUTLETS.values()
        middle = high if is_outlet else _between(low, high, 0.5 if key[0] != "share" else 0.1, key)
        values[key] = min(max(given.get(key, middle), low), high)
    for keys in layout.splits.values():
        spare = 1 - sum(values[key] for key in keys)
        furthest = max if spare > 0 else min
        room = {key: furthest(ranges[key]) - values[key] for key in keys}
        if abs(spare) > 1e-12 and (total := math.fsum(room.values())):
            values |= {key: values[key] + spare * room[key] / total for key in keys}
    return values


def at_random(layout: Layout, chance: random.Random, ranges: Ranges | None = None) -> Values:
    """Random settings, drawn around a common level since good plans treat reactors much alike."""
    levels: dict[str, float] = {}
    values = {}
    for key, (low, high) in (layout.ranges | (ranges or {})).items():
        level = levels.setdefault(key[0], chance.random())
        where = chance.random() if key[0] == "flow" else 0.75 * level + 0.25 * chance.random()
        values[key] = _between(low, high, where, key)
    for split, keys in layout.splits.items():
        weights = [chance.random() ** 4 * _forwardness(layout, split, key[-1]) for key in keys]
        values |= {key: weight / sum(weights) for key, weight in zip(keys, weights, strict=True)}
    return completed(layout, values, ranges)


def chains(layout: Layout) -> Iterator[Ranges]:
    """With free routing, ranges that hold the liquid to one chain, two side by side, and so on."""
    problem, names = layout.problem, layout.piped
    if not problem.design.free_routing:
        return
    liquids = [name for name, feed in problem.feeds.items() if problem.phase_of(feed) == "liquid"]
    for count in range(1, len(names) + 1):
        wanted = {Split("feed", name): names[:count] for name in liquids}
        for place, name in enumerate(names):
            wanted[Split("liquid", name)] = names[place + count :][:1] or ["product"]
        ranges: Ranges = {}
        for split, targets in wanted.items():
            kept = [key for key in layout.splits[split] if key[-1] in targets]
            shut = [key for key in layout.splits[split] if key not in kept]
            _, capacity = totals_of(layout.ranges, kept)
            required, _ = totals_of(layout.ranges, shut)
            if capacity >= 1 and not required:
                ranges |= dict.fromkeys(shut, (0.0, 0.0))
        if ranges and is_consistent(layout, ranges):
            yield ranges


def _forwardness(layout: Layout, split: Split, target: str) -> float:
    """Random routes lean towards the next reactor, or they would mostly go round in circles."""
    order = [*layout.piped, target]
    ahead = order.index(target) - (-1 if split.kind == "feed" else order.index(split.source))
    return 20.0 if ahead == 1 else 1.0 if ahead > 0 else 0.2


def _between(low: float, high: float, where: float, key: Key) -> float:
    if (key[0] == "volume" or (key[0] == "flow" and low > 0)) and high > WIDE * low:
        least = max(low, 1e-4 * high)
        return float(least * (high / least) ** where)
    return low + (high - low) * where
