"""Which zone a log's times are in.

A row's own offset comes first, then the setting `timezone`, a column of zones, the time column's
heading, the titles and the fields beside the rows, and last the plant's zone.
"""

import math
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from adapters.errors import InputError, listed, quoted
from adapters.series.log import Log
from adapters.series.samples.stated_zones import (
    counted_offset,
    warn_of_a_span_in_another_zone,
    zones_in_headings,
    zones_in_notes,
)
from adapters.series.times.dates import DAY
from adapters.series.times.instants import Floats, offset_at, to_instants
from adapters.series.times.zone_names import (
    NamedZone,
    abbreviated_offset,
    cell_zone,
    fixed_zone,
    home_of,
    offsets_of,
)
from adapters.tables.grid import cell_text

_ADVICE = "name the zone with the setting `timezone`"


def zone_of(log: Log, clock: Floats, plant: ZoneInfo) -> tuple[tzinfo, Floats, list[str]]:
    """The zone of times without an offset, each row's own offset if any, and the account."""
    declared = ZoneInfo(log.options.timezone) if log.options.timezone else None
    first = log.stamps.zones[0]
    is_named = isinstance(first, str) and "/" in first and (log.stamps.zones == first).all()
    if is_named and isinstance(zone := cell_zone(first), tzinfo):
        return zone, np.full(len(clock), np.nan), [f"zone {zone}, as each time says"]
    stated = _offsets_in_cells(log, clock, declared or plant)
    if not np.isnan(stated).any():
        return UTC, stated, ["zone from each time's own offset"]
    if declared:
        return declared, stated, [f"zone {declared}, by the setting `timezone`"]
    if column := log.layout.times.zone:
        cells = set(log.cells_of(column))
        if len(cells) == 1 and isinstance(zone := cell_zone(cell_text(*cells)), tzinfo):
            return zone, stated, [f"zone {zone}, by the column {column.heading}"]
        stated = np.where(np.isnan(stated), _offsets_in_column(log, clock, plant), stated)
        if not np.isnan(stated).all():
            return plant, stated, [f"zone from the column {column.heading}"]
    days = np.unique(clock[np.isnan(stated)] // DAY)
    noons = (days[:: 1 + len(days) // 50] * DAY + DAY / 2).tolist()
    for where, names in (
        ("heading", zones_in_headings(log, plant)),
        ("notes", zones_in_notes(log, plant)),
    ):
        if found := list(names):
            zone = _agreed(log, found, noons, plant)
            source = "the heading" if where == "heading" else quoted(found[0].text)
            return zone, stated, [f"zone {zone}, by {source}"]
    warn_of_a_span_in_another_zone(log, plant)
    return plant, stated, [f"no zone stated, so taken as {plant}"]


def _offsets_in_cells(log: Log, clock: Floats, zone: tzinfo) -> Floats:
    zones = log.stamps.zones.tolist()
    offsets: dict[float | str | None, float] = {}
    for stated in dict.fromkeys(zones):
        if not isinstance(stated, str):
            offsets[stated] = math.nan if stated is None else stated
            continue
        first = zones.index(stated)
        offset = abbreviated_offset(stated, clock[first], zone)
        if offset is None and not log.options.timezone:
            cause = f"{stated} is not a time of {zone}; {_ADVICE}"
            raise InputError.at(log.grid.place(log.rows[first]), cause)
        offsets[stated] = math.nan if offset is None else offset
    if len(offsets) == 1:
        return np.full(len(zones), offsets[zones[0]])
    return np.fromiter(map(offsets.get, zones), float)


def _offsets_in_column(log: Log, clock: Floats, plant: ZoneInfo) -> Floats:
    column = log.layout.times.zone
    assert column
    cells = np.array(log.cells_of(column), object)
    offsets = np.full(len(cells), np.nan)
    for cell in dict.fromkeys(cells.tolist()):
        rows, text = np.flatnonzero(cells == cell), cell_text(cell)
        zone = counted_offset(text, column.heading) if "offset" in column.heading.lower() else None
        found = cell_zone(text) if zone is None else zone
        if isinstance(found, str):
            found = abbreviated_offset(found, clock[rows[0]], plant)
        if isinstance(found, tzinfo):
            rows = rows[:: -1 if clock[rows[0]] > clock[rows[-1]] else 1]
            offsets[rows] = clock[rows] - to_instants(clock[rows], offsets[rows], found)[0]
        elif found is not None:
            offsets[rows] = found
        elif text and not text.lower().startswith("local"):
            cause = f"{quoted(text)} in the column {column.heading} is not a known zone; {_ADVICE}"
            raise InputError.at(log.grid.place(log.rows[rows[0]]), cause)
    return offsets


def _agreed(log: Log, names: list[NamedZone], noons: list[float], plant: ZoneInfo) -> tzinfo:
    """A zone's name says more than the abbreviation or the offset that an API gives with it."""
    definite = [it for it in names if it.zone and it.fixed is None] or [
        it for it in names if it.zone
    ]
    names = definite or [it for it in names if not it.is_local]
    zones = [it.zone or _fixed(log, it, noons, plant) for it in names]
    if len({tuple(offset_at(noon, zone) for noon in noons) for zone in zones}) > 1:
        cause = f"names several zones ({listed(it.text for it in names)}); {_ADVICE}"
        raise InputError.at(log.grid.place(), cause)
    return zones[0] if zones else plant


def _fixed(log: Log, named: NamedZone, noons: list[float], plant: ZoneInfo) -> tzinfo:
    """People write CET or UTC+1 all year, whether or not their clocks keep summer time."""
    offset = named.fixed
    if isinstance(offset, str):
        offset = abbreviated_offset(offset, noons[0], plant)
    if offset is None:
        cause = (
            f"its times are marked {quoted(named.text)}, which leaves their zone open; {_ADVICE}"
        )
        raise InputError.at(log.grid.place(), cause)
    for zone in filter(None, [plant, home_of(named.fixed)]):
        in_force = {offset_at(noon, zone) for noon in noons}
        seasons = offsets_of(zone, noons[0])
        # A bare offset is the zone's label only if it is its winter's, or is in force at all.
        is_its_label = offset in (
            seasons if isinstance(named.fixed, str) else {min(seasons), *in_force}
        )
        if is_its_label and in_force != {offset}:
            all_year = f"Etc/GMT{-offset / 3600:+.0f}"
            fixed = "" if offset % 3600 else f", or {all_year} if they keep that offset all year"
            cause = (
                f"its times are marked {quoted(named.text)}, but the clocks of {zone} are not on "
                f"that time throughout; set `timezone` to {zone} if they follow summer time{fixed}"
            )
            raise InputError.at(log.grid.place(), cause)
        if offset in in_force:
            return zone
    return fixed_zone(offset)
