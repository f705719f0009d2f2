"""One column of a long table, such as a year's inflow, read once and then handed out by day."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Self

import numpy as np

from adapters.errors import InputError, NoTable, listed
from adapters.fields import Need
from adapters.series.intervals.means import interval_means
from adapters.series.log import Log
from adapters.series.samples import Samples, samples_of
from adapters.series.values import read_log
from adapters.tables.grid import Grid
from adapters.tables.options import ReadOptions
from adapters.text import plain_name

DAY = 86_400.0


@dataclass(frozen=True)
class Recording:
    """The samples of one measurement."""

    log: Log
    samples: Samples

    @classmethod
    def read(cls, grids: list[Grid], name: str, need: Need, options: ReadOptions) -> Self | None:
        """The column or tag of this name; None if no sheet has one. No other is taken for it."""
        logs = [log for grid in grids if (log := _named(grid, name, need, options))]
        if not logs:
            return None
        log, *others = logs
        if others:
            sheets = listed(it.grid.sheet for it in logs)
            cause = f"has {name} on several sheets ({sheets}); name one with the setting `sheet`"
            raise InputError.at(log.grid.name, cause)
        if not (log.layout.times and log.dated):
            cause = "has no column of dates and times (settings `time_column`, `time_format`)"
            raise InputError.at(log.grid.place(), cause)
        orders = samples_of(log, need.timeline.zone, need.timeline.edges[0])
        # With day and month swapped, the rows of one day would lie a month from the next.
        fitting = [it for it in orders if np.diff(it.times).max(initial=0) < 27 * DAY]
        if len(orders) > 1 and len(fitting) != 1:
            cause = "its dates can be read in two ways; say which with the setting `date_order`"
            raise InputError.at(log.grid.place(), cause)
        return cls(log, fitting[0] if len(orders) > 1 else orders[0])

    @property
    def span(self) -> tuple[datetime, datetime]:
        """The times of the first and the last row."""
        first, last = self.samples.times[[0, -1]].tolist()
        return datetime.fromtimestamp(first, UTC), datetime.fromtimestamp(last, UTC)

    def means(self, need: Need) -> tuple[list[float], list[str]]:
        """The mean in each interval of the need's timeline, and a warning for each repair."""
        samples, edges = self.samples, need.timeline.edges
        first, end = np.searchsorted(
            samples.times, [edges[0].timestamp() - DAY, edges[-1].timestamp() + DAY]
        )
        near = slice(max(0, first - 1), end + 1)
        nearby = replace(
            samples,
            times=samples.times[near],
            values=samples.values[near],
            positions=samples.positions[near],
            in_skipped_hour=samples.in_skipped_hour[near],
        )
        return interval_means(self.log, nearby, need)


def _named(grid: Grid, name: str, need: Need, options: ReadOptions) -> Log | None:
    """Headings are tried before tags. A fault in a column that is there is raised."""
    wanted = plain_name(name)
    top = [cell for _, row in grid.head(20) for cell in row if isinstance(cell, str)]
    for setting in ("column", "tag"):
        try:
            return read_log(grid, options.model_copy(update={setting: name}), name, need.unit_of())
        except NoTable:
            if wanted in map(plain_name, top):
                raise
            return None
        except InputError as error:
            is_absent = any(it in str(error) for it in (f"no column {name}", f"no tag {name}"))
            if not is_absent and (setting == "column" or wanted in map(plain_name, top)):
                raise
    return None


def headings_of(grids: list[Grid]) -> str:
    """The names at the top of the first sheet, for a message."""
    rows = [row for _, row in grids[0].head(20)]
    widest = max(rows, key=lambda row: sum(bool(str(it or "").strip()) for it in row), default=[])
    return listed(it for it in widest if it)
