"""Where each flow comes from and goes to: the terms that the balances add up."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from models.network.problem import NetworkProblem
from models.network.problem.connectivity import blending_sites
from models.solvers.modelling.array_builder import Name, Terms, minus

Term = tuple[float, int]  # a factor and a column
WHOLE = ("whole",)  # the outlet that is shared by all who take a pool as it is


class Node(NamedTuple):
    """A product, utility or pool at one site in one period."""

    name: str
    site: str
    period: int


@dataclass
class Outlet:
    """A stream that leaves a pool with the pool's composition."""

    terms: Terms = field(default_factory=list)
    target: Node | None = None  # the pool that it joins
    factor: float = 1.0  # its flow there for each unit here
    # If a plant takes the stream apart: what its processes take of each component.
    by_component: dict[str, Terms] = field(default_factory=dict)


@dataclass
class PoolNode:
    """What enters and leaves one pool at one site in one period.

    `fresh` is all that enters but from stock, and `known` what enters with a given composition.
    """

    fresh: Terms = field(default_factory=list)
    known: dict[str, Terms] = field(default_factory=lambda: defaultdict(list))  # by component
    opening: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    outlets: dict[Name, Outlet] = field(default_factory=dict)

    @property
    def is_only_taken_whole(self) -> bool:
        """Whether all of it goes to takers to whom its composition is all the same."""
        return list(self.outlets) == [WHOLE]


class FlowGraph:
    """Sorts the model's flows by node. They are per hour; a stock is spread over its period."""

    def __init__(self, problem: NetworkProblem, flows: Mapping[Name, int]) -> None:
        self.problem, self.flows = problem, flows
        self.balances: dict[Node, Terms] = defaultdict(list)  # positive is supply
        self.opening: dict[Node, float] = defaultdict(float)
        self.pools: dict[Node, PoolNode] = defaultdict(PoolNode)
        for period in range(len(problem.calendar)):
            for pool, site in problem.components:
                self.pools[Node(pool, site, period)] = PoolNode()
        for period in range(len(problem.calendar)):
            self._trade(period)
            self._processes(period)
            self._blending(period)
            self._transport(period)
            self._stocks(period)
        self._openings()

    def _trade(self, period: int) -> None:
        for name, purchase in self.problem.purchases.items():
            node = Node(purchase.product, self.problem.site_of(purchase), period)
            flow = self.flows["purchases", name, period]
            for component, share in _normalised(purchase.composition).items():
                self._pour(node, component, (share, flow))
            if not purchase.composition:
                self.balances[node].append((1.0, flow))
        for name, market in self.problem.markets.items():
            node = Node(market.product, self.problem.site_of(market), period)
            self._take(node, (1.0, self.flows["markets", name, period]))

    def _processes(self, period: int) -> None:
        for name, process in self.problem.processes.items():
            site, flow = self.problem.site_of(process), self.flows["processes", name, period]
            for text, amount in (process.inputs | process.utilities).items():
                source, component = self.problem.stream(text)
                node = Node(source, site, period)
                if component is None:
                    self._take(node, (amount, flow))
                    continue
                outlet = self.pools[node].outlets.setdefault(("plant", process.plant), Outlet())
                outlet.terms.append((amount, flow))
                outlet.by_component.setdefault(component, []).append((amount, flow))
            for text, amount in process.outputs.items():
                target, component = self.problem.stream(text)
                if component is None:
                    self.balances[Node(target, site, period)].append((amount, flow))
                elif amount:
                    self._pour(Node(target, site, period), component, (amount, flow))

    def _blending(self, period: int) -> None:
        for name, pool in self.problem.pools.items():
            for site in blending_sites(self.problem, name):
                for source in pool.inputs:
                    flow = self.flows["pools", name, site, source, period]
                    self._move(Node(source, site, period), Node(name, site, period), flow)

    def _transport(self, period: int) -> None:
        for name, route in self.problem.transports.items():
            origin = Node(route.product, route.origin, period)
            destination = Node(route.product, route.destination, period)
            self._move(origin, destination, self.flows["transports", name, period])

    def _stocks(self, period: int) -> None:
        calendar = self.problem.calendar
        for name, stock in self.problem.stocks.items():
            node = Node(stock.product, self.problem.site_of(stock), period)
            flow = self.flows["stocks", name, period]
            if period + 1 < len(calendar):
                factor = calendar[period].hours / calendar[period + 1].hours
                self._move(node, node._replace(period=period + 1), flow, factor)
            else:
                self._take(node, (1.0, flow))

    def _openings(self) -> None:
        for stock in (*self.problem.stocks.values(), *self.problem.cargoes):
            node = Node(stock.product, self.problem.site_of(stock), 0)
            rate = stock.opening / self.problem.calendar[0].hours
            self.opening[node] += rate
            for component, share in _normalised(stock.composition).items():
                self.pools[node].opening[component] += share * rate

    def _pour(self, node: Node, component: str, term: Term) -> None:
        self.pools[node].known[component].append(term)
        self.pools[node].fresh.append(term)

    def _take(self, node: Node, term: Term) -> None:
        if node.name in self.problem.pools:
            self.pools[node].outlets.setdefault(WHOLE, Outlet()).terms.append(term)
        else:
            self.balances[node] += minus([term])

    def _move(self, source: Node, target: Node, flow: int, factor: float = 1.0) -> None:
        if source.name in self.problem.pools:
            outlets = self.pools[source].outlets
            outlets.setdefault(target, Outlet(target=target, factor=factor)).terms.append((1, flow))
            if source.period == target.period:
                self.pools[target].fresh.append((1.0, flow))
            return
        self._take(source, (1.0, flow))
        if target.name in self.problem.pools:
            self._pour(target, source.name, (factor, flow))
        else:
            self.balances[target].append((factor, flow))


def _normalised(shares: Mapping[str, float]) -> dict[str, float]:
    return {name: share / sum(shares.values()) for name, share in shares.items() if share}
