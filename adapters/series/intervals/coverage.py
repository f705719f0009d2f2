"""Whether samples cover the plan: the right day, both ends, and no long gap between."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adapters.errors import Fault, OtherDay, listed
from adapters.series.intervals.pace import pace_of
from adapters.series.log import Log
from adapters.series.samples import Samples
from adapters.series.times.instants import Floats, Ints, local_text
from adapters.series.trust import MOST_NAMED
from models.core.timeline import Timeline, duration

HOUR = 3600.0
MOST_BRIDGED = 0.25  # of the plan


class Gap(NamedTuple):
    """A span without a good sample, in seconds since 1970."""

    opens: float
    closes: float
    bad: range  # the distinct times within it, whose samples are all bad

    @property
    def length(self) -> float:
        """Its length in seconds."""
        return self.closes - self.opens


class Coverage:
    """How a log's samples lie against the plan's intervals, and the gaps that they leave."""

    def __init__(self, log: Log, samples: Samples, edges: Floats, timeline: Timeline) -> None:
        self.log, self.samples, self.zone = log, samples, timeline.zone
        self.start, self.end, self.step = edges[0], edges[-1], edges[1] - edges[0]
        self.place, self.longest_gap = log.grid.place(), 60 * log.options.max_gap_minutes
        is_new = np.append(True, np.diff(samples.times) > 0)
        self.times, self.time_of = samples.times[is_new], np.cumsum(is_new) - 1
        lengths = None if samples.lengths is None else samples.lengths[is_new]
        self.pace = pace_of(self.times, edges, log.options, lengths)
        self.covered = self.times[-1] + self.pace.holds[-1]
        self.good: Ints = np.flatnonzero(np.bincount(self.time_of[~np.isnan(samples.values)]))
        self.gaps = list(self._gaps())

    def refuse_other_days(self) -> None:
        """Raise `OtherDay` if the samples are for an earlier or a later day."""
        a_day_early = (
            self.times[0] <= self.start - 20 * HOUR and self.covered <= self.end - 20 * HOUR
        )
        if self.covered <= self.start or a_day_early:
            days_off = min(-1, round((self.covered - self.end) / (24 * HOUR)))
            what = "is yesterday's data" if days_off == -1 else "is for an earlier day"
        elif self.times[0] >= min(self.end, self.start + 12 * HOUR) and self.covered > self.end:
            days_off = max(1, round((self.times[0] - self.start) / (24 * HOUR)))
            what = "is for a later day"
        else:
            return
        raise OtherDay(Fault(self.place, f"{what}: {self._spans()}"), days_off=days_off)

    def faults(self) -> Iterator[Fault]:
        """What cannot be repaired: a missing start or end, a long gap, or too many short ones."""
        yield from self._missing_ends()
        if not len(self.good) or self.times[self.good[0]] >= self.end:
            why = self.log.why_bad(self.samples.positions[0])
            yield Fault(self.place, f"has no good sample (the first: {why})")
            return
        long = [gap for gap in self.gaps if gap.length > self.longest_gap + 1]
        for gap in long[:MOST_NAMED]:
            cause = (
                f"a gap of {duration(gap.length)}, longer than the {duration(self.longest_gap)} "
                "that can be bridged (setting `max_gap_minutes`)"
            )
            yield Fault(self._place_of(gap), f"{self._told(gap)}: {cause}")
        # Rows left out for less than half an interval are how historians save space.
        total = sum(gap.length for gap in self.gaps if gap.bad or gap.length >= self.step / 2)
        if not long and total > max(MOST_BRIDGED * (self.end - self.start), self.longest_gap):
            cause = f"its gaps add up to {duration(total)}, more than a quarter of the plan"
            yield Fault(self.place, cause)

    def warnings(self) -> Iterator[str]:
        """A warning for rows that are far apart, and for the gaps that are bridged."""
        if (usual := self.pace.usual or 0) > max(self.step, self.longest_gap):
            yield f"{self.place}: its rows are {duration(usual)} apart; each holds until the next."
        for gap in self.gaps[:MOST_NAMED]:
            value = "last" if gap.bad.start else "first"
            yield f"{self._place_of(gap)}: {self._told(gap)}; bridged with the {value} good value."
        if more := len(self.gaps[MOST_NAMED:]):
            yield f"{self.place}: {more} more short gaps were bridged."

    def _missing_ends(self) -> Iterator[Fault]:
        """These are not bridged: a file in another time zone looks just the same."""
        jitter = min(60.0, 0.1 * self.pace.holds[-1])
        late, short = self.times[0] - self.start, self.end - self.covered
        if late > jitter and not self._may_start_late():
            hint = ""
            if self.times[-1] >= self.end - jitter:
                hint = (
                    "; if its times are the ends of periods, set `stamped` to end, and if they are "
                    "in another zone, set `timezone`"
                )
            yield Fault(self.place, f"starts {duration(late)} late: {self._spans()}{hint}")
        if short > jitter:
            hint = "" if self.pace.steady else "; if it logs only changes, set `hold_minutes`"
            cause = f"is cut off and ends {duration(short)} early: {self._spans()}{hint}"
            yield Fault(self.place, cause)

    def _may_start_late(self) -> bool:
        """A log of changes has no row at the start unless something changed just then."""
        wait = min(self.longest_gap, self.pace.holds.max())
        return not self.pace.steady and bool(self.times[0] - self.start < wait)

    def _gaps(self) -> Iterator[Gap]:
        """Before the first good sample, between each two, and after the last."""
        held = np.minimum(self.times + self.pace.holds, np.append(self.times[1:], np.inf))
        first = min(self.start, self.times[0]) if self._may_start_late() else self.times[0]
        opens = np.append(first, held[self.good])
        closes = np.append(self.times[self.good], self.covered).clip(max=self.end)
        bounds = np.concatenate([[-1], self.good, [len(self.times)]])
        for i in np.flatnonzero((closes - opens > 1) & (closes > self.start)).tolist():
            yield Gap(opens[i], closes[i], range(bounds[i] + 1, bounds[i + 1]))

    def _when(self, instant: float) -> str:
        return local_text(instant, self.zone)

    def _spans(self) -> str:
        return (
            f"its rows run from {self._when(self.times[0])} to {self._when(self.times[-1])}, but "
            f"the plan runs from {self._when(self.start)} to {self._when(self.end)}"
        )

    def _position(self, time: int) -> int:
        time = min(max(time, 0), len(self.times) - 1)
        return int(self.samples.positions[np.searchsorted(self.time_of, time)])

    def _place_of(self, gap: Gap) -> str:
        ends = (gap.bad[0], gap.bad[-1]) if gap.bad else (gap.bad.start - 1, gap.bad.stop)
        first, last = sorted(self.log.rows[self._position(time)] for time in ends)
        if first == last:
            return self.log.place(self._position(ends[0]))
        rows = f"rows {first} to {last}" if gap.bad else f"between rows {first} and {last}"
        return f"{self.place}, {rows}"

    def _told(self, gap: Gap) -> str:
        reasons = listed(
            dict.fromkeys(self.log.why_bad(self._position(t)) for t in gap.bad[:50]), 3
        )
        samples = "samples" if len(gap.bad) > 1 else "sample"
        what = f"bad {samples} ({reasons})" if gap.bad else "no rows"
        return f"{what} from {self._when(gap.opens)} to {self._when(gap.closes)}"
