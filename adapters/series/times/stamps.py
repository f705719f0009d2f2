"""One cell's time or period, as people and historians write them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from adapters.series.times.dates import DAY, EPOCH, FILLER, Days, read_date
from adapters.tables.numbers import readings

_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - EPOCH


class Stamp(NamedTuple):
    """The date, the time of day and the zone that one cell gives, and the length of a period.

    Only its column tells whether `03:00-04:00` is a period or has the offset `may_be_offset`.
    """

    days: Days | None  # None for a time of day alone
    seconds: float | None  # None for a date alone
    zone: float | str | None = None  # an offset in seconds, an abbreviation or a name
    length: float | None = None  # seconds
    may_be_offset: float | None = None


# The halves of the day in Windows' and ICU's locales, without their dots and spaces.
_MORNING = "am a vorm vm fm dop ap ÖÖ πμ ص sa pg дп 午前 上午 凌晨 早上 清晨 오전 पूर्वाह्न"
_AFTERNOON = "pm p nachm nm em odp ip du ÖS μμ م ch ptg пп 午後 下午 晚上 傍晚 中午 오후 अपराह्न"
_HALVES = {word.lower(): False for word in _MORNING.split()} | {
    word.lower(): True for word in _AFTERNOON.split()
}
_HALF_FIRST = (
    r"午前|午後|上午|下午|凌晨|早上|清晨|晚上|傍晚|中午|오전|오후|\b(?:ÖÖ|ÖS|[AP]M|d[eu]\.)"
)
_HALF = "|".join(r"\.? ?".join(word) for word in sorted(_HALVES, key=len, reverse=True))
_ZONE = (
    r"(?:\s*(?:UTC|GMT)?(?P<offset>[+-]\d{1,2}(?::?\d\d)?)"
    r"|\s*\(?(?P<name>Z|[A-Z]{3,5})\b\)?)?"
    r"(?:\s*[(\[]?(?P<key>[A-Z][a-z]+/[\w/+-]+)[)\]]?)?"
)
_CLOCK = re.compile(
    rf"(?P<half_first>{_HALF_FIRST})?\s*(?<!\d)(?P<hour>\d{{1,2}})"
    r"(?:(?:[:h時时]|[시点] ?)(?P<minute>\d\d?)"
    r"(?:[:分](?P<second>\d\d?)(?:[.,:](?P<part>\d{1,9}))?秒?|[分분])?(?!\d)"
    r"|[時时시点]|(?=\s?[AaPp]\.? ?[Mm](?![a-zA-Z])))"
    rf"\s*(?P<half>(?i:{_HALF})(?![^\W\d])\.?)?{_ZONE}"
)
_BETWEEN_TIMES = re.compile(r"\s*(?:--|[-–—~〜/→])\s*|\s(?:to|bis|until|à|a|al|tot)\s")
_DURATION = re.compile(
    r"P(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:(\d+)M)?(?:(\d+)S)?)?"
    r"|()(?:(\d+) ?h(?:ours?|rs?)?|(\d+) ?min(?:ute)?s?|(\d+) ?s(?:ec(?:ond)?s?)?)"
)
_UNSEPARATED = re.compile(r"(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?")
_DOTTED_CLOCK = re.compile(r"(?<=\d[ T-])(\d{1,2})\.(\d\d)(?:\.(\d\d))?$")
_WITHIN_AN_HOUR = re.compile(
    r"([^:]*\d):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(Z|[+-]\d\d:?\d\d| [A-Z]{2,4})?", re.ASCII
)


def read_stamp(cell: Any) -> Stamp | None:
    """A cell's date or time, or None if it has neither. A bare number is neither."""
    if isinstance(cell, str):
        return _text_stamp(cell.strip()) if len(cell) < 100 else None
    if isinstance(cell, datetime):
        offset = cell.utcoffset()
        seconds = cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
        zone = None if offset is None else offset.total_seconds()
        return Stamp(_certain(cell.toordinal() - EPOCH), seconds, zone)
    if isinstance(cell, date):
        return Stamp(_certain(cell.toordinal() - EPOCH), None)
    if isinstance(cell, time):
        return Stamp(
            None, cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
        )
    return Stamp(None, cell.total_seconds()) if isinstance(cell, timedelta) else None


def stamp_in(cell: Any, time_format: str | None, counted: bool) -> Stamp | None:
    """A cell's date or time, if any. With `counted`, a bare number counts days or seconds."""
    if time_format and isinstance(cell, str):
        try:
            moment = datetime.strptime(cell.strip(), time_format)
        except (ValueError, re.error):
            return read_stamp(cell) if len(cell) <= 12 else None  # the other of two columns
        return read_stamp(moment.time() if moment.year == 1900 else moment)
    if stamp := read_stamp(cell):
        return stamp
    if not counted or (number := readings(cell)) is None:
        return None
    value = min(v for v in (number.point, number.comma) if v is not None)
    return Stamp(None, round(value * DAY, 1)) if 0 <= value < 1 else _number_stamp(value)


def read_duration(cell: Any) -> float | None:
    """The seconds in a length of time such as `PT30M` or `15 min`."""
    found = _DURATION.fullmatch(cell.strip()) if isinstance(cell, str) and len(cell) < 30 else None
    if found is None:
        return None
    with suppress(ValueError):
        parts = zip(found.groups(), (DAY, 3600, 60, 1) * 2, strict=True)
        return sum(float(count or 0) * seconds for count, seconds in parts) or None
    return None


def is_afternoon(word: Any) -> bool | None:
    """Whether a word such as `p. m.` or `下午` means the afternoon; None if it is no such word."""
    plain = re.sub(r"[\s.]", "", str(word)).lower()
    return False if plain == "de" else _HALVES.get(plain)


def _number_stamp(number: float) -> Stamp | None:
    """A number as a time: packed digits, Excel's days, or Unix time in one of its units.

    Each way of counting time has its own range of sizes for the years 1990 to 2090.
    """
    if 1990e4 <= number < 2090e4 or 1990e8 <= number < 2090e8 or 1990e10 <= number < 2090e10:
        return _text_stamp(f"{number:.0f}")
    for per_day in (1, 1e6):  # Excel's days, and WinCC's millionths of them
        if 32_874 <= number / per_day < 69_400:
            days, part = divmod(number / per_day, 1)
            return Stamp(_certain(int(days) + _EXCEL_EPOCH), part * DAY)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6.3e8 <= number / per_second < 3.8e9:
            days, seconds = divmod(number / per_second, DAY)
            return Stamp(_certain(int(days)), seconds, 0.0)
    return None


def forget_stamps() -> None:
    """Clear the caches of parsed times, which in a service would otherwise grow for years."""
    for remembering in (_certain, _on_the_hour, _any_stamp, read_date):
        remembering.cache_clear()


@lru_cache(maxsize=4096)
def _certain(day: int) -> Days:
    return day, day, day


def _text_stamp(text: str) -> Stamp | None:
    """Reading a time in full is slow, so for the usual forms it is done once for each hour."""
    parts = _WITHIN_AN_HOUR.fullmatch(text)
    if parts is None:
        return _any_stamp(text)
    start, minute, second, end = parts.groups()
    if end and end[0] == "-" and not second and "T" not in start:
        return _any_stamp(text)
    if (hour := _on_the_hour(start, ":00:00" if second else ":00", end)) is None:
        return None
    seconds = (hour.seconds or 0) + 60 * int(minute) + (float(second) if second else 0)
    return Stamp(hour.days, seconds, hour.zone) if seconds <= DAY else None


@lru_cache(maxsize=20_000)
def _on_the_hour(start: str, zeros: str, end: str | None) -> Stamp | None:
    day, _, hour = start.rpartition(" ")
    if not end and hour.isascii() and hour.isdecimal() and (days := read_date(day)):
        return Stamp(days, 3600 * int(hour))
    text = f"{start}{zeros}{end or ''}"
    if len(text) >= 16 and text[4] == text[7] == "-" and text[13] == ":":
        with suppress(ValueError):
            return read_stamp(datetime.fromisoformat(text))
    return _any_stamp(text)


@lru_cache(maxsize=20_000)
def _any_stamp(text: str) -> Stamp | None:
    text = unicodedata.normalize("NFKC", text).strip("'\"=\u200b\ufeff ")
    text = re.sub("[\u200e\u200f]", "", text)  # Windows puts marks of direction into its dates
    if not any(map(str.isdigit, text)):
        return None
    return _period(text) or _moment(text)


def _period(text: str) -> Stamp | None:
    """Two times with a dash or the like between them, or a time and a duration."""
    for between in _BETWEEN_TIMES.finditer(text):
        left, right = text[: between.start()], text[between.end() :]
        may_hold_two = _CLOCK.search(left) or between[0] != between[0].strip()
        if not may_hold_two or (start := _moment(left)) is None:
            continue
        if length := read_duration(right):
            return start._replace(length=length)
        end = _moment(right)
        if end is None or (start.seconds is None) != (end.seconds is None):
            continue
        if between[0].endswith("-") and re.fullmatch(r"\d\d?:\d\d", right):
            if start.zone is not None or left.count(":") > 1 or re.search(r"\dT\d", left):
                return None
            start = start._replace(may_be_offset=-(end.seconds or 0))
        shares_half = _has_half(right) and not _has_half(left)  # 3:00 - 4:00 PM
        return _spanning(start, end, shares_half)
    return None


def _has_half(text: str) -> bool:
    clock = _CLOCK.search(text)
    return bool(clock and (clock["half"] or clock["half_first"]))


def _spanning(start: Stamp, end: Stamp, shares_half: bool) -> Stamp:
    length = (end.seconds or 0) - (start.seconds or 0)
    if start.days and end.days:
        pairs = zip(start.days, end.days, strict=True)
        length += DAY * min((b - a for a, b in pairs if a and b), key=abs, default=0)
    elif shares_half:
        length %= DAY / 2
        start = start._replace(seconds=((end.seconds or 0) - length) % DAY)
    else:
        length = length % DAY or DAY
    if isinstance(start.zone, float) and isinstance(end.zone, float):
        length += start.zone - end.zone
    zone = end.zone if start.zone is None else start.zone
    return start._replace(days=start.days or end.days, zone=zone, length=length)


def _moment(text: str) -> Stamp | None:
    if milliseconds := re.fullmatch(r"/Date\((\d{12,13})[+\d-]*\)/", text):
        return _number_stamp(int(milliseconds[1]))
    if packed := _UNSEPARATED.fullmatch(text):
        text = f"{packed[1]} {packed[2]}:{packed[3]}:{packed[4] or '00'}{packed[5] or ''}"
    text = re.sub(r"^(\d{4}-\d\d-\d\d[T ]\d\d)(?=Z?$)", r"\1:00", text)
    if len(text) > 11:
        text = _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), text)
    clock = _CLOCK.search(text)
    if clock is None:
        return Stamp(days, None) if (days := read_date(text)) else None
    rest = text[: clock.start()].rstrip("T:") + " " + text[clock.end() :]
    seconds, days = _seconds(clock), read_date(rest)
    if seconds is None or (days is None and FILLER.sub("", rest.lower()).strip()):
        return None
    return Stamp(days, seconds, _zone(clock))


def _seconds(clock: re.Match[str]) -> float | None:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if half := clock["half"] or clock["half_first"]:
        if hour > 12 and not is_afternoon(half):
            return None
        if half != "中午" or hour != 11:  # "midday" begins an hour before noon
            hour = hour % 12 + (12 if is_afternoon(half) else 0)
    seconds = hour * 3600 + minute * 60 + second + float(f"0.{clock['part'] or 0}")
    return seconds if minute < 60 and second < 61 and seconds <= DAY else None


def _zone(clock: re.Match[str]) -> float | str | None:
    if not (offset := clock["offset"]):
        return 0.0 if clock["name"] in ("Z", "UTC", "GMT") else clock["name"] or clock["key"]
    digits = offset[1:].replace(":", "")
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    return (-60.0 if offset[0] == "-" else 60.0) * (int(hours) * 60 + int(minutes))
