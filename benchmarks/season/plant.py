"""What the simulated plants share: they know the service only by its inbox and its outbox."""

import json
import os
import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, ClassVar

from service.site import Site

Published = dict[str, Any]  # a plan's JSON, as it lies in the outbox

COUNT_EVERY_DAYS = 7


@dataclass
class Audit:
    """What a plant has counted, and each thing that its books show to be wrong."""

    counts: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)

    def expect(self, day: date, what: str, found: float, booked: float, tolerance: float) -> None:
        """Compare a plan's opening value with the plant's own books."""
        self.counts["Opening values compared with the books"] += 1
        if not abs(found - booked) <= tolerance:
            self.faults.append(f"{day}: {what} opens at {found:.6f}; the books have {booked:.6f}")


class Plant:
    """A synthetic plant that follows the published plans, with noise, and keeps its own books."""

    JOB: ClassVar[str]
    FILE: ClassVar[dict[str, Any]]  # its plant file, which nobody ever updates
    SOURCES: ClassVar[tuple[str, ...]]  # each is fed by an inbox file of the same name
    SETTINGS: ClassVar[str] = ""  # further lines for its job

    def __init__(self, site: Site, chance: random.Random) -> None:
        self.site, self.chance, self.audit = site, chance, Audit()
        (site.folder / f"{self.JOB}.json").write_text(json.dumps(self.FILE))
        site.inbox(self.JOB).mkdir(parents=True)

    def report(self, number: int, now: datetime) -> None:
        """Send what is due shortly before the day with this number."""
        raise NotImplementedError

    def send_news(self, now: datetime) -> None:
        """Send something during the day that calls for a revision."""
        raise NotImplementedError

    def check(self, day: date, plan: Published) -> None:
        """Compare the opening values of a day's first plan with the books."""
        raise NotImplementedError

    def work(self, plan: Published, start: datetime, end: datetime) -> None:
        """Follow a plan for a while, and not quite exactly."""
        raise NotImplementedError

    def book(self, plan: Published, start: datetime, end: datetime) -> None:
        """Enter what the day's last plan said about the whole day, unless `work` has."""

    def close(self, now: datetime) -> None:
        """Make the checks that need the whole season."""

    def published(self) -> Published | None:
        """The newest plan in the outbox."""

        def order(stem: str) -> tuple[str, int]:
            day, _, revision = stem.rpartition("-r")
            return day, int(revision)

        files = self.site.outbox(self.JOB).glob("*.json")
        newest = max(files, key=lambda path: order(path.stem), default=None)
        return json.loads(newest.read_text()) if newest else None

    def send(self, source: str, rows: list[tuple[Any, ...]], now: datetime) -> None:
        """Put a table into the inbox, dated by the simulated clock."""
        path = self.site.inbox(self.JOB) / f"{source}.csv"
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        os.utime(path, (now.timestamp(), now.timestamp()))


def opening_values(plan: Published) -> dict[str, Any]:
    """A plan's opening values by their keys. It does not list those that are nothing."""
    return {it["key"]: it["value"] for it in plan["opening"]}


def overlap(start: datetime, end: datetime, since: datetime, until: datetime) -> float:
    """The hours that two spans have in common."""
    seconds = min(end.timestamp(), until.timestamp()) - max(start.timestamp(), since.timestamp())
    return max(0.0, seconds / 3600)
