"""What headings, titles, footers and fields say about the zone of a log's times."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo

from adapters.errors import quoted
from adapters.series.log import Log
from adapters.series.times.zone_names import (
    NamedZone,
    cell_zone,
    cities,
    fixed_zone,
    is_unambiguous,
    offsets_of,
    zone_named,
)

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
_FORMAT = re.compile(
    r"(?i)[ymdhsjtapfzn]+|iso|unix|epoch|excel|posix|rfc|serial|text|format|(?:milli)?sec\w*|min\w*"
    r"|end\w*|start\w*|begin\w*|from|to|von|bis|of|date\w*|time\w*|datum|uhrzeit|interval\w*"
    r"|period\w*|hour\w*|day|he|since|年|月|日|時|分"
)
_LOOSE_ZONE = re.compile(
    r"(?i:(?<![a-z])(?:eastern|central|mountain|pacific)(?![a-z]))|(?<=[a-z][ _,])[A-Z]{2,3}T$"
)
_OF_A_PLACE = re.compile(r"\b(?:are|in|is)(?: [A-Z][a-z]+){1,3} [Tt]ime\b")
_OF_THE_FILE = re.compile(r"(?i)export|creat|generat|print|retriev|issue|updat|erstellt|modif")
_OF_THE_ROWS = re.compile(r"(?i)\b(?:from|start\w*|between|period|range|von)\b")


def counted_offset(text: str, name: str) -> float | None:
    """Hours or seconds ahead of UTC. Minutes are counted east by some programs, west by others."""
    if not re.fullmatch(r"[+-]?\d{1,5}(\.\d+)?", text) or re.fullmatch(r"[+-][01]\d[03]0", text):
        return None
    number = float(text)
    if abs(number) <= 14 and "min" not in name.lower():
        return 3600 * number
    return number if number % 900 == 0 and abs(number) <= 14 * 3600 else None


def zones_in_headings(log: Log, plant: ZoneInfo) -> Iterator[NamedZone]:
    """The zones in the headings of the times and the values. Other bracketed words are named."""
    for label in (label for column in log.layout.times.columns for label in column.labels):
        if named := zone_named(label, plant):
            yield named
        elif re.search(r"[\s_(\[]Z[)\]]?$|_z$", label):
            yield NamedZone("Z", UTC)
        elif found := _LOOSE_ZONE.search(label):
            yield NamedZone(found[0])
        else:
            for text in re.findall(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]", label):
                if isinstance(offset := cell_zone(text), float):
                    yield NamedZone(text, fixed=offset)
                elif _looks_like_a_zone(text):
                    yield NamedZone(text)
                elif not all(map(_FORMAT.fullmatch, re.findall(r"[^\W\d_]+", text))):
                    _warn(log, f"{quoted(text)} in the heading {label} is not understood")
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


def zones_in_notes(log: Log, plant: ZoneInfo) -> Iterator[NamedZone]:
    """The zones that the lines and fields around the rows name."""
    for note in log.notes:
        for clause in re.split(r"; |\. (?=[A-Z][a-z]+ [a-z])| \| ", note.text):
            if named := _in_a_note(clause, plant):
                note.is_used = True
                yield named._replace(text=note.written)


def warn_of_a_span_in_another_zone(log: Log, plant: ZoneInfo) -> None:
    """A query's span in UTC, over rows without a zone, hints that they are in UTC too."""
    for note in log.notes:
        own = re.search(
            r"\d:\d\d(?::[\d.]+)? ?\(?(Z|UTC|GMT|[+-]\d\d:\d\d(?<=:\d\d:\d\d.{6}))", note.text
        )
        if (
            own
            and _OF_THE_ROWS.search(note.text)
            and not _OF_THE_FILE.search(note.text)
            and cell_zone(own[1]) not in offsets_of(plant)
        ):
            _warn(log, f"{quoted(note.written)} has a zone, and the rows have none")
            return


def _warn(log: Log, cause: str) -> None:
    warning = (
        f"{log.grid.place()}: {cause}; state the zone of the times with the setting `timezone`."
    )
    if warning not in log.warnings:
        log.warnings.append(warning)


def _in_a_note(text: str, plant: ZoneInfo) -> NamedZone | None:
    if keyed := _ZONE_KEY.search(text):
        value = re.split(r"[;|]", keyed["value"])[0].strip()
        if named := zone_named(value, plant):
            return named
        offset = counted_offset(value, text)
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
        return NamedZone(text) if _TIMES_ARE_IN.search(text) or _OF_A_PLACE.search(text) else None
    is_set_apart = re.search(rf"(?:[(\[]|\bin |^){re.escape(named.text)}(?:[)\].]|$)", rest)
    # "Exported 2026-03-02 (UTC)" may speak of the export alone.
    is_of_the_file = _OF_THE_FILE.search(text) and re.search(r"\d\d", text.replace(named.text, ""))
    if _ABOUT_TIMES.search(rest) and rest == text:
        return named
    if is_set_apart:
        return NamedZone(text) if is_of_the_file and not _is_the_plants(named, plant) else named
    if named.zone or isinstance(named.fixed, float):
        return None if is_of_the_file else named
    # Loose in a title, EST may be a zone or an estimate.
    is_in_doubt = is_unambiguous(named.fixed) and not _is_the_plants(named, plant)
    return NamedZone(text) if is_in_doubt else None


def _is_the_plants(named: NamedZone, plant: ZoneInfo) -> bool:
    names = {datetime(2026, month, 1, tzinfo=plant).tzname() for month in (1, 7)}
    is_its_name = named.fixed in names or (named.fixed in ("MEZ", "MESZ") and "CET" in names)
    return (
        is_its_name
        or named.is_local
        or bool(named.zone and offsets_of(named.zone) == offsets_of(plant))
    )
