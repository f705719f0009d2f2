"""One kettle that makes resin for the market and binder for firm orders."""

import random
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, ClassVar

from benchmarks.season.plant import COUNT_EVERY_DAYS, Plant, Published, opening_values, overlap
from service.site import Site

YIELD_ERROR = 0.03  # of a day's output, as a standard deviation
CHANCE_OF_SPOILAGE = 0.08  # on any day, most of the binder is found to be unfit
WEEKS, DEMAND, DUST = 5, 6.0, 0.002  # t/d; t, as a plan's times are only to the second


@dataclass
class Order:
    """An order as the sales office knows it."""

    amount: float
    written: str  # its `due`, which is never rewritten
    due: date
    shipped: float = 0.0
    is_reported: bool = False  # a plan has said that it falls short


class Campaigns(Plant):
    """The order book is sent whole each week, and delivered orders are never taken out of it."""

    JOB = "campaigns"
    SOURCES = ("orders", "stocks")
    FILE: ClassVar[dict[str, Any]] = {
        "kind": "campaigns",
        "horizon_weeks": WEEKS,
        "frozen_days": 7,
        "departure_cost": 100,
        "at_the_horizon": "carry_on",
        "products": {"resin": {"cost": 600}, "binder": {"cost": 700}},
        "reactors": {
            "kettle": {
                "modes": {"resin": {"rates": {"resin": 10}}, "binder": {"rates": {"binder": 14}}},
                "changeover": {"days": 1.25, "cost": 2000},
                "mode": "resin",
            }
        },
        "every_campaign": {"min": 20},
        "demands": {"resin": {"product": "resin", "price": 1000, "max": DEMAND}},
        "stocks": {
            name: {"product": name, "opening": 30, "max": 250, "holding_cost": 0.3}
            for name in ("resin", "binder")
        },
    }

    def __init__(self, site: Site, chance: random.Random) -> None:
        super().__init__(site, chance)
        self.actual = {"resin": 30.0, "binder": 30.0}
        self.booked, self.mode = dict(self.actual), "resin"
        self.orders: dict[str, Order] = {}
        self._sold_by_plan: dict[tuple[int, int], float] = defaultdict(float)
        self._sold_by_week: dict[date, float] = defaultdict(float)

    def report(self, number: int, now: datetime) -> None:
        """Weekly, the stocks and an order whose date counts from the plan's start; any loss."""
        is_spoiled = number > 0 and self.chance.random() < CHANCE_OF_SPOILAGE
        if is_spoiled:
            self.actual["binder"] *= 0.2
        if is_spoiled or number % COUNT_EVERY_DAYS == 0:
            self.booked = dict(self.actual)
            rows = [(name, f"{mass:.9f}") for name, mass in self.actual.items()]
            self.send("stocks", [("stock", "opening"), *rows], now)
        if number % COUNT_EVERY_DAYS == 0:
            week = self.chance.randint(3, WEEKS)
            self._take_order(str(week), _monday(now.date()) + timedelta(weeks=week - 1), 30, now)

    def send_news(self, now: datetime) -> None:
        """A small order with a real date."""
        due = now.date() + timedelta(days=self.chance.randint(18, 45))
        self._take_order(str(due), due, 8, now)

    def _take_order(self, written: str, due: date, usual: float, now: datetime) -> None:
        amount = round(usual * self.chance.uniform(0.5, 1.2), 1)
        self.orders[f"order-{len(self.orders) + 1}"] = Order(amount, written, due)
        rows = [(name, "binder", it.amount, it.written, 1150) for name, it in self.orders.items()]
        self.send("orders", [("order", "product", "amount", "due", "price"), *rows], now)

    def check(self, day: date, plan: Published) -> None:
        """Stocks, the kettle's mode and what has been delivered are all as in the books."""
        opening, audit = opening_values(plan), self.audit
        for name, mass in self.booked.items():
            audit.expect(day, name, opening[f"stocks.{name}.opening"], mass, DUST)
        for name, order in self.orders.items():
            audit.expect(day, name, opening.get(f"orders.{name}.delivered", 0), order.shipped, DUST)
        if (mode := opening["reactors.kettle.mode"]) != self.mode:
            audit.faults.append(f"{day}: the kettle opens in {mode}, but is in {self.mode}")

    def work(self, plan: Published, start: datetime, end: datetime) -> None:
        """The yield is a little off."""
        for name, mass in _made(plan, start, end).items():
            self.actual[name] += mass * self.chance.gauss(1, YIELD_ERROR)

    def book(self, plan: Published, start: datetime, end: datetime) -> None:
        """Add what is made, then ship the orders that are due and sell at an even pace."""
        for name, mass in _made(plan, start, end).items():
            self.booked[name] += mass
        for change in plan["plan"]["changeovers"]:
            if datetime.fromisoformat(change["start"]) < end:
                self.mode = change["new"]
        leaving = {"binder": self._ship(plan, start.date()), "resin": self._sell(plan, start, end)}
        for name, mass in leaving.items():
            self.booked[name] -= mass
            self.actual[name] = max(0.0, self.actual[name] - mass)

    def _ship(self, plan: Published, day: date) -> float:
        """An order leaves whole, or as far as the plan says that it can be met."""
        lowered = {tuple(it["key"][:2]): it["value"] for it in plan["plan"].get("concessions", ())}
        total = 0.0
        for name, order in sorted(self.orders.items(), key=lambda it: it[1].due):
            order.is_reported |= ("orders", name) in lowered and name in str(plan["warnings"])
            rest = lowered.get(("orders", name), order.amount) - order.shipped
            if order.due <= day and 0 < rest <= self.booked["binder"] - total + DUST:
                order.shipped += rest
                total += rest
            is_late = _monday(order.due) + timedelta(days=6) <= day
            if is_late and order.shipped < order.amount - DUST and not order.is_reported:
                self.audit.faults.append(f"{day}: {name} is neither delivered nor reported")
        return total

    def _sell(self, plan: Published, start: datetime, end: datetime) -> float:
        first, monday = date.fromisoformat(plan["date"]), _monday(start.date())
        period = (monday - _monday(first)).days // 7
        begins, ends = (
            self.site.day_begins(it) for it in (max(first, monday), monday + timedelta(7))
        )
        share = overlap(begins, end, begins, ends) / overlap(begins, ends, begins, ends)
        due = (
            share * plan["plan"]["sales"]["resin"][period] - self._sold_by_plan[plan["run"], period]
        )
        sold: float = min(due, self.booked["resin"])
        self._sold_by_plan[plan["run"], period] += sold
        self._sold_by_week[monday] += sold
        if self._sold_by_week[monday] > 7 * DEMAND + DUST:
            self.audit.faults.append(f"{start.date()}: more resin is sold than the week's demand")
        return sold

    def close(self, now: datetime) -> None:
        """Count the orders by what became of them."""
        for order in self.orders.values():
            is_delivered = abs(order.shipped - order.amount) <= DUST
            self.audit.counts["Orders delivered once"] += is_delivered
            self.audit.counts["Orders reported as short at some time"] += order.is_reported
            self.audit.counts["Orders still open"] += not is_delivered


def _monday(day: date) -> date:
    return day - timedelta(days=day.weekday())


def _made(plan: Published, start: datetime, end: datetime) -> dict[str, float]:
    made: dict[str, float] = defaultdict(float)
    for campaign in plan["plan"]["campaigns"]:
        for run in campaign["runs"]:
            begins, ends = (datetime.fromisoformat(run[it]) for it in ("start", "end"))
            whole = overlap(begins, ends, begins, ends)
            share = overlap(start, end, begins, ends) / whole if whole else start <= begins < end
            made[campaign["product"]] += share * run["amount"]
    return made
