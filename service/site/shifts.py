"""The site's shifts, by the plant's clock."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from models.core.timeline import clock_text, instant
from service.site.folder import Site

USUAL_LENGTH = timedelta(hours=8)
# A shift is handed over around its start, so for this long it still counts as the coming one.
HANDING_OVER = timedelta(minutes=30)


@dataclass(frozen=True)
class Shift:
    """A shift's start and end, on the plant's clock."""

    start: datetime
    end: datetime

    def covers(self, moment: datetime) -> bool:
        """Whether a moment is in the shift; its end belongs to the next."""
        return self.start.timestamp() <= moment.timestamp() < self.end.timestamp()

    @property
    def text(self) -> str:
        """Such as `Mon 02 Mar 14:00 to 22:00`."""
        is_one_day = self.start.date() == self.end.date()
        end = clock_text(self.end, "%H:%M") if is_one_day else clock_text(self.end)
        return f"{clock_text(self.start)} to {end}"


def shift_at(site: Site, moment: datetime) -> Shift:
    """The shift that a moment falls in."""
    first = datetime.combine(date.min, site.settings.day_start)
    clocks = site.settings.shifts or [(first + n * USUAL_LENGTH).time() for n in range(3)]
    today = moment.astimezone(site.zone).date()
    days = [today + timedelta(days=n) for n in (-1, 0, 1)]
    starts = sorted({instant(day, clock, site.zone) for day in days for clock in clocks})
    index = bisect_right(starts, moment.timestamp(), key=datetime.timestamp)
    return Shift(starts[index - 1].astimezone(site.zone), starts[index].astimezone(site.zone))


def coming_shift(site: Site, now: datetime) -> Shift:
    """The shift to which the plant is handed over: the next, or one that has only just begun."""
    present = shift_at(site, now)
    has_just_begun = now.timestamp() - present.start.timestamp() < HANDING_OVER.total_seconds()
    return present if has_just_begun else shift_at(site, present.end)
