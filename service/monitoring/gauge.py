"""Taking a reading of what a job watches."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from adapters.errors import InputError, Unavailable
from adapters.series.latest import DEFAULT_MAX_AGE_MINUTES
from adapters.sources.arrivals import arrivals
from adapters.sources.delivery import read_delivery
from adapters.sources.fetching import fetch
from adapters.sources.settings import Source
from models.core.deadline import Deadline
from models.core.kinds import Kind
from models.core.watching import Measured
from service.monitoring.alarms import RECENT, Alarms
from service.monitoring.plant_day import DAY, PlantDay
from service.site import Site
from service.site.plant_file import SourceResult, plant_file_on
from service.store.readings import Readings


class Gauge(NamedTuple):
    """The source of a job's readings, and the inbox that it reads if it is one of files."""

    source: Source
    inbox: Path


def gauge_of(site: Site, job: str, kind: Kind) -> Gauge | None:
    """The job's `watch.source`, or else its start value's source. With either, it is watched."""
    settings = site.job(job)
    if settings.watch and settings.watch.source:
        return Gauge(settings.watch.source, site.readings_inbox(job))
    source = settings.sources.get(kind.watched or "")
    return Gauge(source, site.inbox(job)) if source else None


def is_watched(plant: PlantDay) -> bool:
    """Whether the job has a gauge or typed readings, and the day is the present or the next."""
    is_current = plant.site.plant_day(datetime.now(UTC)) in (plant.day, plant.day - DAY)
    if not is_current or gauge_of(plant.site, plant.job, plant.kind):
        return is_current
    typed = Readings(plant.store).last(plant.job, typed=True)
    return typed is not None and typed.at >= plant.yesterday.begins


def _fetched(site: Site, job: str, deadline: Deadline) -> SourceResult | None:
    """None if there is no gauge, or its inbox has no file."""
    now = datetime.now(UTC)
    draft, _ = plant_file_on(site, job, site.plant_day(now))
    if not (draft.kind.watched and (gauge := gauge_of(site, job, draft.kind))):
        return None
    (source, inbox), need = gauge, draft.need_for(draft.kind.watched, now)
    if source.type == "inbox" and not arrivals(inbox):
        return None
    found = SourceResult(source, need)
    try:
        found.delivery = next(iter(fetch(source, need, site.folder, inbox, deadline)), None)
        if found.delivery is None:
            raise Unavailable.at(str(inbox.relative_to(site.folder)), "has no file of readings")
        # Fetching takes time, and a reading that was made meanwhile is not from the future.
        found.need = replace(need, now=datetime.now(UTC))
        found.filled = read_delivery(found.delivery, found.need, source)
    except InputError as error:
        found.error = error
    return found


def try_gauge(site: Site, job: str, deadline: Deadline) -> dict[str, SourceResult]:
    """What `watch.source` gives now, for `plantops source test`. Nothing is stored."""
    watch = site.job(job).watch
    found = _fetched(site, job, deadline) if watch and watch.source else None
    return {"watch": found} if found else {}


def measure(site: Site, job: str, deadline: Deadline) -> Measured | None:
    """The gauge's present value, or None without a gauge or a file. A bad reading raises."""
    if (found := _fetched(site, job, deadline)) is None:
        return None
    if found.error:
        raise found.error
    assert found.filled and found.need.now
    now = found.need.now
    return Measured(min(found.filled.measured_at or now, now), float(found.filled.value))


def take_reading(plant: PlantDay, deadline: Deadline) -> None:
    """Measure, screen and store. A gauge that fails is an alert, and never stops a plan."""
    site, job, failure = plant.site, plant.job, None
    if (gauge := gauge_of(site, job, plant.kind)) is None:
        return
    try:
        if measured := measure(site, job, deadline):
            _store(plant, measured)
        elif Readings(plant.store).last(job, typed=False):
            raise Unavailable.at(f"inbox/{job}", "has no file of readings")
    except InputError as error:
        failure = str(error)
    minutes = gauge.source.max_age_minutes
    longest = timedelta(minutes=DEFAULT_MAX_AGE_MINUTES if minutes is None else minutes)
    Alarms(plant).judge_the_source(failure, longest)


def _store(plant: PlantDay, measured: Measured) -> None:
    readings = Readings(plant.store)
    if readings.has(plant.job, measured.at):
        return
    earlier = readings.between(plant.job, measured.at - DAY, measured.at)
    judged = [*earlier, measured]
    if plant.plant is not None:
        reaches_back = any(it.at < plant.begins for it in judged[-RECENT:])
        before = plant.yesterday.course if reaches_back else None
        judged = plant.course.screened(plant.plant, before, judged, plant.settings.noise)
    changed = [new for old, new in zip(earlier, judged, strict=False) if new != old]
    readings.add(plant.job, judged[-1], changed)
