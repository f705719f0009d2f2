"""A simulated year through the service's own code: python -m benchmarks.year [DAYS]

The clock is set by the simulation, and a simulated tank does what the published plans say.
"""

import logging
import random
import sys
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import time_machine
from sqlalchemy import event

from benchmarks.measuring import print_header, print_row, resident_megabytes
from benchmarks.sites import STEP, forecast_text, storage_site
from benchmarks.weather import Day, day_of
from service.post import Post
from service.runner import Runner
from service.shift import Shift
from service.site import Site
from service.store.journal import Journal
from service.store.runs import Store

FIRST_DAY, LOWEST, HIGHEST, GAUGE_NOISE = date(2026, 1, 1), 140, 260, 0.3
AHEAD = timedelta(minutes=2)  # the level is read this long before each interval ends


class Crash(BaseException):
    """Not an error that the service could handle: everything that it holds in memory is dropped."""


@dataclass
class Plant:
    level: float = 200.0
    rate: float = 0.0
    burner: float = 0.0
    counts: Counter[str] = field(default_factory=Counter)
    recovered: float = 0.0
    outside_on: set[date] = field(default_factory=set)

    def set_to(self, rate: float, burner: float) -> None:
        self.counts["changes"] += burner != self.burner
        self.rate, self.burner = rate, burner

    def run(self, day: date, inflow: float, time: timedelta) -> None:
        hours = time / timedelta(hours=1)
        self.level += (inflow - self.rate - self.burner) * hours
        self.recovered += self.rate * hours
        beyond = max(LOWEST - self.level, self.level - HIGHEST)
        if beyond > 1e-6:
            self.counts["too high" if self.level > HIGHEST else "too low"] += round(60 * hours)
            self.outside_on.add(day)
        # Past this the plant's own trips act: the tank spills, or the recovery unit starves.
        self.recovered -= max(0.0, LOWEST - 20 - self.level)
        self.level = min(max(self.level, LOWEST - 20), HIGHEST + 20)


class Simulation:
    def __init__(self, site: Site, replans: bool, chance: random.Random) -> None:
        self.site, self.replans, self.chance, self.plant = site, replans, chance, Plant()
        self.observer = Store(site)
        self._writes_left: int | None = None
        self._down_until: datetime | None = None
        self._downtime = timedelta()
        self._start_service()

    def _start_service(self) -> None:
        store = Store(self.site)
        event.listen(store.engine, "commit", self._count_a_write)
        self.shift = Shift(Runner(self.site, store), "storage", Post(self.site, store))

    def _count_a_write(self, _: Any) -> None:
        if self._writes_left is not None:
            self._writes_left -= 1
            if self._writes_left < 0:
                self._writes_left = None
                raise Crash

    def look(self, now: datetime) -> None:
        if self._down_until and now < self._down_until:
            return
        with time_machine.travel(now):
            try:
                self.shift.look()
            except Crash:
                self.plant.counts["crashes"] += 1
                self._down_until = now + self._downtime
                self._start_service()

    def live(self, day: date, events: Day) -> None:
        start, plant = self.site.day_begins(day), self.plant
        for index, inflow in enumerate(events.inflow):
            now = start + index * STEP
            if events.crash and events.crash[0] == index:
                self._writes_left, self._downtime = self.chance.randrange(5), events.crash[1] * STEP
            if self._deliver(start, index, events) or not index:
                self.look(now)
            self._obey(day, now)
            plant.run(day, inflow, STEP - AHEAD)
            if self.replans or index == len(events.inflow) - 1:
                self._read_the_gauge(now + STEP - AHEAD)
            if self.replans or not self.observer.latest("storage", day, with_a_plan=True):
                self.look(now + STEP - AHEAD)
            plant.run(day, inflow, AHEAD)

    def _read_the_gauge(self, now: datetime) -> None:
        level = self.plant.level + self.chance.gauss(0, GAUGE_NOISE)
        text = f"time,level\n{now.isoformat()},{level:.2f}\n"
        (self.site.readings_inbox("storage") / "level.csv").write_text(text)

    def _deliver(self, start: datetime, index: int, events: Day) -> bool:
        values = None
        if events.arrives is not None and index == events.arrives + 2 * events.arrives_cut_short:
            values = events.forecast
        elif index == events.arrives:
            values = events.forecast[:40]
        elif index == events.revised and self.replans:
            values = events.better_forecast
        if values:
            (self.site.inbox("storage") / "forecast.csv").write_text(forecast_text(start, values))
        return bool(values)

    def _obey(self, day: date, now: datetime) -> None:
        """Without a published plan for this time, the settings stay as they are."""
        for run in self.observer.runs("storage", day, 3, with_a_plan=True):
            begins = datetime.fromisoformat(run.problem["start"])
            begins = begins if begins.tzinfo else self.site.day_begins(day)
            if run.published_at and run.result and begins <= now:
                plan = run.result["plan"]
                self.plant.set_to(plan["recovery_rate"], plan["burner"][(now - begins) // STEP])
                return


def simulate(days: int, replans: bool, foresight: bool) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        site, weather, memory = storage_site(Path(folder), ["storage"]), random.Random(0), {}
        simulation = Simulation(site, replans, random.Random(1))
        calendar = [FIRST_DAY + timedelta(days=n) for n in range(days + 1)]
        for day, following in pairwise(calendar):
            events = day_of(weather, (site.day_begins(following) - site.day_begins(day)) // STEP)
            if foresight:
                events = replace(
                    events, forecast=events.inflow, arrives=0, arrives_cut_short=False, crash=None
                )
            simulation.live(day, events)
            memory[day] = resident_megabytes()
        store, plant = simulation.observer, simulation.plant
        unplanned = [
            it for it in calendar[:-1] if not store.latest("storage", it, with_a_plan=True)
        ]
        early, late = memory[calendar[days // 10]], memory[calendar[-2]]
        return {
            "Days without a plan": len(unplanned),
            "Days without a plan or a reason": sum(
                not Journal(store).latest("storage", it, 1) for it in unplanned
            ),
            "Crashes": plant.counts["crashes"],
            "Revisions a day": f"{len(store.runs()) / days:.2f}",
            "Days with the level outside its limits": len(plant.outside_on),
            "Hours too high; too low": "; ".join(
                f"{plant.counts[it] / 60:.0f}" for it in ("too high", "too low")
            ),
            "Burner changes a day": f"{plant.counts['changes'] / days:.2f}",
            "Recovered [l]": f"{plant.recovered:,.0f}",
            "Memory after a tenth; at the end [MB]": f"{early:.0f}; {late:.0f}",
        }


def main() -> None:
    days = int(sys.argv[1]) if sys.argv[1:] else 365
    logging.disable(logging.WARNING)
    columns = {
        "Watched": (True, False),
        "Morning plan only": (False, False),
        "Perfect foresight": (False, True),
    }
    found = [simulate(days, *it) for it in columns.values()]
    print_header("", *columns)
    for row in found[0]:
        print_row(row, *(it[row] for it in found))


if __name__ == "__main__":
    main()
