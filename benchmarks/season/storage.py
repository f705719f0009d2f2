"""A tank that is dipped once a week, so that on the other days its level is carried."""

import math
import random
from datetime import UTC, date, datetime, timedelta
from typing import Any, ClassVar

from benchmarks.season.plant import COUNT_EVERY_DAYS, Plant, Published, opening_values
from service.site import Site

HOUR = timedelta(hours=1)
FORECAST_ERROR = 2.0  # l/h in each hour, as a standard deviation


class Storage(Plant):
    """On a day without a plan, operators hold the level where it is."""

    JOB = "storage"
    SOURCES = ("inflow",)
    SETTINGS = 'watch.source = {type = "inbox", settle_seconds = 0, max_age_minutes = 100000}\n'
    FILE: ClassVar[dict[str, Any]] = {
        "kind": "storage",
        "step_minutes": 60,
        "tank": {"min": 200, "max": 1800, "margin": 150, "initial": 1000, "final_min": 800},
        "recovery": {"max": 200},
        "burner": {"min": 40, "max": 100, "step": 10, "max_changes": 4},
    }

    def __init__(self, site: Site, chance: random.Random) -> None:
        super().__init__(site, chance)
        site.readings_inbox(self.JOB).mkdir()
        self.actual = self.booked = 1000.0
        self.burner: float | None = None
        self._forecast: dict[datetime, float] = {}
        self._settings: dict[datetime, tuple[float, float]] = {}  # recovery and burner, by hour

    def report(self, number: int, now: datetime) -> None:
        """The day's forecast, and once a week the level."""
        day = self.site.plant_day(now) + timedelta(days=1)
        mean, hours = self.chance.gauss(230, 10), self._hours_of(day)
        self._forecast = {
            hour: round(mean + 40 * math.sin(n / 4), 2) for n, hour in enumerate(hours)
        }
        self._send_forecast(now)
        if number % COUNT_EVERY_DAYS == 0:
            self.booked = round(self.actual, 6)
            rows = [("time", "level"), (hours[0].isoformat(), self.booked)]
            self.send("readings/level", rows, now)

    def send_news(self, now: datetime) -> None:
        """More will flow in this evening."""
        for hour in self._forecast:
            self._forecast[hour] += 5 * (hour >= now + 2 * HOUR)
        self._send_forecast(now)

    def _send_forecast(self, now: datetime) -> None:
        rows = [(hour.isoformat(), it) for hour, it in self._forecast.items()]
        self.send("inflow", [("time", "inflow"), *rows], now)

    def check(self, day: date, plan: Published) -> None:
        """The plan starts from the booked level and from the burner's setting."""
        opening = opening_values(plan)
        self.audit.expect(day, "the level", opening["tank.initial"], self.booked, 1e-4)
        if self.burner is not None:
            self.audit.expect(day, "the burner", opening.get("burner.initial", -1), self.burner, 0)

    def work(self, plan: Published, start: datetime, end: datetime) -> None:
        """A revision covers the day's last hours, and the earlier plan holds until they begin."""
        burner, hours = plan["plan"]["burner"], self._hours_of(date.fromisoformat(plan["date"]))
        for hour, setting in zip(hours[-len(burner) :], burner, strict=True):
            self._settings[hour] = plan["plan"]["recovery_rate"], setting
        for hour in (it for it in hours if start <= it < end):
            recovery, self.burner = self._settings[hour]
            gain = self._forecast[hour] - recovery - self.burner
            self.booked += gain
            self.actual += gain + self.chance.gauss(0, FORECAST_ERROR)

    def _hours_of(self, day: date) -> list[datetime]:
        start, end = (self.site.day_begins(day + timedelta(n)).astimezone(UTC) for n in (0, 1))
        return [start + n * HOUR for n in range((end - start) // HOUR)]
