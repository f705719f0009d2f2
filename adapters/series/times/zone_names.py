"""Time zones as headings, cells and titles name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from adapters.series.times.instants import clock_time

# Abbreviations that mean one offset wherever they are used, in hours. CST, IST and BST do not.
_HOURS = {
    "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3,
    "SAST": 2, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8, "AWST": 8, "ACST": 9.5, "ACDT": 10.5,
    "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7,
    "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "BRT": -3,
}  # fmt: skip
_TRANSLATED = {"MEZ": "CET", "MESZ": "CEST", "OEZ": "EET", "OESZ": "EEST", "WEZ": "WET"}
_AMBIGUOUS = "CST IST BST AST ADT NST NDT GST MET MEST WAT CAT EAT ART COT CLT PKT ICT WIB PHT MYT"
_NAMES = "|".join([*_HOURS, *_TRANSLATED, *_AMBIGUOUS.split()])
# Zones with their summer time: pairs of abbreviations, and the names of Windows and of markets.
_WITH_SUMMER_TIME = {
    "Europe/Berlin": r"CES?T\W+CES?T|MES?Z\W+MES?Z|CE\(S\)T|ME\(S\)Z"
    r"|(?i:(?:w\. europe|romance|central europe) standard time)",
    "Europe/Helsinki": r"EES?T\W+EES?T|(?i:(?:fle|gtb) standard time)",
    "Europe/Lisbon": r"WES?T\W+WES?T",
    "Europe/London": r"GMT\W+BST|BST\W+GMT|(?i:gmt standard time|uk (?:local )?time)",
    "America/New_York": r"E[SD]T\W+E[SD]T|EP?T|(?i:eastern (?:prevailing )?time)",
    "America/Chicago": r"C[SD]T\W+C[SD]T|CP?T|(?i:central (?:prevailing )?time)",
    "America/Denver": r"M[SD]T\W+M[SD]T|MPT|(?i:mountain (?:prevailing )?time)",
    "America/Los_Angeles": r"P[SD]T\W+P[SD]T|PP?T|(?i:pacific (?:prevailing )?time)",
    "Australia/Sydney": r"AE[SD]T\W+AE[SD]T|(?i:aus eastern standard time)",
    "Pacific/Auckland": r"NZ[SD]T\W+NZ[SD]T",
}
_IN_WORDS = {
    "central european summer": "CEST", "central european": "CET", "eastern european": "EET",
    "australian eastern standard": "AEST", "eastern standard": "EST", "eastern daylight": "EDT",
    "central standard": "CST", "central daylight": "CDT", "mountain standard": "MST",
    "mountain daylight": "MDT", "pacific standard": "PST", "pacific daylight": "PDT",
    "japan standard": "JST", "tokyo standard": "JST", "korea standard": "KST",
    "greenwich mean": "GMT", "universal": "UTC", "british summer": "BST",
}  # fmt: skip
_UTC = re.compile(
    r"(?i)(?:(?<![a-z])|(?<=time)|(?<=date)|(?<=stamp)|(?<=start)|(?<=end)|(?<=zeit))"
    r"(?:utc|gmt|zulu)(?:(?![a-z])|(?=time|date|stamp))"
    r"(?:\s?(?P<sign>[+−-])\s?(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?(?!\d))?"
)
_OFFSET = re.compile(r"(?P<sign>[+−-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?")
_LOCAL = re.compile(r"(?i)local|lokal|ortszeit|(?:plant|site) time|現地")
_WINTER_TIME = re.compile(
    r"(?i)\b(?:standard time|winter ?time|normalzeit|winterzeit|lst|no d(?:st|aylight))\b"
)


class NamedZone(NamedTuple):
    """What a text says about the zone of times. With neither field, it is not understood."""

    text: str
    zone: tzinfo | None = None  # whatever the season
    fixed: float | str | None = None  # an offset or an abbreviation, maybe written all year
    is_local: bool = False


def zone_named(text: str, plant: tzinfo, in_prose: bool = False) -> NamedZone | None:
    """The zone that a heading or a line names, if any. Prose is searched for fewer forms."""
    for name in re.findall(r"[A-Za-z]+(?:/[A-Za-z][\w+-]*){1,2}", text):
        if known := _zones().get(name.lower()):
            return NamedZone(name, ZoneInfo(known))
    spaced = re.sub(r"_|(?<=[a-z])(?=[A-Z]{3})", " ", text)
    # In a name such as time_cet, the abbreviation is in small letters. "West" is a word.
    upper = (
        spaced.upper() if "_" in text and " " not in text and "west" not in text.lower() else spaced
    )
    for key, pattern in _WITH_SUMMER_TIME.items():
        found = re.search(rf"(?<![\w.])(?:{pattern})(?!\w|-\d)", upper)
        if found and (len(found[0]) > 3 or not in_prose):
            return NamedZone(found[0], ZoneInfo(key))
    if found := _UTC.search(spaced):
        return _around_utc(spaced, found)
    for words, name in _IN_WORDS.items():
        if found := re.search(rf"(?i)\b{words} time\b", spaced):
            return (
                NamedZone(found[0], UTC)
                if _HOURS.get(name) == 0
                else NamedZone(found[0], fixed=name)
            )
    if found := re.search(rf"\b(?:{_NAMES})\b(?![-_]?\d)", upper):
        if _WINTER_TIME.search(spaced) and found[0] in _HOURS:
            return NamedZone(found[0], fixed_zone(3600 * _HOURS[found[0]]))
        return (
            None
            if in_prose and found[0] in ("WEST", "WET")
            else NamedZone(found[0], fixed=found[0])
        )
    if found := _WINTER_TIME.search(spaced):
        is_plants = not re.search(r"(?i)(?<!local)(?<!\bin)(?<!\bare)(?<!:) standard time", spaced)
        winter = min(offsets_of(plant)) if is_plants else None
        return NamedZone(found[0], None if winter is None else fixed_zone(winter))
    return NamedZone("local time", is_local=True) if _LOCAL.search(text) else None


def cell_zone(text: str) -> tzinfo | float | str | None:
    """A cell that holds only a zone: an offset in seconds, an abbreviation or a zone's name."""
    if found := _OFFSET.fullmatch(text):
        return _seconds(found)
    if text in ("Z", "0") or re.fullmatch(_NAMES, text.upper()):
        return 0.0 if text.upper() in ("Z", "0", "UTC", "GMT") else text.upper()
    named = (
        zone_named(text, UTC) if 1 < len(text) < 80 and not _WINTER_TIME.fullmatch(text) else None
    )
    if named is None:
        return None
    return named.fixed if named.zone is None else named.zone


def abbreviated_offset(name: str, clock: float, zone: tzinfo) -> float | None:
    """The seconds of an abbreviation: the zone's own, or one that has a single meaning."""
    name = _TRANSLATED.get(name, name)
    for days in (0, -91, 91, 182):
        near = (clock_time(clock) + timedelta(days=days)).replace(tzinfo=zone)
        if near.tzname() == name:
            return (near.utcoffset() or timedelta()).total_seconds()
    return 3600.0 * _HOURS[name] if name in _HOURS else None


def is_unambiguous(name: float | str | None) -> bool:
    """Whether an abbreviation means one offset wherever it is used."""
    return name in _HOURS or name in _TRANSLATED


def home_of(name: float | str | None) -> ZoneInfo | None:
    """A zone that has this abbreviation for a part of the year, if there is one."""
    pair = f"{name}/{name}"
    homes = (key for key, pattern in _WITH_SUMMER_TIME.items() if re.fullmatch(pattern, pair))
    return next(map(ZoneInfo, homes), None)


def offsets_of(zone: tzinfo, clock: float = 1.77e9) -> set[float]:
    """The offsets in seconds that a zone has in the year around a time."""
    seasons = (clock_time(clock) + timedelta(days=days) for days in (0, -91, 91, 182))
    return {(zone.utcoffset(moment) or timedelta()).total_seconds() for moment in seasons}


def fixed_zone(offset: float) -> tzinfo:
    """The zone that keeps an offset all year."""
    return timezone(timedelta(seconds=offset))


def _around_utc(text: str, found: re.Match[str]) -> NamedZone:
    """Windows writes `(UTC+01:00) Amsterdam, Berlin`, with the winter's offset all year."""
    offset = _seconds(found) if found["sign"] else 0.0
    if offset is None:
        return NamedZone(found[0])
    places = text[found.end() + 1 :] if text[found.end() :].startswith(") ") else ""
    for place in re.findall(r"[A-Z][a-z]+ [A-Z][a-z]+", places) + re.findall(r"\w+", places):
        key = cities().get(place.replace(" ", "_").lower())
        if key and min(offsets_of(ZoneInfo(key))) == offset:
            return NamedZone(f"{found[0]} {place}", ZoneInfo(key))
    if not offset:
        return NamedZone(found[0], UTC)
    return NamedZone(found[0], fixed=None if places[:1].isupper() else offset)


def _seconds(found: re.Match[str]) -> float | None:
    minutes = 60 * int(found["hours"]) + int(found["minutes"] or 0)
    return (60.0 if found["sign"] == "+" else -60.0) * minutes if minutes <= 14 * 60 else None


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() if "/" in name}


@cache
def cities() -> dict[str, str]:
    """The zones by the last part of their names, in small letters."""
    return {name.rpartition("/")[2]: key for name, key in sorted(_zones().items())}
