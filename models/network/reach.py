"""Which products can get into which pool, at which site."""

from collections import defaultdict
from collections.abc import Iterator

from models.network.problem import NetworkProblem

Place = tuple[str, str]  # a product or pool, and a site


def components_of(problem: NetworkProblem) -> dict[Place, tuple[str, ...]]:
    found: dict[Place, set[str]] = defaultdict(set)
    for place, product in _entries(problem):
        found[place].add(product)
    links, grown = list(links_between(problem)), True
    while grown:
        grown = False
        for source, target in links:
            if not found[source] <= found[target]:
                found[target] |= found[source]
                grown = True
    order = {name: index for index, name in enumerate(problem.products)}
    return {
        place: tuple(sorted(found[place], key=order.__getitem__))
        for place in ((pool, site) for pool in problem.pools for site in problem.sites)
        if found[place]
    }


def blending_sites(problem: NetworkProblem, pool: str) -> tuple[str, ...]:
    site = problem.pools[pool].site
    return (site,) if site else problem.sites


def limited_sites(problem: NetworkProblem, pool: str) -> tuple[str, ...]:
    """Where a pool's `min` and `max` apply."""
    sites = blending_sites(problem, pool)
    return tuple(site for site in sites if (pool, site) in problem.components) or sites[:1]


def _entries(problem: NetworkProblem) -> Iterator[tuple[Place, str]]:
    for process in problem.processes.values():
        for text, amount in process.outputs.items():
            pool, component = problem.stream(text)
            if component and amount:
                yield (pool, problem.site_of(process)), component
    for given in problem.supplies:
        for product, share in given.composition.items():
            if share:
                yield (given.product, problem.site_of(given)), product
    for name, blend in problem.pools.items():
        for site in blending_sites(problem, name):
            yield from (((name, site), it) for it in blend.inputs if it in problem.products)


def links_between(problem: NetworkProblem) -> Iterator[tuple[Place, Place]]:
    for name, pool in problem.pools.items():
        for site in blending_sites(problem, name):
            yield from (((it, site), (name, site)) for it in pool.inputs if it in problem.pools)
    for route in problem.transports.values():
        if route.product in problem.pools:
            yield (route.product, route.origin), (route.product, route.destination)
