"""A cracker whose product and mixed cut are stored, under prices that swing."""

import math
import random
from collections import defaultdict
from datetime import date, datetime, timedelta
from typing import Any, ClassVar

from benchmarks.season.plant import COUNT_EVERY_DAYS, Plant, Published, opening_values, overlap
from service.site import Site

YIELD_ERROR = 0.02  # of a day's output, as a standard deviation
CUT = ("butadiene", "butenes")
YIELDS = {  # for each tonne of naphtha
    "mild": {"ethylene": 0.5, "butadiene": 0.05, "butenes": 0.2},
    "sharp": {"ethylene": 0.6, "butadiene": 0.1, "butenes": 0.05},
}
CAPACITY = {"naphtha": 3000, "ethylene": 2000, "c4": 600}

Masses = dict[str, float]  # naphtha, ethylene, and each part of the cut


def _process(yields: dict[str, float]) -> dict[str, Any]:
    outputs = {f"{name} in c4" if name in CUT else name: it for name, it in yields.items()}
    recipe = {"inputs": {"naphtha": 1}, "outputs": outputs, "loss": 1 - sum(yields.values())}
    return {"plant": "cracker", "max": 7, **recipe}


class Network(Plant):
    """The books are kept for each component, so they also test the cut's composition."""

    JOB = "network"
    SOURCES = ("markets", "stocks")
    SETTINGS = 'method = "recursion"'
    FILE: ClassVar[dict[str, Any]] = {
        "kind": "network",
        "horizon_weeks": 4,
        "frozen_days": 2,
        "departure_cost": 5,
        "products": ["naphtha", "ethylene", *CUT],
        "pools": ["c4"],
        "plants": {"cracker": {"min": 4, "max": 10}},
        "processes": {name: _process(it) for name, it in YIELDS.items()},
        "purchases": {"naphtha": {"product": "naphtha", "price": 550, "max": 12}},
        "markets": {
            "ethylene": {"product": "ethylene", "price": 1000, "min": 2, "max": 8},
            "c4": {"product": "c4", "price": 600, "max": 4},
        },
        "stocks": {
            name: {"product": name, "opening": 300, "max": most, "holding_cost": 0.2}
            | ({"composition": {"butadiene": 0.5, "butenes": 0.5}} if name == "c4" else {})
            for name, most in CAPACITY.items()
        },
    }

    def __init__(self, site: Site, chance: random.Random) -> None:
        super().__init__(site, chance)
        self.actual: Masses = {"naphtha": 300, "ethylene": 300, "butadiene": 150, "butenes": 150}
        self.booked = dict(self.actual)

    def report(self, number: int, now: datetime) -> None:
        """Each day's prices, and once a week the stocks."""
        self.send_news(now)
        if number % COUNT_EVERY_DAYS == 0:
            self.booked = dict(self.actual)
            cut = sum(self.actual[it] for it in CUT)
            shares = [self.actual[it] / cut if cut else 0.5 for it in CUT]
            rows = [
                ("stock", "opening", *(f"composition.{it}" for it in CUT)),
                *((name, f"{self.actual[name]:.9f}", "", "") for name in ("naphtha", "ethylene")),
                ("c4", *(f"{it:.12f}" for it in (cut, *shares))),
            ]
            self.send("stocks", rows, now)

    def send_news(self, now: datetime) -> None:
        """New prices for the coming weeks."""
        rows: list[tuple[Any, ...]] = [("market", *(f"price.{n + 1}" for n in range(4)))]
        for market, usual in (("ethylene", 1000), ("c4", 600)):
            weeks = (now.isocalendar().week + n for n in range(4))
            swing = (1 + 0.1 * math.sin(it + usual) + self.chance.gauss(0, 0.01) for it in weeks)
            rows.append((market, *(round(usual * it) for it in swing)))
        self.send("markets", rows, now)

    def check(self, day: date, plan: Published) -> None:
        """Each component opens at its booked mass."""
        opening = opening_values(plan)
        found = {it: opening[f"stocks.{it}.opening"] for it in ("naphtha", "ethylene")}
        for part in CUT:
            share = opening["stocks.c4.composition"].get(part, 0.0)
            found[part] = opening["stocks.c4.opening"] * share
        for name, mass in found.items():
            self.audit.expect(day, name, mass, self.booked[name], 0.01)

    def work(self, plan: Published, start: datetime, end: datetime) -> None:
        """The yields are a little off. What is not there is not sold, and a tank may overfill."""
        made, traded = _movements(plan, start, end)
        for name, mass in self.actual.items():
            error = self.chance.gauss(0, YIELD_ERROR) * made[name]
            self.actual[name] = max(0.0, mass + made[name] + error + traded[name])

    def book(self, plan: Published, start: datetime, end: datetime) -> None:
        """Add what is bought and made, and take what is used and sold."""
        made, traded = _movements(plan, start, end)
        self.booked = {name: it + made[name] + traded[name] for name, it in self.booked.items()}


def _movements(published: Published, start: datetime, end: datetime) -> tuple[Masses, Masses]:
    """What the cracker makes (or, negative, takes), and what is bought (or, negative, sold)."""
    plan = published["plan"]
    made: Masses = defaultdict(float)
    traded: Masses = defaultdict(float)
    for index, period in enumerate(plan["periods"]):
        begins = datetime.fromisoformat(period["start"])
        hours = overlap(start, end, begins, begins + timedelta(hours=period["hours"]))
        for process, yields in YIELDS.items():
            feed = hours * plan["processes"][process][index]
            for name, share in {"naphtha": -1.0, **yields}.items():
                made[name] += share * feed
        traded["naphtha"] += hours * plan["purchases"]["naphtha"][index]
        traded["ethylene"] -= hours * plan["sales"]["ethylene"][index]
        [cut] = plan["pools"]["c4"].values()
        for part in CUT:
            share = cut["composition"][part][index] or 0.0
            traded[part] -= hours * plan["sales"]["c4"][index] * share
    return made, traded
