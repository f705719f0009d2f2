"""Two stirred tanks whose flow may move only so far in a day, under an order that wanders."""

import random
from datetime import date, datetime
from typing import Any, ClassVar

from benchmarks.season.plant import COUNT_EVERY_DAYS, Plant, Published, opening_values
from service.site import Site

FLOW, LARGEST_MOVE, RATE_CONSTANT, VOLUME = "feeds.fresh.flow.current", 0.15, 0.5, 10


def output_at(flow: float) -> float:
    """In kg/h, from the closed form for two equal tanks and a first-order reaction."""
    return 100 * flow * (1 - 1 / (1 + RATE_CONSTANT * VOLUME / flow) ** 2)


class Cascade(Plant):
    """The order drifts further than one day's move, so a plan from the file's flow would fail."""

    JOB = "cascade"
    SOURCES = ("required_output", FLOW)
    FILE: ClassVar[dict[str, Any]] = {
        "kind": "cascade",
        "objective": "least_cost",
        "product": "B",
        "species": {"A": {"molar_mass": 100}, "B": {"molar_mass": 100}},
        "reactions": {"only": {"stoichiometry": {"A": -1, "B": 1}, "rate_constant": RATE_CONSTANT}},
        "feeds": {
            "fresh": {
                "flow": {"min": 0.5, "max": 9, "current": 2, "max_move": LARGEST_MOVE},
                "concentrations": {"A": 1},
                "price": 50,
            }
        },
        "reactors": {"first": {"volume": VOLUME}, "second": {"volume": VOLUME}},
    }

    def __init__(self, site: Site, chance: random.Random) -> None:
        super().__init__(site, chance)
        self.actual = self.booked = self.needed = 2.0

    def report(self, number: int, now: datetime) -> None:
        """Each day's order, and once a week the flow as it really is."""
        self.needed = min(self.needed + self.chance.uniform(-0.02, 0.05), self.booked + 0.05)
        self._order(now)
        if number % COUNT_EVERY_DAYS == 0:
            self.booked = round(self.actual, 6)
            self.send(FLOW, [("current",), (self.booked,)], now)

    def send_news(self, now: datetime) -> None:
        """A slightly larger order."""
        self.needed += 0.01
        self._order(now)

    def _order(self, now: datetime) -> None:
        self.send(
            "required_output", [("required_output",), (f"{output_at(self.needed):.4f}",)], now
        )

    def check(self, day: date, plan: Published) -> None:
        """The plan starts from the flow that is set, and meets the order within one move."""
        self.audit.expect(day, "the flow", opening_values(plan)[FLOW], self.booked, 1e-6)
        least = max(self.needed, self.booked - LARGEST_MOVE)
        if abs((flow := _flow_of(plan)) - least) > 1e-4:
            self.audit.faults.append(f"{day}: the flow is set to {flow:.5f}, not {least:.5f}")

    def work(self, plan: Published, start: datetime, end: datetime) -> None:
        """The valve misses its set point by a little."""
        self.actual = _flow_of(plan) + max(-0.04, min(self.chance.gauss(0, 0.02), 0.04))

    def book(self, plan: Published, start: datetime, end: datetime) -> None:
        """The set point stays until it is changed."""
        self.booked = _flow_of(plan)


def _flow_of(plan: Published) -> float:
    return float(plan["plan"]["feeds"]["fresh"]["flow"])
