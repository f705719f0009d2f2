"""Hours and other periods that are given by their number in the day.

On the day that the clocks change, some files count on (1 to 23, or 1 to 25). Others keep to the
clock, and leave a number out or give it twice. The day's own numbers tell which.
"""

import re
from datetime import tzinfo
from typing import Any

import numpy as np

from adapters.series.times.dates import DAY
from adapters.series.times.instants import Flags, Floats, Ints, offset_at
from adapters.tables.grid import cell_text

_NUMBER = re.compile(
    r"(?i)(?:he?|hr|hour(?: ending)?|stunde|hora|ora|heure|sp|p|q|qh)?[ ._]?(\d{1,4})"
    r"(?:[.,]0+)? ?(?:[abx*h]|時|uhr)?(?: ?[-–] ?(\d\d?) ?(?:[abh]|uhr)?)?"
)


def period_number(cell: Any) -> int | None:
    """The number in `7`, `HE07` or `3B`. The hour `06-07` is the seventh."""
    found = _NUMBER.fullmatch(cell_text(cell))
    if found is None or (found[2] and (int(found[2]) - int(found[1])) % 24 > 2):
        return None
    return int(found[1]) + bool(found[2])


def through_clock_changes(
    days: Floats, seconds: Floats, length: float, has_value: Flags, zone: tzinfo
) -> tuple[Floats, Floats, Floats]:
    """Each period's start in its day, its offset where it was counted on, and the days in doubt.

    `seconds` are the starts as if every day had 24 hours. Rows are oldest first.
    """
    seconds, offsets, in_doubt = seconds.copy(), np.full(len(days), np.nan), []
    for day in np.unique(days).tolist():
        before, after = (offset_at(day * DAY + at, zone) for at in (-1, DAY))
        if before == after or not len(rows := np.flatnonzero((days == day) & has_value)):
            continue
        quarters = (at for at in range(0, DAY + 1, 900) if offset_at(day * DAY + at, zone) == after)
        judge = _counts_on_in_spring if after > before else _counts_on_in_autumn
        shift, changed = abs(after - before), next(quarters)
        counts_on = judge(seconds, rows, length, changed - shift, shift)
        if counts_on is None:  # only the day's last number can tell
            last, whole = seconds[rows].max() + length, DAY + before - after
            if days.max() == day and last < max(DAY, whole):
                in_doubt += [day] * bool(last > changed - shift)
            counts_on = days.max() > day and last == whole
        if counts_on:
            offsets[days == day] = before
    return seconds, offsets, np.array(in_doubt)


def _counts_on_in_spring(
    seconds: Floats, rows: Ints, length: float, opens: float, shift: float
) -> bool | None:
    starts = seconds[rows]
    skipped = (starts >= opens) & (starts < opens + shift)
    if length == shift and opens - length not in starts and starts.min() < opens and skipped.any():
        seconds[rows[skipped]] -= length  # 1, 3, 4: the second hour ends at three o'clock
        return False
    if starts.max() >= DAY - shift:
        return False
    if skipped.any():
        return True
    return False if starts.min() < opens else None


def _counts_on_in_autumn(
    seconds: Floats, rows: Ints, length: float, opens: float, shift: float
) -> bool | None:
    starts = seconds[rows]
    repeated = (starts >= opens) & (starts < opens + shift)
    extra = np.flatnonzero(starts >= DAY)
    if len(extra) and extra[0] > 0 and starts[extra[0] - 1] == opens + shift - length:
        seconds[rows[extra]] += opens - DAY  # 1, 2, 25, 3: the extra hour stands in its place
        return False
    if len(extra):
        return True
    is_given_twice = repeated.sum() > len(set(starts[repeated].tolist()))
    if is_given_twice and len(set(starts[~repeated])) == (~repeated).sum():
        return False
    if starts.max() + length == DAY:
        return None
    return True if repeated.any() else None
