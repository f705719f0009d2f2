"""An opened site: its settings, its folders and its calendar of plant days and runs."""

import os
import stat
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from adapters.errors import InputError, suggestion
from adapters.files import MEGABYTE, read_file
from models.core.timeline import instant, plant_day
from service.site.settings import SITE_FILE, WEEKDAYS, Job, SiteSettings, parse_settings


def share_with_group(folder: Path) -> None:
    """In a set-group-ID folder that its group may write to, let the group write what we make.

    Otherwise a command that a member runs, under their own umask, could lock the service out.
    """
    shared = stat.S_ISGID | stat.S_IWGRP
    with suppress(OSError):
        if folder.stat().st_mode & shared == shared:
            os.umask(os.umask(0o007) & ~stat.S_IRWXG)


@dataclass(frozen=True)
class Site:
    """A site's folder with its validated settings."""

    folder: Path
    settings: SiteSettings

    @classmethod
    def open(cls, folder: Path | None = None) -> "Site":
        """The site given, or the one in PLANTOPS_SITE, or the current folder."""
        folder = (folder or Path(os.environ.get("PLANTOPS_SITE") or ".")).absolute()
        folder = folder.parent if folder.name == SITE_FILE else folder
        if not (folder / SITE_FILE).exists():
            cause = f"has no {SITE_FILE}; name a site with --site, or make one with `plantops init`"
            raise InputError.at(str(folder), cause)
        share_with_group(folder)
        return cls(folder, parse_settings(read_file(folder / SITE_FILE, MEGABYTE, SITE_FILE)))

    @property
    def zone(self) -> ZoneInfo:
        """The plant's time zone."""
        return ZoneInfo(self.settings.timezone)

    def job(self, name: str) -> Job:
        """A job's settings. An unknown name is an `InputError`."""
        if name not in self.settings.jobs:
            cause = f"has no job {name}; {suggestion(name, self.settings.jobs)}"
            raise InputError.at(SITE_FILE, cause)
        return self.settings.jobs[name]

    def inbox(self, job: str) -> Path:
        """The folder where a job's data files arrive."""
        return self.folder / "inbox" / job

    def readings_inbox(self, job: str) -> Path:
        """The folder where files of a job's readings arrive."""
        return self.inbox(job) / "readings"

    def outbox(self, job: str) -> Path:
        """The folder where a job's plans are published."""
        return self.folder / "outbox" / job

    def lock_file(self, name: str) -> Path:
        """The path of a lock or marker that the site's processes share."""
        return self.folder / ".locks" / name

    def plant_day(self, now: datetime) -> date:
        """The plant day that a moment falls in."""
        return plant_day(now, self.settings.day_start, self.zone)

    def day_begins(self, day: date) -> datetime:
        """The moment at which a plant day starts."""
        return instant(day, self.settings.day_start, self.zone)

    def run_time(self, job: str, day: date) -> datetime:
        """When the run for a plant day is due.

        A run plans the day whose start is nearest: at 05:45, the one that starts at 06:00.
        """
        start = self.settings.day_start
        at = self.job(job).at or start
        lead = datetime.combine(day, at) - datetime.combine(day, start)
        return instant(day - timedelta(days=round(lead / timedelta(days=1))), at, self.zone)

    def due_day(self, job: str, now: datetime) -> date:
        """The last plant day whose time to run has come, whether or not it is a planned one."""
        tomorrow = self.plant_day(now) + timedelta(days=1)
        days = (tomorrow - timedelta(days=back) for back in range(4))
        return next(day for day in days if self.run_time(job, day) <= now)

    def is_planned(self, job: str, day: date) -> bool:
        """Whether the day is one of the job's `days`."""
        return WEEKDAYS[day.weekday()] in self.job(job).days

    def next_run(self, job: str, now: datetime) -> datetime:
        """When the job is next due for a day that it plans."""
        days = (self.due_day(job, now) + timedelta(days=ahead) for ahead in range(1, 8))
        return next(self.run_time(job, day) for day in days if self.is_planned(job, day))
