"""A local solve that keeps to the branch of steady states on which it starts.

Ipopt's steps leave the balances open on the way, so it may come down on another branch, even one
far worse than its start. A trust region on the temperatures and the liquids prevents that.
"""

from collections.abc import Sequence

from models.cascade.methods.nlp import Cut, LocalOptimum, Optimiser
from models.cascade.model.layout import Ranges, Values
from models.cascade.problem.components import COLDEST
from models.core.deadline import Deadline

MOST_STEPS = 25
KELVINS, SHARE = 20.0, 0.2  # the widest trust region; the share is of all that the liquid holds


def climbed(
    optimiser: Optimiser,
    start: Values,
    ranges: Ranges,
    deadline: Deadline,
    cuts: Sequence[Cut] = (),
) -> LocalOptimum | None:
    """The optimum that is reached along the branch, or else whatever a free solve finds."""
    best: LocalOptimum | None = None
    values, radius = start, 1.0
    for _ in range(MOST_STEPS):
        region = _around(optimiser, values, radius)
        found = optimiser.solve(values, ranges | region, deadline, near=True, cuts=cuts)
        if found is None or (best and found.merit < best.merit - 1e-9 * abs(best.merit)):
            if (radius := radius / 5) < 0.02 or not deadline.left:
                break
            continue
        has_gained = best is None or found.merit > best.merit + 1e-9 * abs(best.merit)
        best, values = found, start | found.values
        if not has_gained or not _touches(values, region):
            break
    return best or optimiser.solve(start, ranges, deadline, near=True, cuts=cuts)


def _around(optimiser: Optimiser, values: Values, radius: float) -> Ranges:
    layout, region = optimiser.layout, Ranges()
    for name in layout.running:
        keys = [("content", name, it) for it in layout.problem.species_in("liquid")]
        if width := radius * SHARE * sum(values[key] for key in keys):
            region |= {key: (max(values[key] - width, 0.0), values[key] + width) for key in keys}
        if name in layout.floating:
            now, width = values["temperature", name], radius * KELVINS
            region["temperature", name] = max(now - width, COLDEST), now + width
    return region


def _touches(values: Values, region: Ranges) -> bool:
    """Whether the region, and not the zero below which nothing can go, holds a value back."""
    return any(
        high - values[key] < 1e-4 * (high - low)
        or (low and values[key] - low < 1e-4 * (high - low))
        for key, (low, high) in region.items()
    )
