"""A log's rows in order of time, under each way that its dates can be read."""

from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from adapters.errors import InputError
from adapters.series.layout.codes import code_of
from adapters.series.log import Log
from adapters.series.samples.zones import zone_of
from adapters.series.times.dates import DAY, EPOCH, ORDERS
from adapters.series.times.instants import (
    Flags,
    Floats,
    Ints,
    clock_time,
    to_instants,
    without_rounding_noise,
)
from adapters.series.times.numbered import through_clock_changes

_FILLERS = ("", "na", "ne", "nan", "null")  # in an hour that a day does not have
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True, eq=False)
class Samples:
    """A log's values in order of time, under one reading of its dates."""

    times: Floats  # seconds since 1970
    values: Floats  # not a number for a bad sample
    positions: Ints  # in the log
    in_skipped_hour: Flags
    lengths: Floats | None  # seconds, if the rows state their periods
    order: str | None  # in words, if the dates can be read in several
    how: list[str]
    warnings: list[str]

    def __getitem__(self, rows: slice | Flags | Ints) -> Self:
        return replace(
            self,
            times=self.times[rows],
            values=self.values[rows],
            positions=self.positions[rows],
            in_skipped_hour=self.in_skipped_hour[rows],
            lengths=None if self.lengths is None else self.lengths[rows],
        )


def samples_of(log: Log, plant_zone: ZoneInfo, start: datetime) -> list[Samples]:
    """The samples under each order of day, month and year that fits every row.

    Where several fit, the one with the day first leads the list.
    """
    if not log.dated:
        zone, _, _ = zone_of(log, np.full(len(log.rows), start.timestamp()), plant_zone)
        return [_in_order(log, _days_from(log, start.astimezone(zone)), plant_zone, None)]
    meanings: dict[str, Floats] = {}
    for order in [log.options.date_order] if log.options.date_order else ORDERS:
        days = log.stamps.days[:, ORDERS.index(order)].astype(float)
        if not any(np.array_equal(days, other, equal_nan=True) for other in meanings.values()):
            meanings[order] = days
    fitting = {order: days for order, days in meanings.items() if not np.isnan(days).any()}
    if not fitting:
        raise _misfit(log, min(meanings.values(), key=lambda days: np.isnan(days).sum()))
    found, errors = [], []
    for order, days in fitting.items():
        try:
            words = _ORDER_WORDS[order] if len(fitting) > 1 else None
            found.append(_in_order(log, days, plant_zone, words))
        except InputError as error:  # its zone is in doubt, which matters only if it is the plan's
            if np.abs(days - start.timestamp() / DAY).min() < 2:
                raise
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def _misfit(log: Log, days: Floats) -> InputError:
    place = log.grid.place(log.rows[np.isnan(days).argmax()], log.layout.times.columns[0].index)
    source = "declared in `date_order`" if log.options.date_order else "of the other rows"
    return InputError.at(place, f"this date is not in the order of day and month {source}")


def _days_from(log: Log, start: datetime) -> Floats:
    """Times of day alone: the earliest is on the start's date, and midnight begins the next."""
    steps = np.diff(log.stamps.seconds, prepend=log.stamps.seconds[0])
    days: Ints = np.cumsum(steps < -DAY / 2) - np.cumsum(steps > DAY / 2)
    return np.array(days - days.min() + start.toordinal() - EPOCH, float)


def _in_order(log: Log, days: Floats, plant_zone: ZoneInfo, order: str | None) -> Samples:
    clock = without_rounding_noise(days * DAY + log.stamps.seconds)
    zone, stated, how = zone_of(log, clock, plant_zone)
    newest_first = np.sign(np.diff(clock)).sum() < 0
    positions = np.arange(len(clock))[:: -1 if newest_first else 1]
    clock, stated, values = clock[positions], stated[positions], log.values[positions]
    warnings: list[str] = []
    if log.first_period is not None and np.isnan(stated).all():
        clock, stated, warnings = _numbered(log, days[positions], clock, positions, zone)
    convert = _ends_to_instants if log.is_end_stamped else to_instants
    times, skipped = convert(clock, stated, zone)
    lengths = log.stamps.lengths[positions] if _has_periods(log) else None
    how += [f"dates {order}"] if order else []
    samples = Samples(times, values, positions, skipped, lengths, order, how, warnings)
    by_time = np.argsort(times, kind="stable")
    # Some exports keep a row, without a value, for the hour that the clocks skip.
    is_filler = skipped & np.isnan(values)
    if log.first_period is not None:
        is_filler |= np.isnan(values) & np.isin(times, times[~np.isnan(values)])
    by_time = by_time if is_filler.all() else by_time[~is_filler[by_time]]
    samples = samples[by_time]
    if samples.lengths is not None:
        _mend_lengths(samples.lengths, samples.times, (clock - times)[by_time])
    return samples


def _has_periods(log: Log) -> bool:
    """Whether most rows state a period. One that ends as it starts is a moment."""
    return bool(2 * (log.stamps.lengths > 0).sum() > len(log.rows))


def _numbered(
    log: Log, days: Floats, clock: Floats, positions: Ints, zone: tzinfo
) -> tuple[Floats, Floats, list[str]]:
    length = log.stamps.lengths[0]
    has_value = np.array([code_of(cell) not in _FILLERS for cell in log.cells])[positions]
    seconds, offsets, doubtful = through_clock_changes(
        days, clock - days * DAY, length, has_value, zone
    )
    warnings = [
        f"{log.grid.place()}: the clocks change on {clock_time(day * DAY):%Y-%m-%d}, and the rows "
        "of that day do not show how they are numbered; they were taken to follow the clock."
        for day in doubtful.tolist()
    ]
    return days * DAY + seconds, offsets, warnings


def _ends_to_instants(clock: Floats, stated: Floats, zone: tzinfo) -> tuple[Floats, Flags]:
    """A period that ends as the clocks change is stamped by the new clock, or by the old."""
    by_new = to_instants(clock, stated, zone)
    times, skipped = to_instants(clock - 0.5, stated, zone)

    def irregularity(reading: tuple[Floats, Flags]) -> int:
        return int(reading[1].sum() + (np.diff(np.sort(reading[0])) == 0).sum())

    return min(by_new, (times + 0.5, skipped), key=irregularity)


def _mend_lengths(lengths: Floats, times: Floats, offsets: Floats) -> None:
    """Close periods that end at 06:59 or 06:59:59, and those that the change of clocks distorts."""
    lengths[lengths % 60 == 59] += 1
    if np.nanmedian(lengths) % 300 == 240 and np.median(
        np.diff(times, prepend=np.inf)
    ) != np.nanmedian(lengths):
        lengths[lengths % 300 == 240] += 60
    usual = np.nanmedian(lengths)
    at_a_change = np.flatnonzero(np.diff(offsets).round() != 0)
    spacings = times[at_a_change + 1] - times[at_a_change]
    lengths[at_a_change] = np.where(spacings <= usual + 3600 * (usual > 3600), spacings, usual)
    lengths[~(lengths > 0)] = usual
