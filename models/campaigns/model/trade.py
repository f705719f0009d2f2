"""Sales, orders, stocks and transport, and the balance of each product at each site."""

import math
from collections import defaultdict
from typing import cast

from models.campaigns.model.builder import CampaignModel, total
from models.solvers.modelling.array_builder import Terms, column_of, minus, times
from models.solvers.modelling.elastic import ElasticRows

Node = tuple[str, str, int]  # a product, a site and a period


class Trade:
    """All that happens to products once they are made.

    If it `is_elastic`, orders and least stocks get slacks, named by their key and period. Whoever
    asks for them gives them a price.
    """

    def __init__(self, model: CampaignModel, made: dict[Node, Terms], is_elastic: bool) -> None:
        self.problem, self.model, self.is_elastic = model.problem, model, is_elastic
        self.supply: dict[Node, Terms] = defaultdict(list, made)
        self.sales: dict[str, list[Terms]] = {name: [] for name in model.problem.demands}
        self.stocks: dict[str, list[Terms]] = {name: [] for name in model.problem.stocks}
        self.transfers: dict[tuple[str, str], list[Terms]] = defaultdict(list)
        self.revenue: Terms = []
        self.elastic = ElasticRows(model)
        for index, period in enumerate(model.problem.calendar):
            self.define_sales(index)
            self.define_stocks(index, period.hours / 24)
            self.define_transport(index)
        self.define_orders()
        model.add_to_objective(self.revenue)
        self.missed = total(self.elastic.slacks.values())
        self.balances = [model.row(it, 0, 0, ("balance", *at)) for at, it in self.supply.items()]

    def define_sales(self, period: int) -> None:
        """Each demand may be served up to its `max`."""
        for name, demand in self.problem.demands.items():
            most = self.problem.most_in(demand, period)
            sold = self.model.variable(0.0, most, name=("sold", name, period))
            self.sales[name].append(sold)
            self.revenue += times(self.problem.at(demand.price, period), sold)
            self.supply[demand.product, self.problem.site_of(demand), period] += minus(sold)

    def define_orders(self) -> None:
        """Each order leaves in full in the period in which it is due."""
        for name, order in self.problem.orders.items():
            if (period := self.problem.period_due(order)) is not None:
                self.revenue += times(order.price * order.outstanding, self.model.one)
                missed = self._slack(f"orders.{name}.amount", period, order.outstanding)
                node = (order.product, self.problem.site_of(order), period)
                self.supply[node] += times(-order.outstanding, self.model.one) + missed

    def define_stocks(self, period: int, days: float) -> None:
        """Each stock links a period to the next, within its limits and at its holding cost."""
        problem, model = self.problem, self.model
        for name, stock in problem.stocks.items():
            key, least = problem.least_stock(stock, period)
            lower, most = 0.0 if self.is_elastic else least, problem.at(stock.max, period, math.inf)
            held = model.variable(lower, most, name=("stock", name, period))
            model.charge(problem.at(stock.holding_cost, period) * days, held)
            if self.is_elastic:
                missed = self._slack(f"stocks.{name}.{key}", period, least)
                model.row(held + missed, lower=least, name=("least_stock", name, period))
            before = self.stocks[name][-1] if period else times(stock.opening, model.one)
            self.supply[stock.product, problem.site_of(stock), period] += before + minus(held)
            self.stocks[name].append(held)

    def define_transport(self, period: int) -> None:
        """The products on a route share its `max`, and arrive within the period."""
        problem, model = self.problem, self.model
        for name, route in problem.transports.items():
            for product, amount in route.in_transit.items() if period == 0 else ():
                self.supply[product, route.destination, 0] += times(amount, model.one)
            load: Terms = []
            for product in problem.carried_by(route):
                carried = model.variable(name=("carried", name, product, period))
                load += model.charge(problem.at(route.cost, period), carried)
                self.transfers[name, product].append(carried)
                self.supply[product, route.origin, period] += minus(carried)
                self.supply[product, route.destination, period] += carried
            if route.max is not None:
                most = problem.most_in(route, period)
                model.row(load, upper=most, name=("route_capacity", name, period))

    def within_leeway(self) -> dict[tuple[tuple[str, str, str], int], Terms]:
        """In an elastic model, let stocks pass their max too, and hold each slack to the leeway.

        An order's slack gets a weight above a stock's. The slacks are returned by key and period.
        """
        problem, model, slacks = self.problem, self.model, {}
        for (key, period), slack in self.elastic.slacks.items():
            group, *parts, field = str(key).split(".")
            model.set_bounds(slack, 0.0, min(problem.leeway, model.upper[column_of(slack)]))
            slacks[(group, ".".join(parts), field), cast(int, period)] = slack
            if group == "orders":
                model.add_to_objective(times(-len(model.periods), slack))
        for name, levels in self.stocks.items():
            for period, held in enumerate(levels):
                if (most := model.upper[column_of(held)]) < math.inf:
                    over = model.variable(0.0, problem.leeway, -1.0, name=("over", name, period))
                    model.set_bounds(held, 0.0, most + problem.leeway)
                    model.row(held + minus(over), upper=most, name=("most_stock", name, period))
                    slacks[("stocks", name, "max"), period] = over
        return slacks

    def _slack(self, key: str, period: int, most: float) -> Terms:
        return self.elastic.slack((key, period), 0.0, most) if self.is_elastic and most else []
