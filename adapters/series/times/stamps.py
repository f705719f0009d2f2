"""Dates and times as people and historians write them.

A cell is read without deciding between day-first and month-first; that takes the whole column.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

ORDERS = ("dmy", "mdy", "ymd")
DAY = 86_400
EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - EPOCH

Days = tuple[int | None, int | None, int | None]  # since 1970, in each of ORDERS


class Stamp(NamedTuple):
    """The date, the time of day and the zone that one cell gives."""

    days: Days | None  # None for a time of day alone
    seconds: float | None  # None for a date alone
    zone: float | str | None = None  # an offset in seconds, or an abbreviation


_MONTH_NAMES = [
    "january januar janvier janv enero ene gennaio gen januari janeiro janner",
    "february februar fevrier fevr febrero febbraio februari fevereiro",
    "march marz mrz maerz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(4 if name.startswith("jui") else 3, len(name) + 1)
}
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|at|um|of|de|uhr)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|\([月火水木金土日]\)"
)
_ZONE = r"(?:\s*(?:UTC|GMT)?(?P<offset>[+-]\d{1,2}(?::?\d\d)?)|\s*(?P<name>Z|[A-Z]{3,5})\b)?"
_CLOCK = re.compile(
    r"(?P<half_first>午前|午後)?\s*(?<!\d)(?P<hour>\d{1,2})"
    r"(?:[:h時](?P<minute>\d\d?)(?:[:分](?P<second>\d\d?)(?:[.,:](?P<part>\d{1,9}))?秒?|分)?(?!\d)"
    r"|時|(?=\s?[AaPp]\.?[Mm]))\s*(?P<half>[AaPp]\.?[Mm]\b\.?)?" + _ZONE + r"(?:\[[\w/]+\])?"
)
_UNSEPARATED = re.compile(r"(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?")
_DOTTED_CLOCK = re.compile(r"(?<=\d[ T-])(\d{1,2})\.(\d\d)(?:\.(\d\d))?$")
_WITHIN_AN_HOUR = re.compile(
    r"([^:]*\d):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(Z|[+-]\d\d:?\d\d| [A-Z]{2,4})?", re.ASCII
)


def read_stamp(cell: Any) -> Stamp | None:
    """A cell's date or time, or None if it has neither. Bare numbers go to `number_stamp`."""
    if isinstance(cell, str):
        return _text_stamp(cell.strip()) if len(cell) < 80 else None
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


def number_stamp(number: float) -> Stamp | None:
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
    for remembering in (_certain, _on_the_hour, _any_stamp, _date):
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
    if (hour := _on_the_hour(start, ":00:00" if second else ":00", end)) is None:
        return None
    seconds = (hour.seconds or 0) + 60 * int(minute) + (float(second) if second else 0)
    return Stamp(hour.days, seconds, hour.zone) if seconds <= DAY else None


@lru_cache(maxsize=20_000)
def _on_the_hour(start: str, zeros: str, end: str | None) -> Stamp | None:
    day, _, hour = start.rpartition(" ")
    if not end and hour.isascii() and hour.isdecimal() and (days := _date(day)):
        return Stamp(days, 3600 * int(hour))
    text = f"{start}{zeros}{end or ''}"
    if len(text) >= 16 and text[4] == text[7] == "-" and text[13] == ":":
        with suppress(ValueError):
            return read_stamp(datetime.fromisoformat(text))
    return _any_stamp(text)


@lru_cache(maxsize=20_000)
def _any_stamp(text: str) -> Stamp | None:
    text = unicodedata.normalize("NFKC", text).strip("'\"=\u200b\ufeff ")
    if milliseconds := re.fullmatch(r"/Date\((\d{12,13})[+\d-]*\)/", text):
        return number_stamp(int(milliseconds[1]))
    if packed := _UNSEPARATED.fullmatch(text):
        text = f"{packed[1]} {packed[2]}:{packed[3]}:{packed[4] or '00'}{packed[5] or ''}"
    if len(text) > 11:
        text = _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), text)
    clock = _CLOCK.search(text)
    if clock is None:
        return Stamp(days, None) if (days := _date(text)) else None
    # Of a period such as 06:00-06:20, the start is the row's time.
    after = text[clock.end() :]
    is_period = bool(re.fullmatch(r"\s*[-–~]\s*\d\d?:\d\d(:\d\d)?", text[clock.end("hour") + 3 :]))
    is_period &= clock["second"] is None and "T" not in text
    rest = text[: clock.start()].rstrip("T:") + " " + ("" if is_period else after)
    seconds, days = _seconds(clock), _date(rest)
    if seconds is None or (days is None and _FILLER.sub("", rest.lower()).strip()):
        return None
    return Stamp(days, seconds, None if is_period else _zone(clock))


def _seconds(clock: re.Match[str]) -> float | None:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if half := clock["half"] or clock["half_first"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half[0] in "Pp" or half == "午後" else 0)
    seconds = hour * 3600 + minute * 60 + second + float(f"0.{clock['part'] or 0}")
    return seconds if minute < 60 and second < 61 and seconds <= DAY else None


def _zone(clock: re.Match[str]) -> float | str | None:
    if not (offset := clock["offset"]):
        return 0.0 if clock["name"] in ("Z", "UTC", "GMT") else clock["name"]
    digits = offset[1:].replace(":", "")
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    return (-60.0 if offset[0] == "-" else 60.0) * (int(hours) * 60 + int(minutes))


@lru_cache(maxsize=20_000)
def _date(text: str) -> Days | None:
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    bare = _FILLER.sub(" ", bare.lower()).strip(" ,.-_")
    if era := re.match(r"(?:令和|r)(\d{1,2})(?=[年./])", bare):
        bare = str(2018 + int(era[1])) + bare[era.end() :]
    if re.fullmatch(r"(19|20)\d{6}", bare, re.ASCII):
        bare = f"{bare[:4]}-{bare[4:6]}-{bare[6:]}"
    parts = re.findall(r"[0-9]+|[a-z]+", bare)
    if len(parts) != 3 or re.search(r"[^0-9a-z\s,./年月日_-]", bare):
        return None
    days = [_day_number(dict(zip(order, parts, strict=True))) for order in ORDERS]
    if len(parts[0]) == 4 and parts[0].isdigit():
        days = [days[2]] * 3
    elif parts[1].isalpha():  # 02-Mar-26 is day first wherever it is written
        days = [days[0]] * 3
    elif parts[0].isalpha():
        days = [days[1]] * 3
    return None if days == [None] * 3 else (days[0], days[1], days[2])


def _day_number(parts: dict[str, str]) -> int | None:
    month = _MONTHS.get(parts["m"], parts["m"])
    try:
        year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
        day = date(year, int(month), int(parts["d"]))
    except (ValueError, OverflowError):
        return None
    return day.toordinal() - EPOCH if 1900 <= year <= 2200 and len(parts["d"]) <= 2 else None
