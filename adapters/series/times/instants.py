"""From the clock times of a column to instants, through time zones and clock changes."""

from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from models.core.timeline import clock_text

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_DAY = 86_400
_QUARTER = 900  # clocks change only on a quarter of an hour
_MIDNIGHT_1970 = datetime(1970, 1, 1)


def utc_time(instant: float) -> datetime:
    """An instant as a time. On Windows, `fromtimestamp` fails for one before 1970."""
    return _MIDNIGHT_1970.replace(tzinfo=UTC) + timedelta(seconds=instant)


def local_text(instant: float, zone: ZoneInfo) -> str:
    """Seconds since 1970 as a date and time on the plant's clock, for a message."""
    return clock_text(utc_time(round(instant)).astimezone(zone), "%Y-%m-%d %H:%M")


def without_rounding_noise(clock: Floats) -> Floats:
    """Round clock times that a spreadsheet has blurred, such as 06:19:59.997 for 06:20."""
    if (np.abs(clock - clock.round()) > 1e-4).any():
        for unit, noise in [(60, 5.0), (1, 0.1)]:
            rounded = np.round(clock / unit) * unit
            close = np.abs(rounded - clock).max() <= noise
            if close and len(np.unique(rounded)) >= len(np.unique(clock.round(1))):
                return rounded
    return clock.round(3)


def to_instants(clock: Floats, stated: Floats, zone: tzinfo) -> tuple[Floats, Flags]:
    """Seconds since 1970 in UTC, and which clock times the zone skips.

    `stated` holds each row's own offset where it has one. Rows must be oldest first, as far as
    they have an order: that is what tells the two passes through a repeated hour apart.
    """
    local = np.isnan(stated)
    if not local.any():
        return clock - stated, local
    first, second = _zone_offsets(clock, zone).T
    offset = np.where(local, first, stated)
    repeated = np.flatnonzero(local & (first > second))
    again = repeated[_second_pass(clock[repeated].tolist())]
    offset[again] = second[again]
    return clock - offset, local & (first < second)


def offset_at(clock: float, zone: tzinfo) -> float:
    """A zone's offset in seconds when its clocks first show this time."""
    return _offsets(clock, zone)[0]


def clock_time(clock: float) -> datetime:
    """Seconds since 1970 on some clock as a date and time without a zone."""
    return _MIDNIGHT_1970 + timedelta(seconds=clock)


def _zone_offsets(clock: Floats, zone: tzinfo) -> Floats:
    """Both offsets that each clock time can have. The zone is asked by the day where it can be."""
    days, day_of = np.unique(clock // _DAY, return_inverse=True)
    ends = np.array([[_offsets((day + n) * _DAY, zone) for n in (0, 1)] for day in days.tolist()])
    offsets: Floats = ends[day_of, 0]
    changing = np.flatnonzero((np.ptp(ends, axis=(1, 2)) > 0)[day_of])
    quarters, quarter_of = np.unique(clock[changing] // _QUARTER, return_inverse=True)
    by_quarter = [_offsets(quarter * _QUARTER, zone) for quarter in quarters.tolist()]
    offsets[changing] = np.reshape(by_quarter, (-1, 2))[quarter_of]
    return offsets


def _offsets(clock: float, zone: tzinfo) -> list[float]:
    moment = clock_time(clock)
    both = (zone.utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
    return [offset.total_seconds() if offset else 0.0 for offset in both]


def _second_pass(times: list[float]) -> Flags:
    """A time is of the second pass once the clock has gone back, or if it was shown before."""
    flags, seen, gone_back, previous = [], set(), False, -np.inf
    for time in times:
        if abs(time - previous) > 7200:  # another year's change
            gone_back = False
        elif time < previous:
            gone_back = True
        flags.append(gone_back or time in seen)
        seen.add(time)
        previous = time
    return np.array(flags, bool)
