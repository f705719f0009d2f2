"""Times as operators type them, on the plant's clock: `14:00`, `now`, `tomorrow 06:00`, `+2h`."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from adapters.errors import InputError, quoted
from models.core.timeline import clock_text, duration, read_start

Typed = str | datetime

NEAR = timedelta(hours=4)  # a clock time so near to the present is today's, ahead or behind
LONGEST_BY_THE_CLOCK = timedelta(hours=16)  # longer is more likely two times in the wrong order
FAST_WATCH = timedelta(minutes=2)  # by which a person's clock may be ahead of ours

_DAY = timedelta(days=1)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_NAMED_DAYS = {"yesterday": -1, "today": 0, "tomorrow": 1}
_CLOCK = re.compile(
    r"(?:(?P<word>[a-z]+),? )?(?:at )?(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?::00)?)?"
    r" ?(?P<half>[ap]m)?(?: (?P<zone>[a-z]{3,5})| ?(?P<offset>[+-]\d\d:\d\d))?"
)
_LENGTH = re.compile(
    r"(?:\+|in |for ) ?(?:(?P<days>\d{1,3}) ?d(?:ays?)?)? ?"
    r"(?:(?P<hours>\d{1,4}(?:[.,]\d{1,3})?) ?h(?:ours?)?)? ?"
    r"(?:(?P<minutes>\d{1,5}) ?m(?:in|inutes?)?)?"
)
_HOW = "write it like 14:00, now, tomorrow 06:00, +2h or 2026-03-02 14:00"


@dataclass(frozen=True)
class _Reading:
    """What was typed, with the times on the plant's clock that it may mean, earliest first."""

    place: str
    zone: ZoneInfo
    candidates: tuple[datetime, ...]
    zone_name: str = ""

    @property
    def has_no_day(self) -> bool:
        return len(self.candidates) > 1

    @property
    def is_a_clock_time(self) -> bool:
        return self.has_no_day and self.candidates[1] - self.candidates[0] == _DAY

    def first_after(self, moment: datetime) -> datetime:
        later = (it for it in self.candidates if self._in_utc(it, fold=1) > moment)
        return next(later, self.candidates[-1])

    def last_until(self, moment: datetime) -> datetime:
        earlier = (it for it in reversed(self.candidates) if self._in_utc(it) <= moment)
        return next(earlier, self.candidates[0])

    def roughly(self, local: datetime) -> datetime:
        return self._in_utc(local)

    def exactly(self, local: datetime) -> datetime:
        """Refuses a time that the clocks skip, or show twice."""
        if local.tzinfo:
            return local.astimezone(UTC)
        both = [local.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1)]
        shown = local.strftime("%H:%M on %a %d %b")
        if both[0].astimezone(UTC).astimezone(self.zone).replace(tzinfo=None) != local:
            raise InputError.at(self.place, f"there is no {shown}, since the clocks go forward")
        if self.zone_name:
            both = [it for it in both if str(it.tzname()).lower() == self.zone_name]
        if not both:
            cause = f"the plant's clock is not on {self.zone_name.upper()} at {shown}"
            raise InputError.at(self.place, cause)
        if both[0].utcoffset() != both[-1].utcoffset():
            first, second = (it.isoformat(" ", "minutes") for it in both)
            cause = f"{shown} comes twice, since the clocks go back"
            raise InputError.at(self.place, f"{cause}; write {first} or, for the later, {second}")
        return both[0].astimezone(UTC)

    def _in_utc(self, local: datetime, fold: int = 0) -> datetime:
        return local.replace(tzinfo=local.tzinfo or self.zone, fold=fold).astimezone(UTC)


def past_time(typed: Typed | None, zone: ZoneInfo, now: datetime, place: str = "at") -> datetime:
    """When something happened: the last time that the clock showed this. None means now."""
    read = _read(typed or "now", zone, now, now, place)
    moment = read.exactly(read.last_until(now + NEAR))
    if moment > now + FAST_WATCH:
        when, present = (clock_text(it.astimezone(zone)) for it in (moment, now))
        raise InputError.at(place, f"{when} has not come yet; it is {present} at the plant")
    return min(moment, now)


def nearest_time(typed: Typed, zone: ZoneInfo, now: datetime, place: str = "at") -> datetime:
    """The time that is nearest to the present, ahead or behind."""
    read = _read(typed, zone, now, now, place)
    return read.exactly(min(read.candidates, key=lambda it: abs(read.roughly(it) - now)))


def future_time(typed: Typed, zone: ZoneInfo, now: datetime, place: str = "until") -> datetime:
    """Until when something is to last from now: the next time that the clock shows this."""
    return _end(typed, zone, now, now, place)


def span(begins: Typed, ends: Typed, zone: ZoneInfo, now: datetime) -> tuple[datetime, datetime]:
    """A start and an end. Without a day, it is the span that is under way, or else the next."""
    first = _read(begins or "now", zone, now, now, "from")
    local, coming = first.last_until(now), first.first_after(now)
    if first.has_no_day:
        began, last = first.roughly(local), _read(ends, zone, now, first.roughly(local), "until")
        ended = last.roughly(last.first_after(began))
        if (
            now - NEAR < ended <= now
            and first.is_a_clock_time
            and first.roughly(coming) > now + NEAR
        ):
            cause = f"{begins} until {ends} has just passed; write today or tomorrow before it"
            raise InputError.at("from", cause)
        # Both starts may fit a span of several days. Then it is today's, or the nearest.
        is_near = local.date() == now.astimezone(zone).date() or now - began <= NEAR
        if ended <= now or not (is_near or ended <= first.roughly(coming)):
            local = coming
    start = first.exactly(local)
    return start, _end(ends, zone, now, start, "until")


def span_text(begins: datetime, ends: datetime, zone: ZoneInfo) -> str:
    """Such as `from Mon 02 Mar 14:00 until 16:00`."""
    first, last = begins.astimezone(zone), ends.astimezone(zone)
    until = clock_text(last, "%H:%M") if last.date() == first.date() else clock_text(last)
    return f"from {clock_text(first)} until {until}"


def _end(typed: Typed, zone: ZoneInfo, now: datetime, start: datetime, place: str) -> datetime:
    read = _read(typed, zone, now, start, place)
    end = read.exactly(read.first_after(start))
    shown, since = (clock_text(it.astimezone(zone)) for it in (end, start))
    if end <= start:
        raise InputError.at(place, f"{shown} is not after {since}")
    is_next_day = end.astimezone(zone).date() > start.astimezone(zone).date()
    if read.is_a_clock_time and is_next_day and end - start > LONGEST_BY_THE_CLOCK:
        length, whole = duration((end - start).total_seconds()), end.astimezone(zone)
        cause = f"{typed} would be {length} after {since}; if that is meant, write"
        raise InputError.at(place, f"{cause} {whole:%Y-%m-%d %H:%M}")
    return end


def _read(typed: Typed, zone: ZoneInfo, now: datetime, start: datetime, place: str) -> _Reading:
    """A length, and a time without a day, are counted from `start`."""
    text = " ".join(str(typed).lower().split())
    text = re.sub(r"\bnoon$", "12:00", re.sub(r"\bmidnight$", "24:00", text))
    if text == "now":
        return _Reading(place, zone, (now,))
    if (length := _LENGTH.fullmatch(text)) and any(length.groups()):
        parts = {
            key: float((it or "0").replace(",", ".")) for key, it in length.groupdict().items()
        }
        return _Reading(place, zone, (start + timedelta(**parts),))
    try:
        if (clock := _CLOCK.fullmatch(text)) and (clock["minute"] or clock["half"]):
            days = _days(clock["word"], now.astimezone(zone).date(), start.astimezone(zone).date())
            times = tuple(_on(day, clock) for day in days)
            return _Reading(place, zone, times, clock["zone"] or "")
        if text.endswith(" 24:00"):
            return _Reading(place, zone, (read_start(text.removesuffix(" 24:00")) + _DAY,))
        return _Reading(place, zone, (read_start(" ".join(str(typed).split())),))
    except ValueError:
        raise InputError.at(place, f"{quoted(typed)} is not a time; {_HOW}") from None


def _days(word: str | None, today: date, around: date) -> list[date]:
    if word in (None, "at"):
        return [around + shift * _DAY for shift in (-2, -1, 0, 1, 2)]
    if word in _NAMED_DAYS:
        return [today + _NAMED_DAYS[word] * _DAY]
    [weekday] = (n for n, name in enumerate(_WEEKDAYS) if word in (name, name[:3]))
    coming = around + (weekday - around.weekday()) % 7 * _DAY
    return [coming + weeks * 7 * _DAY for weeks in (-1, 0, 1)]


def _on(day: date, clock: re.Match[str]) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    if (hour, minute) == (24, 0):
        day, hour = day + _DAY, 0
    local = datetime.combine(day, time(hour, minute))
    return datetime.fromisoformat(local.isoformat() + (clock["offset"] or ""))
