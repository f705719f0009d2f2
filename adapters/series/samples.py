"""A log's rows in order of time, under each way that its dates can be read."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from adapters.errors import InputError
from adapters.series.log import Log
from adapters.series.times.instants import (
    Floats,
    Ints,
    named_offset,
    to_instants,
    without_rounding_noise,
)
from adapters.series.times.stamps import DAY, EPOCH, ORDERS

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_UTC = r"(?<![a-z])(?:utc|gmt)(?![a-z])\s?(?P<offset>[+-]\d[\d:]*)?"


@dataclass(frozen=True, eq=False)
class Samples:
    """A log's values in order of time, under one reading of its dates."""

    times: Floats  # seconds since 1970
    values: Floats  # not a number for a bad sample
    positions: Ints  # in the log
    in_skipped_hour: NDArray[np.bool_]
    order: str | None  # in words, if the dates can be read in several


def samples_of(log: Log, plant_zone: ZoneInfo, start: datetime) -> list[Samples]:
    """The samples under each order of day, month and year that fits every row.

    Where several fit, the one with the day first leads the list.
    """
    zone = _zone(log, plant_zone)
    if not log.dated:
        return [_in_order(log, _days_from(log, start.astimezone(zone)), zone, None)]
    distinct = [days for days in dict.fromkeys(log.days) if days]
    orders = [log.options.date_order] if log.options.date_order else ORDERS
    meanings: dict[tuple[int | None, ...], str] = {}
    for order in orders:
        meanings.setdefault(tuple(days[ORDERS.index(order)] for days in distinct), order)
    fitting = {days: order for days, order in meanings.items() if None not in days}
    if not fitting:
        closest = min(meanings, key=lambda days: days.count(None))
        raise _misfit(log, ORDERS.index(meanings[closest]))
    found = []
    for meaning, order in fitting.items():
        day_of = dict(zip(distinct, meaning, strict=True))
        days = np.array([day_of[days] for days in log.days if days], float)
        found.append(_in_order(log, days, zone, _ORDER_WORDS[order] if len(fitting) > 1 else None))
    return found


def _misfit(log: Log, order: int) -> InputError:
    position = next(i for i, days in enumerate(log.days) if not days or days[order] is None)
    place = log.grid.place(log.rows[position], log.layout.times[0].index)
    source = "declared in `date_order`" if log.options.date_order else "of the other rows"
    return InputError.at(place, f"this date is not in the order of day and month {source}")


def _zone(log: Log, plant_zone: ZoneInfo) -> ZoneInfo:
    if log.options.timezone:
        return ZoneInfo(log.options.timezone)
    labels = " ".join(label for column in log.layout.times for label in column.labels).lower()
    titles = " ".join(log.layout.titles).lower()
    said = re.search(_UTC, labels) or re.search(rf"(?:zone|times? (?:are )?in)\W+{_UTC}", titles)
    if said and (said["offset"] or "").strip("+-0:") and None in log.zones:
        # Windows labels a zone with its winter offset all year, so this is not a fixed offset.
        cause = f"its times are marked {said[0].upper()}; name the zone with the setting `timezone`"
        raise InputError.at(log.grid.place(), cause)
    return ZoneInfo("UTC") if said else plant_zone


def _days_from(log: Log, start: datetime) -> Floats:
    """Times of day alone: the earliest is on the start's date, and midnight begins the next."""
    steps = np.diff(log.seconds, prepend=log.seconds[0])
    days: Ints = np.cumsum(steps < -DAY / 2) - np.cumsum(steps > DAY / 2)
    return np.array(days - days.min() + start.toordinal() - EPOCH, float)


def _in_order(log: Log, days: Floats, zone: ZoneInfo, order: str | None) -> Samples:
    clock = without_rounding_noise(days * DAY + log.seconds)
    stated = _stated_offsets(log, clock, zone)
    newest_first = np.sign(np.diff(clock)).sum() < 0
    positions = np.arange(len(clock))[:: -1 if newest_first else 1]
    times, skipped = to_instants(clock[positions], stated[positions], zone)
    by_time = np.argsort(times, kind="stable")
    positions = positions[by_time]
    return Samples(times[by_time], log.values[positions], positions, skipped[by_time], order)


def _stated_offsets(log: Log, clock: Floats, zone: ZoneInfo) -> Floats:
    def offset(stated: float | str | None) -> float:
        if not isinstance(stated, str):
            return math.nan if stated is None else stated
        first = log.zones.index(stated)
        return named_offset(stated, clock[first], zone, log.grid.place(log.rows[first]))

    offsets = {stated: offset(stated) for stated in dict.fromkeys(log.zones)}
    return np.fromiter(map(offsets.get, log.zones), float)
