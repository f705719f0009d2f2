"""The independent check of a batch plant, which works out its hours in plain arithmetic."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise

from models.batch_design.plan import BatchDesignPlan, Route
from models.batch_design.problem import BatchDesignProblem, Stage
from models.core.solving import Verdict

MARGIN = 1 + 1e-7  # the factor by which a limit may be passed
Pair = tuple[str, str]


def check(problem: BatchDesignProblem, plan: BatchDesignPlan) -> Verdict:
    """Recompute the investment, and list the rules that the design breaks."""
    if faults := list(_vessels(problem, plan)) or list(_routes(problem, plan)):
        return Verdict(math.nan, faults)
    if problem.campaigns == "single-product":
        hours = sum(it.batches * _cycle(problem, plan, it) for it in plan.routes)
    elif problem.campaigns == "multipurpose":
        hours, faults = sum(it.hours for it in plan.campaigns), list(_campaigns(problem, plan))
    elif problem.whole_batches:
        hours, faults = plan.sequence_hours or math.nan, list(_sequence(problem, plan))
    else:
        faults = list(_sequence(problem, plan)) or list(_successions(plan))
        counts = {(a, b): n for a, row in plan.successions.items() for b, n in row.items()}
        hours = math.nan if faults else _hours(problem, plan, counts)
    horizon, is_as_stated = problem.horizon_hours, math.isclose(hours, plan.hours, rel_tol=1e-7)
    if not faults and (hours > MARGIN * horizon or not is_as_stated):
        faults.append(f"it takes {hours:.7g} h of {horizon:g}, and says {plan.hours:.7g}")
    cost = sum(_cost(problem.stages[name], it.sizes) for name, it in plan.stages.items())
    return Verdict(cost, faults)


def _cost(stage: Stage, sizes: tuple[float, ...]) -> float:
    if law := stage.cost:
        return sum(law.coefficient * math.pow(it, law.exponent) + law.fixed for it in sizes)
    return sum(sizes.count(it) * price for it, price in zip(stage.sizes, stage.prices, strict=True))


def _cleaning(problem: BatchDesignProblem, stage: str, before: str, after: str) -> float:
    for table in problem.stages[stage].cleanup_hours, problem.cleanup_hours:
        if after in table.get(before, {}):
            return table[before][after]
    return 0.0


def _vessels(problem: BatchDesignProblem, plan: BatchDesignPlan) -> Iterator[str]:
    if set(plan.stages) != {step.stage for it in problem.products.values() for step in it.recipe}:
        yield "its stages are not those of the problem"
        return
    for name, vessels in plan.stages.items():
        stage, ends = problem.stages[name], problem.stages[name].size_range
        sold = (ends.min <= it <= ends.max if ends else it in stage.sizes for it in vessels.sizes)
        if not 1 <= len(vessels.sizes) <= stage.max_units:
            yield f"{name} has {len(vessels.sizes)} vessels"
        elif not all(sold):
            yield f"{name} has a size that cannot be had"
        elif problem.routes == "single" and len(set(vessels.sizes)) > 1:
            yield f"the vessels of {name} differ in size"
        elif not math.isclose(vessels.cost, _cost(stage, vessels.sizes)):
            yield f"the cost of {name} is not that of its vessels"


def _routes(problem: BatchDesignProblem, plan: BatchDesignPlan) -> Iterator[str]:
    made: Counter[str] = Counter()
    amounts = dict.fromkeys(problem.products, 0.0)
    for route in plan.routes:
        if route.product not in amounts or not (route.batches > 0 and route.batch_size > 0):
            yield f"a route makes nothing that is wanted, as {route.product}"
            return
        made[route.product] += 1
        amounts[route.product] += route.batches * route.batch_size
        for step in problem.products[route.product].recipe:
            sizes, unit = plan.stages[step.stage].sizes, route.units.get(step.stage, 1)
            needed = route.batch_size * step.size_factor
            if not 1 <= unit <= len(sizes) or needed > MARGIN * sizes[unit - 1]:
                yield f"a batch of {route.product} does not fit into {step.stage}"
    for name, product in problem.products.items():
        if amounts[name] * MARGIN < product.demand:
            yield f"only {amounts[name]:.7g} of {name} is made"
        if made[name] > 1 and problem.routes == "single":
            yield f"{name} takes several routes"


def _cycle(problem: BatchDesignProblem, plan: BatchDesignPlan, route: Route) -> float:
    recipe = problem.products[route.product].recipe
    if problem.routes == "multiple":
        return max(step.hours for step in recipe)
    return max(step.hours / len(plan.stages[step.stage].sizes) for step in recipe)


def _campaigns(problem: BatchDesignProblem, plan: BatchDesignPlan) -> Iterator[str]:
    def vessels(index: int) -> set[tuple[str, int]]:
        route = plan.routes[index]
        units = route.units if problem.routes == "multiple" else {}
        return {(it.stage, units.get(it.stage, 1)) for it in problem.products[route.product].recipe}

    for campaign in plan.campaigns:
        if campaign.hours < 0 or not set(campaign.routes) <= set(range(len(plan.routes))):
            yield "a campaign is not made of the plan's routes and of time"
        elif any(vessels(a) & vessels(b) for a, b in combinations(campaign.routes, 2)):
            yield "two routes in one campaign share a vessel"
    for index, route in enumerate(plan.routes):
        given = sum(it.hours for it in plan.campaigns if index in it.routes)
        needed = route.batches * _cycle(problem, plan, route)
        if needed > MARGIN * given:
            yield f"the campaigns give {route.product} too little time"


def _sequence(problem: BatchDesignProblem, plan: BatchDesignPlan) -> Iterator[str]:
    counts: Counter[str] = Counter()
    for block in plan.sequence:
        counts.update({name: block.times * block.products.count(name) for name in block.products})
    is_whole = all(block.times > 0 and block.products for block in plan.sequence)
    is_short = any(
        counts[name] * MARGIN * plan.stages[step.stage].sizes[0] < made.demand * step.size_factor
        for name, made in problem.products.items()
        for step in made.recipe
    )
    differs = problem.whole_batches and any(counts[it.product] != it.batches for it in plan.routes)
    if not is_whole or is_short or differs or set(counts) != set(problem.products):
        yield "the sequence does not hold each product's batches"
        return
    hours = _hours(problem, plan, _pairs_in_sequence(plan))
    if not math.isclose(hours, plan.sequence_hours or 0, rel_tol=1e-7):
        yield f"the sequence is timed wrongly: it takes {hours:.7g} h"


def _successions(plan: BatchDesignPlan) -> Iterator[str]:
    rows, batches = plan.successions, {it.product: it.batches for it in plan.routes}
    if any(n < 0 or {a, b} - set(batches) for a, row in rows.items() for b, n in row.items()):
        yield "the successions are not counts of the plan's products"
        return
    for name, count in batches.items():
        sums = sum(rows.get(name, {}).values()), sum(row.get(name, 0) for row in rows.values())
        if not all(math.isclose(it, count, rel_tol=1e-6) for it in sums):
            yield f"the successions do not add up to the batches of {name}"


def _pairs_in_sequence(plan: BatchDesignPlan) -> dict[Pair, float]:
    pairs = defaultdict[Pair, float](float)
    for block, following in pairwise((*plan.sequence, plan.sequence[0])):
        for pair in pairwise(block.products):
            pairs[pair] += block.times
        pairs[block.products[-1], block.products[0]] += block.times - 1
        pairs[block.products[-1], following.products[0]] += 1
    return pairs


def _hours(problem: BatchDesignProblem, plan: BatchDesignPlan, pairs: dict[Pair, float]) -> float:
    if problem.storage == "zero-wait":
        return sum(count * _head_start(problem, *pair) for pair, count in pairs.items())
    busy = dict.fromkeys(plan.stages, 0.0)
    for (before, after), count in pairs.items():
        for step in problem.products[before].recipe:
            units = len(plan.stages[step.stage].sizes)
            cleaning = _cleaning(problem, step.stage, before, after)
            cleaning /= units if before == after else 1  # a change of product stops every vessel
            busy[step.stage] += count * (step.hours / units + cleaning)
    return max(busy.values())


def _head_start(problem: BatchDesignProblem, before: str, after: str) -> float:
    """Push the second batch back until it finds every stage free and clean."""
    start = left = reached = 0.0
    recipes = problem.products[before].recipe, problem.products[after].recipe
    for first, second in zip(*recipes, strict=True):
        left += first.hours
        start = max(start, left + _cleaning(problem, first.stage, before, after) - reached)
        reached += second.hours
    return start
