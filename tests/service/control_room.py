"""A tank with no gauge and a steady inflow, whose operators type commands at given hours."""

import json
from datetime import timedelta

import time_machine

from service.entries.ledger import Author
from tests.service.watched import START, Watched
from tests.support import plantops

OPERATOR = Author("shift-a", "operator", via="board")
OTHER = Author("shift-b", "operator", via="board")


def at(hours):
    """The clock, so many hours after 06:00 on the first day."""
    return time_machine.travel(START + timedelta(hours=hours))


class ControlRoom(Watched):
    """With 240 l/h coming in, it recovers 200 and burns 40, so the level stays at 200 l."""

    def __init__(self, site):
        super().__init__(site)
        self.forecast([240] * 72)
        assert self.look(0).result["plan"]["burner"] == [40] * 72

    def type(self, hours, *words):
        with at(hours):
            return plantops(*words, "--site", self.site.folder)

    def enter(self, hours, *words):
        done = self.type(hours, *words, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def refusal(self, hours, *words):
        before = len(self.journal("entered"))
        done = self.type(hours, *words)
        assert (done.returncode, len(self.journal("entered"))) == (2, before), done.stdout
        return done.stderr

    @property
    def last(self):
        return self.store.runs("storage", limit=1)[0]

    def burner(self, first, last):
        """The newest plan's settings between two hours of the day."""
        settings = self.last.result["plan"]["burner"]
        return ([None] * (72 - len(settings)) + settings)[round(3 * first) : round(3 * last)]

    @property
    def opening_level(self):
        return self.last.problem["tank"]["initial"]
