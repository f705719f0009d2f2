"""A network plan for people: tables with a column for each period."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from models.core.periods import span_text
from models.core.report import (
    Cell,
    Chart,
    Column,
    Fact,
    Line,
    Report,
    Table,
    decimals_for,
    money,
    significant,
    starts_fact,
)
from models.network.instructions import actions, period_edges, set_points
from models.network.plan import NetworkPlan
from models.network.problem import NetworkProblem

MOST_PRICES_PRINTED = 10
MOST_ROWS_PRINTED = 24  # of compositions
MOST_LINES = 10

Row = tuple[tuple[Cell, ...], Sequence[float | None]]  # its labels, and a value for each period


def report(problem: NetworkProblem, plan: NetworkPlan) -> Report:
    """The plan's facts, tables and charts, and what operators are to do."""
    tables = _Tables(problem, plan)
    return Report(
        f"Network plan, {span_text(problem)}",
        tuple(_facts(problem, plan)),
        tuple(table for table in tables.all() if table.rows or table.name == "flows"),
        tuple(_charts(problem, plan)),
        actions=tuple(actions(problem, plan)),
        set_points=tuple(set_points(problem, plan)),
    )


def _facts(problem: NetworkProblem, plan: NetworkPlan) -> Iterator[Fact]:
    margin = money(sum(plan.margin_by_site.values()), problem.currency)
    if problem.discount_percent:
        margin += f", discounted at {problem.discount_percent:g} % a year"
    yield Fact("Net margin", margin)
    if len(problem.sites) > 1:
        for site, earned in plan.margin_by_site.items():
            yield Fact(f"At {site}", money(earned, problem.currency))
    if bought := [name for name, flows in plan.bought_in.items() if any(flows)]:
        yield Fact("Bought in for", ", ".join(bought))
    if problem.coming_outages:
        yield Fact("Outages", problem.outages_text)
    rates = (it for flows in plan.sales.values() for it in flows)
    if plan.departures > 1e-6 * max(rates, default=0) * sum(it.hours for it in plan.periods):
        mass = f"{significant(plan.departures, 4)} {problem.unit}"
        yield Fact("Departures", f"the flows differ from those published by {mass} in all")
    yield from starts_fact(plan.starts, "margin")


class _Tables:
    def __init__(self, problem: NetworkProblem, plan: NetworkPlan) -> None:
        self.problem, self.plan, self.rate = problem, plan, f"{problem.unit}/h"

    def all(self) -> Iterator[Table]:
        plan, rate = self.plan, self.rate
        flows = self._flows()
        yield self._table("flows", "All flows", ("Flow", "Unit"), flows, idle=True, detail=True)
        loads = (((name,), it.load) for name, it in plan.plants.items())
        yield self._table("plants", f"Total feed [{rate}]", ("Plant",), loads, idle=True)
        severities = (((name,), it.severity) for name, it in plan.plants.items())
        yield self._table("severity", "Severity", ("Cracker",), severities, digits=3)
        crackers = [name for name, it in plan.plants.items() if it.severity] or list(plan.plants)
        yield self._table("slates", f"Feed slates [{rate}]", ("Feed",), self._slates(crackers))
        purchases = self._trades("purchases")
        yield self._table("purchases", f"Purchases [{rate}]", ("Purchase",), purchases)
        yield self._table("sales", f"Sales [{rate}]", ("Market",), self._trades("sales"))
        yield self._table("transfers", f"Transfers [{rate}]", ("Route",), _named(plan.transfers))
        title = f"Stocks at the end [{self.problem.unit}]"
        yield self._table("stocks", title, ("Stock",), _named(plan.stocks))
        for name, title, rows in (
            ("blends", f"Blending [{rate}]", self._blends()),
            ("compositions", "Compositions [%]", self._pool_values("composition", 100)),
            ("qualities", "Qualities", self._pool_values("qualities", 1)),
        ):
            table = self._table(name, title, ("Pool",), rows)
            yield replace(table, detail=len(table.rows) > MOST_ROWS_PRINTED)
        yield from self._prices()
        title = "Value of one more unit"
        yield self._table("values", title, ("Product", "Unit"), self._values(), detail=True)

    def _table(
        self,
        name: str,
        title: str,
        labels: tuple[str, ...],
        rows: Iterable[Row],
        idle: bool = False,
        detail: bool = False,
        digits: int = 4,
    ) -> Table:
        """Rows of nothing but zeros are left out, unless `idle`."""
        kept = [(cells, values) for cells, values in rows if idle or any(values)]
        decimals = decimals_for((v for _, values in kept for v in values if v), digits)
        sizes = (max((abs(v) for v in values if v), default=0.0) for _, values in kept)
        if traces := [it for it in sizes if 0 < it < 0.5 * 10**-decimals]:  # they would read as 0
            decimals = max(decimals, decimals_for([min(traces)], 2))
        periods = (Column(p.name, decimals=None if detail else decimals) for p in self.plan.periods)
        joined = tuple((*cells, *values) for cells, values in kept)
        return Table(name, title, (*map(Column, labels), *periods), joined, detail)

    def _flows(self) -> Iterator[Row]:
        problem, plan = self.problem, self.plan
        units = {"processes": "1/h", "transfers": self.rate, "stocks": problem.unit}
        for group in ("purchases", "sales", "bought_in", *units):
            for name, flows in getattr(plan, group).items():
                yield (f"{group}.{name}", units.get(group) or self._trade_rate(group, name)), flows
        yield from (((f"feed.{name}", self.rate), it) for (name,), it in self._slates(plan.plants))
        yield from (((f"blends.{name}", self.rate), it) for (name,), it in self._blends())

    def _slates(self, plants: Iterable[str]) -> Iterator[Row]:
        for name in plants:
            for feed, flows in self.plan.plants[name].feed.items():
                yield (f"{name}: {feed}",), flows

    def _trade_rate(self, group: str, name: str) -> str:
        given = self.problem.purchases if group == "purchases" else self.problem.markets
        return f"{self.problem.unit_of(given[name].product)}/h"

    def _trades(self, group: str) -> Iterator[Row]:
        for name, flows in getattr(self.plan, group).items():
            rate = self._trade_rate(group, name)
            yield (name if rate == self.rate else f"{name} [{rate}]",), flows
            if group == "sales" and name in self.plan.bought_in:
                yield (f"{name}, of which bought in",), self.plan.bought_in[name]

    def _blends(self) -> Iterator[Row]:
        for name, sites in self.plan.pools.items():
            for site, pool in sites.items():
                for source, flows in pool.inputs.items():
                    yield (f"{self._at(name, site)}: {source}",), flows

    def _pool_values(self, field: str, factor: float) -> Iterator[Row]:
        for name, sites in self.plan.pools.items():
            for site, pool in sites.items():
                limits = self.problem.pools[name]
                for what, values in getattr(pool, field).items():
                    if field == "qualities" and what not in limits.quality_min | limits.quality_max:
                        continue
                    shown = [None if value is None else factor * value for value in values]
                    yield (f"{self._at(name, site)}: {what}",), shown

    def _values(self) -> Iterator[Row]:
        for name, sites in self.plan.product_values.items():
            unit = f"{self.problem.currency}/{self.problem.unit_of(name)}"
            yield from (((self._at(name, site), unit), values) for site, values in sites.items())

    def _prices(self) -> Iterator[Table]:
        """The limits that cost most come first: price times limit, summed over the periods."""
        periods = [period.name for period in self.plan.periods]
        rows: dict[tuple[Cell, ...], list[float | None]] = {}
        hours = {period.name: period.hours for period in self.plan.periods}
        weights: dict[tuple[Cell, ...], float] = {}
        for price in self.plan.shadow_prices:
            is_pool = price.key.startswith("pools.") and price.site
            labels = (self._at(price.key, str(price.site)) if is_pool else price.key, price.unit)
            values = rows.setdefault(labels, [None] * len(periods))
            values[periods.index(price.period)] = price.value
            is_flow = "/" in price.unit and not price.key.startswith("stocks.")
            weight = abs(price.value * price.limit) * (hours[price.period] if is_flow else 0)
            weights[labels] = weights.get(labels, 0) + weight
        ranked = [(labels, rows[labels]) for labels in sorted(rows, key=lambda it: -weights[it])]
        title, headings = "Shadow prices: gain from raising a limit", ("Limit", "Unit")
        yield self._table("limits", title, headings, ranked[:MOST_PRICES_PRINTED], digits=3)
        yield self._table("shadow-prices", "All shadow prices", headings, ranked, detail=True)

    def _at(self, name: str, site: str) -> str:
        return f"{name} at {site}" if len(self.problem.sites) > 1 else name


def _named(flows: dict[str, tuple[float, ...]]) -> Iterator[Row]:
    return (((name,), values) for name, values in flows.items())


def _charts(problem: NetworkProblem, plan: NetworkPlan) -> Iterator[Chart]:
    """Over time, or without a `start`, by period."""
    times, per_hour = period_edges(problem, plan), f"{problem.unit}/h"
    periods = () if times else tuple(it.name for it in plan.periods)
    loads = {name: (*it.load, it.load[-1]) for name, it in plan.plants.items()}
    sales = {name: (*flows, flows[-1]) for name, flows in plan.sales.items()}
    stocks = {name: (problem.stocks[name].opening, *it) for name, it in plan.stocks.items()}
    for title, unit, series, steps in (
        ("Total feed", per_hour, loads, True),
        ("Sales", per_hour, sales, True),
        ("Stocks", problem.unit, stocks, False),
    ):
        if periods:
            series = {name: it[:-1] if steps else it[1:] for name, it in series.items()}
        used = [Line(name, it, steps and not periods) for name, it in series.items() if any(it)]
        if lines := tuple(sorted(used, key=lambda it: -max(it.values))[:MOST_LINES]):
            yield Chart(title, unit, times, lines, detail=True, stations=periods, bars=not times)
