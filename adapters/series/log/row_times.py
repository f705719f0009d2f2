"""Each row's time, put together from the columns that give its parts."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.series.layout.columns import Column
from adapters.series.layout.time_columns import Times
from adapters.series.times.arrays import Stamps, read_stamps
from adapters.series.times.dates import DAY
from adapters.series.times.instants import Flags, Floats
from adapters.series.times.numbered import period_number
from adapters.series.times.stamps import is_afternoon, read_duration
from adapters.tables.grid import Block, cell_text, is_blank
from adapters.tables.options import ReadOptions


def times_of_rows(times: Times, block: Block, options: ReadOptions) -> tuple[Stamps, Flags]:
    """The rows' times, and which rows have one. A numbered period's seconds hold its number."""
    stamps, found = _moments(times, block, options)
    if times.half:
        afternoon = _each(is_afternoon, block.columns[times.half.index])
        told = ~np.isnan(afternoon)
        stamps.seconds[told] = stamps.seconds[told] % (DAY / 2) + afternoon[told] * DAY / 2
    if times.length:
        stamps.lengths = _each(read_duration, block.columns[times.length.index])
    if times.until:
        stamps.lengths = _lengths(stamps, _moments(times.until, block, options)[0])
    return stamps, found


def carry_dates_down(
    stamps: Stamps, is_data: Flags, day: NDArray[np.float32]
) -> NDArray[np.float32]:
    """A date may be given only where it changes. `day` is the last so far, and is given back."""
    has_date = stamps.has_date & is_data
    if not has_date.all():
        source = np.maximum.accumulate(np.where(has_date, np.arange(len(has_date)), -1))
        stamps.days = np.vstack([stamps.days, day])[source]
    last: NDArray[np.float32] = stamps.days[-1]
    return last


def pass_midnights(stamps: Stamps) -> bool:
    """Count on past 24:00 where a plant day keeps its date until the morning. Whether it does."""
    days, steps = np.nan_to_num(stamps.days), np.diff(stamps.seconds)
    same_date = (days[1:] == days[:-1]).all(axis=1)
    wraps = same_date & (steps < -DAY / 2)
    if not wraps.any() or (steps[same_date & ~wraps] < -3600).any():
        return False
    passed = np.append(0, np.cumsum(wraps))
    passed -= np.maximum.accumulate(np.where(np.append(True, ~same_date), passed, 0))
    usual = np.median(steps[same_date])
    if passed.max() > 1 or (steps[wraps] + DAY > max(2 * usual, 3600)).any():
        return False
    stamps.seconds += DAY * passed
    return True


def _moments(times: Times, block: Block, options: ReadOptions) -> tuple[Stamps, Flags]:
    def written(column: Column) -> Stamps:
        counted = bool(column.numbers)
        return read_stamps(block.columns[column.index], options.time_format, counted)

    count = len(block.numbers)
    if times.clock and not times.is_numbered and len(times.clock) == 1:
        stamps = written(times.clock[0])
    else:
        stamps = Stamps.of([None])[np.zeros(count, int)]
        numbers = [_each(period_number, block.columns[column.index]) for column in times.clock]
        if numbers:
            stamps.seconds = (
                numbers[0] if times.is_numbered else 3600 * numbers[0] + 60 * numbers[1]
            )
    if not times.day:
        return stamps, stamps.has_date | stamps.has_clock
    cells = block.columns[times.day[0].index]
    if len(times.day) == 1:
        dates = written(times.day[0])
    else:
        parts = zip(*(map(cell_text, block.columns[it.index]) for it in times.day), strict=True)
        dates = read_stamps(list(map("-".join, parts)), None, False)
    found = dates.has_date
    for position in np.flatnonzero(~found).tolist():
        found[position] = is_blank(cells[position])
    stamps.days = dates.days
    return stamps, found & (stamps.has_clock | (not times.clock))


def _each(read: Callable[[Any], float | None], cells: Sequence[Any]) -> Floats:
    known = {cell: read(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], float)


def _lengths(starts: Stamps, ends: Stamps) -> Floats:
    """Of the orders of day and month, the one that gives the shortest period is the right one."""
    within = np.nan_to_num(ends.seconds) - np.nan_to_num(starts.seconds)
    days = np.fmin.reduce(np.abs(ends.days - starts.days), axis=1).astype(float)
    lengths: Floats = np.where(np.isnan(days), within % DAY, days * DAY + within)
    lengths[(lengths <= 0) & (ends.seconds == 0)] += DAY  # 23:00 to 00:00 under one date
    for position in np.flatnonzero(starts.zones != ends.zones).tolist():
        start, end = starts.zones[position], ends.zones[position]
        if isinstance(start, float) and isinstance(end, float):
            lengths[position] += start - end
    lengths[~(ends.has_date | ends.has_clock)] = np.nan
    return lengths.round(1)
