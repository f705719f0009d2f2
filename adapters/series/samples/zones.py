"""Which zone a log's times are in.

A row's own offset comes first, then the setting `timezone`, a column of zones, the time column's
heading, the titles and the fields beside the rows, and last the plant's zone.
"""

import math
import re
from collections.abc import Iterator
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from adapters.errors import InputError, listed, quoted
from adapters.series.log import Log
from adapters.series.times.dates import DAY
from adapters.series.times.instants import Floats, offset_at, to_instants
from adapters.series.times.zone_names import (
    NamedZone,
    abbreviated_offset,
    cell_zone,
    cities,
    fixed_zone,
    home_of,
    offsets_of,
    zone_named,
)
from adapters.tables.grid import cell_text

_ADVICE = "name the zone with the setting `timezone`"
_ZONE_KEY = re.compile(
    r"(?i)(?:\btime ?zones?|\btz|zeitzone|fuseau(?: horaire)?|zona horaria|タイムゾーン|时区"
    r"|\b(?:utc|gmt|time) ?offset)(?![a-z])(?P<more>[\w ]*?(?=\s*[:=]))?\W*?(?P<value>[+(\w−-].*)"
)
_ABOUT_TIMES = re.compile(r"(?i)\b(?:time ?stamps?|times?|dates?|hours?|zeit\w*|uhrzeit\w*)\b")
_TIMES_ARE_IN = re.compile(
    r"(?i)\b(?:time ?stamps?|times)(?: are)?(?: given| shown)? in (.+ time|(?-i:[A-Z]{2,5}))\b"
)
# The zone in "Exported 05:30 UTC" is that of the export's own time.
_OWN_TIME = re.compile(r"\d:\d\d(?::[\d.]+)?(?: ?[AP]M)? ?\(?(?:[A-Z]{1,5}\b)?(?:[+-][\d:]+)?")
_FORMAT = re.compile(r"(?i)[ymdhsjtap]+|iso|unix|epoch|excel|posix|rfc|end|start|from|to|date|time")


def zone_of(log: Log, clock: Floats, plant: ZoneInfo) -> tuple[tzinfo, Floats, list[str]]:
    """The zone of times without an offset, each row's own offset if any, and the account."""
    declared = ZoneInfo(log.options.timezone) if log.options.timezone else None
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
    for where, names in (("heading", _in_headings(log, plant)), ("notes", _in_notes(log, plant))):
        if found := list(names):
            zone = _agreed(log, found, noons, plant)
            source = "the heading" if where == "heading" else quoted(found[0].text)
            return zone, stated, [f"zone {zone}, by {source}"]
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
        zone = _counted_offset(text, column.heading) if "offset" in column.heading.lower() else None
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


def _counted_offset(text: str, name: str) -> float | None:
    """Hours or seconds ahead of UTC. Minutes are counted east by some programs, west by others."""
    if not re.fullmatch(r"[+-]?\d{1,5}(\.\d+)?", text) or re.fullmatch(r"[+-][01]\d[03]0", text):
        return None
    number = float(text)
    if abs(number) <= 14 and "min" not in name.lower():
        return 3600 * number
    return number if number % 900 == 0 and abs(number) <= 14 * 3600 else None


def _in_headings(log: Log, plant: ZoneInfo) -> Iterator[NamedZone]:
    for label in (label for column in log.layout.times.columns for label in column.labels):
        if named := zone_named(label, plant):
            yield named
        elif re.search(r"[\s_(\[]Z[)\]]?$|_z$", label):
            yield NamedZone("Z", UTC)
        else:
            for text in re.findall(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]", label):
                if isinstance(offset := cell_zone(text), float):
                    yield NamedZone(text, fixed=offset)
                elif _looks_like_a_zone(text):
                    yield NamedZone(text)
    for label in log.layout.value.labels:  # as in `Inflow (hourly, UTC)`
        if (named := zone_named(label, plant, in_prose=True)) and named.zone:
            yield named


def _looks_like_a_zone(text: str) -> bool:
    if re.fullmatch(r"[A-Z]{1,4}[TZ]|[A-Z][a-z]+/[A-Z]\w+", text):
        return text not in ("START", "TEXT", "Date/Time", "Datum/Uhrzeit")
    if all(map(_FORMAT.fullmatch, re.findall(r"[^\W\d]+", text))):
        return False
    is_a_place = text.istitle() and text.replace(" ", "_").lower() in cities()
    return is_a_place or bool(re.search(r"(?i)\w (?:time|zeit)$|zone|時間|时间", text))


def _in_notes(log: Log, plant: ZoneInfo) -> Iterator[NamedZone]:
    for note in log.notes:
        if named := _in_a_note(note.text, plant):
            note.is_used = True
            yield named._replace(text=note.written)


def _in_a_note(text: str, plant: ZoneInfo) -> NamedZone | None:
    if keyed := _ZONE_KEY.search(text):
        value = re.split(r"[;|]", keyed["value"])[0].strip()
        if named := zone_named(value, plant):
            return named
        offset = _counted_offset(value, text)
        stated = cell_zone(value) if offset is None else offset
        if isinstance(stated, tzinfo):
            return NamedZone(text, stated)
        # A number is an offset that was worked out, and no label of a zone.
        return (
            NamedZone(text, fixed=stated)
            if offset is None
            else NamedZone(text, fixed_zone(offset), offset)
        )
    rest = _OWN_TIME.sub(" ", text)
    named = zone_named(rest, plant, in_prose=True)
    if named is None:
        return NamedZone(text) if _TIMES_ARE_IN.search(text) else None
    is_set_apart = re.search(rf"(?:[(\[]|\bin |^){re.escape(named.text)}(?:[)\].]|$)", rest)
    is_plain = named.zone and not re.search(
        r"(?i)export|creat|generat|print|retriev|issue|updat", text
    )
    return (
        named if is_plain or is_set_apart or (_ABOUT_TIMES.search(rest) and rest == text) else None
    )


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
        cause = f"its times are marked {quoted(named.text)}, which is not a known zone; {_ADVICE}"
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
