"""Things in a network that are allowed but are seldom meant."""

from collections import defaultdict
from collections.abc import Iterator

from models.network.problem.connectivity import ConnectedNetwork, Place, blending_sites
from models.network.problem.validation import imbalance

MOST_SHOWN = 10


def cautions_about(problem: ConnectedNetwork) -> list[str]:
    """The first few warnings, and a count of the rest."""
    found = [
        *missing_compositions(problem),
        *_rounded_yields(problem),
        *_dead_ends(problem),
        *_partial_feeds(problem),
    ]
    if len(found) > MOST_SHOWN:
        found[MOST_SHOWN:] = [f"There are {len(found) - MOST_SHOWN} more like these."]
    return found


def missing_compositions(problem: ConnectedNetwork) -> Iterator[str]:
    """Only a job can have these, and it gets no plan unless `carry_over` supplies them."""
    for name in problem.stocks_of_unknown_composition:
        yield f"stocks.{name}.composition is missing; {problem.stocks[name].product} is a pool."


def _rounded_yields(problem: ConnectedNetwork) -> Iterator[str]:
    off = {name: abs(imbalance(process)) for name, process in problem.processes.items()}
    if rounded := [name for name, share in off.items() if share > 1e-6]:
        worst = max(rounded, key=off.__getitem__)
        others = f", and those of {len(rounded) - 1} more by less" if len(rounded) > 1 else ""
        yield (
            f"The yields of {worst} are off balance by {100 * off[worst]:.2g} %{others}; "
            "they are used as given."
        )


def _dead_ends(problem: ConnectedNetwork) -> Iterator[str]:
    supplied, taken = _ends(problem)
    seen = set()
    for name, process in problem.processes.items():
        site = problem.site_of(process)
        used = {it: amount for it, amount in process.utilities.items() if amount > 0}
        for amounts, ends, verb in (
            (process.inputs | used, supplied, "supplies"),
            (process.outputs, taken, "takes"),
        ):
            for text, amount in amounts.items():
                place = (problem.stream(text).name, site)
                if amount and place not in ends and place not in seen:
                    seen.add(place)
                    yield f"Nothing at {site} {verb} {place[0]}, so {name} cannot run."


def _ends(problem: ConnectedNetwork) -> tuple[set[Place], set[Place]]:
    supplied = {(it.product, problem.site_of(it)) for it in problem.purchases.values()}
    taken = {(it.product, problem.site_of(it)) for it in problem.markets.values()}
    stored = {(it.product, problem.site_of(it)) for it in problem.stocks.values()}
    for route in problem.transports.values():
        supplied.add((route.product, route.destination))
        taken.add((route.product, route.origin))
    for name, pool in problem.pools.items():
        taken |= {(it, site) for it in pool.inputs for site in blending_sites(problem, name)}
    for process in problem.processes.values():
        site = problem.site_of(process)
        taken |= {(problem.stream(text).name, site) for text in process.inputs}
        supplied |= {(text, site) for text in process.outputs}
        supplied |= {(name, site) for name, use in process.utilities.items() if use < 0}
    return supplied | stored | set(problem.components), taken | stored


def _partial_feeds(problem: ConnectedNetwork) -> Iterator[str]:
    handled: dict[tuple[str, str], set[str]] = defaultdict(set)
    for process in problem.processes.values():
        for pool, component in map(problem.stream, process.inputs):
            if component:
                handled[process.plant, pool].add(component)
    for (plant, pool), components in handled.items():
        inside = problem.components.get((pool, problem.site_of(problem.plants[plant])), ())
        if missing := [it for it in inside if it not in components]:
            yield (
                f"{plant} has no process for {missing[0]} in {pool}, "
                f"so it can take {pool} only when that holds none."
            )
