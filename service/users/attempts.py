"""The limit on attempts to sign in.

Names that do not exist are counted like those that do, so a wait tells nothing about them. A
browser in which a user has signed in before is counted on its own, so no stranger can keep it
out. That is the scheme of device cookies.
"""

import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

MOST_COUNTERS = 20_000


@dataclass(frozen=True)
class Counter:
    """A leaky bucket: `burst` failures are free, and then one in every `seconds`."""

    key: tuple[str, ...]
    burst: int
    seconds: float


def counters_for(name: str, address: str, browser: str | None) -> list[Counter]:
    """What an attempt counts against. `browser` identifies one that this user has used before."""
    if browser:
        return [Counter(("browser", browser), 5, 60)]
    return [
        Counter(("name at address", name, address), 5, 60),
        Counter(("address", address), 30, 10),
        Counter(("name", name), 30, 20),
    ]


class Attempts:
    """Recent failures, kept in memory. Only the board's event loop may call it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._empty_at: OrderedDict[tuple[str, ...], float] = OrderedDict()

    def take(self, counters: list[Counter]) -> float:
        """Count an attempt as failed and return 0, or return the seconds for which it must wait.

        It is counted before the password is checked, so that attempts made at once gain nothing.
        """
        now = self._clock()
        backlogs = {it: max(0.0, self._empty_at.get(it.key, now) - now) for it in counters}
        wait = max(backlog - (it.burst - 1) * it.seconds for it, backlog in backlogs.items())
        if wait > 0:
            return wait
        for counter, backlog in backlogs.items():
            self._empty_at[counter.key] = now + backlog + counter.seconds
            self._empty_at.move_to_end(counter.key)
        while len(self._empty_at) > MOST_COUNTERS:
            self._empty_at.popitem(last=False)
        return 0.0

    def give_back(self, counters: list[Counter]) -> None:
        """Uncount an attempt that succeeded."""
        for counter in counters:
            if counter.key in self._empty_at:
                self._empty_at[counter.key] -= counter.seconds
