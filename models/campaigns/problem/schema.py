"""The fields of a campaign problem."""

import math
import re
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from itertools import accumulate
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import ValidationInfo, field_validator

from models.campaigns.problem.components import (
    Demand,
    Order,
    Product,
    Published,
    Reactor,
    Rule,
    Stock,
    Transport,
)
from models.core.fields import currency_field, kind_field, label_field, sites_field, stop_gap_field
from models.core.problem import Amount, about, by_name
from models.core.rolling import RollingCalendar
from models.core.timeline import Start, read_start


def first_day_of(name: str) -> date | None:
    """The first day of a week like `2026-W14` or a month like `2026-03`. Raises ValueError."""
    if found := re.fullmatch(r"(\d{4})-(W?)(\d\d)", name):
        year, number = int(found[1]), int(found[3])
        return date.fromisocalendar(year, number, 1) if found[2] else date(year, number, 1)
    return None


class CampaignsFields(RollingCalendar):
    """A problem's fields, each valid by itself but not yet checked against the others."""

    kind: Literal["campaigns"] = kind_field("campaigns")
    start: Start = about("When the plan starts, on the plant's clock")
    unit: str = label_field("Unit of mass; rates are in it per day", "t")
    currency: str = currency_field()
    objective: Literal["margin", "sales"] = about(
        "What is made greatest; `sales` ignores all costs", default="margin"
    )
    stop_gap_percent: Amount = stop_gap_field()
    sites: tuple[str, ...] = sites_field()
    products: dict[str, Product] = about("What can be made, by name", min_length=1)
    reactors: dict[str, Reactor] = about("The reactors, by name", min_length=1)
    every_campaign: Rule = about(
        "The rule for products that have none of their own", default_factory=Rule
    )
    min_stay_days: Amount = about(
        "Shortest stay in modes that have none of their own", "d", default=0.0
    )
    at_the_horizon: Literal["finish", "carry_on"] = about(
        "Whether the last campaigns and stays must be complete by the end", default="finish"
    )
    demands: dict[str, Demand] = about("What may be sold", default={})
    orders: dict[str, Order] = about("What must be delivered", default={})
    stocks: dict[str, Stock] = about("What can be stored", default={})
    transports: dict[str, Transport] = about("Routes between sites", default={})
    frozen_days: Amount = about("Changeovers stay as published for this long", "d", default=0.0)
    departure_cost: Amount = about(
        "Charge for each period that a reactor ends in another mode than published",
        "{currency}",
        default=0.0,
    )
    published: Published | None = about(
        "The plan that operators have; by default the one started from", default=None
    )

    @field_validator("products", mode="before")
    @classmethod
    def _names_are_enough(cls, value: Any) -> Any:
        return by_name(value)

    @field_validator("reactors")
    @classmethod
    def _a_new_mode_ends_campaigns(
        cls, reactors: dict[str, Reactor], info: ValidationInfo
    ) -> dict[str, Reactor]:
        """In a job, a source may give a mode that the file's `made_so_far` was not written for."""
        if not info.data.get("give_way"):
            return reactors
        return {name: it.without_ended_campaigns() for name, it in reactors.items()}

    @cached_property
    def edges(self) -> tuple[float, ...]:
        """When the periods begin and the last one ends, in days from the start of the plan."""
        return (0.0, *(hours / 24 for hours in accumulate(it.hours for it in self.calendar)))

    def day_of(self, moment: datetime) -> float:
        """A time as days from the start of the plan."""
        aware = moment.replace(tzinfo=moment.tzinfo or ZoneInfo(self.timezone))
        return (aware.astimezone(UTC) - self._edges[0]) / timedelta(days=1)

    def moment_of(self, day: float) -> datetime:
        """Days from the start of the plan as a time on the plant's clock, to the second."""
        moment = self._edges[0] + timedelta(seconds=round(day * 86_400))
        return self.on_the_clock(moment)

    def on_the_clock(self, moment: datetime) -> datetime:
        """The same time in the plant's time zone."""
        return moment.astimezone(ZoneInfo(self.timezone))

    def outage_units(self) -> dict[str, str]:
        """The reactors. A derating limits the sum of a mode's rates."""
        return dict.fromkeys(self.reactors, f"{self.unit}/d")

    def period_named(self, when: str) -> int | None:
        """The period that has this name or number, if any has."""
        names = [period.name for period in self.calendar]
        if when in names:
            return names.index(when)
        return int(when) - 1 if when.isdecimal() and 1 <= int(when) <= len(names) else None

    def day_named(self, when: str) -> float:
        """The start of a period, or of a plant day, or a time. Raises ValueError."""
        first_day = None if self.periods else first_day_of(when)
        if first_day:  # whether or not it is past, so that a shutdown stays where it is
            when = first_day.isoformat()
        elif (period := self.period_named(when)) is not None:
            return self.edges[period]
        is_serial = when.isdecimal() and len(when) == 5  # a spreadsheet's count of days
        moment = read_start(datetime(1899, 12, 30) + timedelta(int(when)) if is_serial else when)
        if moment.tzinfo is None and moment.time() == datetime.min.time():
            moment = datetime.combine(moment.date(), self.moment_of(0).time())
        return self.day_of(moment)

    def period_due(self, order: Order) -> int | None:
        """An overdue order falls in the first period; a delivered or later one in none."""
        if order.delivered and not order.outstanding:
            return None
        day = self.day_named(order.due) + 1e-9
        return next((t for t, end in enumerate(self.edges[1:]) if day < end), None)

    def most_in(self, thing: Demand | Transport, period: int) -> float:
        """The most that a demand takes or a route carries in a period, with any backlog."""
        usual = self.at(thing.max, period, math.inf) * self.calendar[period].hours / 24
        most = usual + (0.0 if period else thing.backlog)
        return most if most >= 1e-9 * usual else 0.0

    def site_of(self, thing: Reactor | Demand | Order | Stock) -> str:
        """Its site, which need not be given where there is only one."""
        return thing.site or self.sites[0]

    def rule(self, reactor: Reactor, product: str) -> Rule:
        """The reactor's own rule for the product, or else `every_campaign`."""
        return reactor.campaigns.get(product, self.every_campaign)

    def min_stay(self, reactor: Reactor, mode: str) -> float:
        """The mode's own shortest stay in days, or else the problem's."""
        own = reactor.modes[mode].min_stay_days
        return self.min_stay_days if own is None else own

    def least_stock(self, stock: Stock, period: int) -> tuple[str, float]:
        """The field that sets the least stock at the end of a period, and its value."""
        least = self.at(stock.min, period)
        if period == len(self.calendar) - 1 and stock.closing_min > least:
            return "closing_min", stock.closing_min
        return "min", least

    def opening_of(self, product: str) -> float:
        """All that there is of a product at the start, in stock or in transit."""
        stocks = sum(it.opening for it in self.stocks.values() if it.product == product)
        return stocks + sum(it.in_transit.get(product, 0.0) for it in self.transports.values())

    def carried_by(self, route: Transport) -> tuple[str, ...]:
        """The products that a route may carry."""
        return tuple(dict.fromkeys(self.products if route.products is None else route.products))
