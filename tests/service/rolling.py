"""A site with one daily job, whose clock, plant file and inbox the test controls."""

import json
import os
from datetime import UTC, datetime, timedelta

import time_machine

from service.jobs.runner import Runner
from service.site import Site
from service.store.journal import Journal
from service.store.runs import Store
from tests.support import answer, plantops, put

MONDAY = datetime(2026, 3, 2, 6, tzinfo=UTC)
# Synthetic. A larger tank always makes more B, so each day's plan grows by the largest move.
TANK = {
    "kind": "cascade",
    "product": "B",
    "species": {"A": {"molar_mass": 100}, "B": {"molar_mass": 100}},
    "reactions": {"only": {"stoichiometry": {"A": -1, "B": 1}, "rate_constant": 0.1}},
    "feeds": {"fresh": {"flow": 1, "concentrations": {"A": 1}}},
    "reactors": {
        "r1": {"volume": {"min": 1, "max": 50, "current": 10, "max_move": 1}},
        "r2": {"volume": {"min": 1, "max": 50, "current": 20, "max_move": 1}},
    },
}


def source(key):
    return f'sources."{key}" = {{type = "inbox", settle_seconds = 0, max_age_minutes = 100000}}\n'


class Rolling:
    def __init__(self, folder, plant, job="carry_over = true\n"):
        self.folder, self.plant = folder, plant
        (folder / "inbox/job").mkdir(parents=True)
        self.configure(job)
        self.edit("kind", plant["kind"], day=-1)
        self.store = Store(self.site)

    def configure(self, job):
        top = 'timezone = "UTC"\nday_start = "06:00"\n[jobs.job]\nplant = "plant.json"\n'
        (self.folder / "plantops.toml").write_text(f'{top}outbox = ["json"]\n{job}')
        self.site = Site.open(self.folder)

    def edit(self, key, value, day=0):
        self.plant = put(self.plant, key, value)
        self._write("plant.json", json.dumps(self.plant), day)

    def drop(self, text, day, name="data.csv"):
        self._write(f"inbox/job/{name}", text, day)

    def _write(self, name, text, day):
        (self.folder / name).write_text(text)
        os.utime(self.folder / name, (at(day).timestamp(),) * 2)

    def run(self, day, *more):
        """`plantops run --json`, so many days after the first day's start."""
        with time_machine.travel(at(day)):
            return answer("run", "job", "--site", self.folder, *more)

    def say(self, day, *words):
        with time_machine.travel(at(day)):
            done = plantops(*words, "--site", self.folder)
        return done.stdout + done.stderr

    def runner(self):
        return Runner(self.site, self.store)

    def journal(self, action):
        entries = Journal(self.store).latest("job", None, 1000)[::-1]
        return [it for it in entries if it.action == action]


def at(day):
    return MONDAY + timedelta(days=day)


def day_number(day):
    return at(day).date()


def opening(plan):
    """Each opening value by its key, with its origin and its age in hours."""
    return {
        it["key"]: (
            round(it["value"], 4) if isinstance(it["value"], float) else it["value"],
            it["origin"],
            round(it["age_hours"]),
        )
        for it in plan["opening"]
    }
