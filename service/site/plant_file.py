"""A job's plant file, and the sources that fill its fields."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from adapters.errors import Fault, InputError, Unavailable, suggestion
from adapters.fields import KeyPath, Need, Slot, dotted
from adapters.filling import Filled
from adapters.problem_file import Draft
from adapters.sources.delivery import Delivery
from adapters.sources.settings import Source
from models.core.problem import Problem
from service.site.folder import Site
from service.site.settings import SITE_FILE


@dataclass
class SourceResult:
    """What one source gave: a value, or the reason why not."""

    source: Source
    need: Need
    delivery: Delivery | None = None
    filled: Filled | None = None
    error: InputError | None = None
    passed_over: list[str] = field(default_factory=list)  # digests of newer, refused files

    @property
    def is_only_late(self) -> bool:
        """Whether the source failed only because its data has not come."""
        return isinstance(self.error, Unavailable)


def plant_file_on(site: Site, job: str, day: date) -> tuple[Draft, dict[KeyPath, Source]]:
    """The job's plant file moved to a plant day, and its sources by field."""
    (draft, sources), settings = read_plant_file(site, job), site.settings
    draft.fields = draft.kind.problem.on_day(
        draft.fields, day, settings.day_start, settings.timezone
    )
    return draft, sources


def plant_without_data(site: Site, job: str, day: date, placeholders: Mapping[str, Any]) -> Problem:
    """The job's plant on a day, with placeholders for what its sources would give."""
    draft, _ = plant_file_on(site, job, day)
    for key, value in placeholders.items():
        draft.override(f"{key}={json.dumps(value)}")
    return draft.complete().problem


def read_plant_file(site: Site, job: str) -> tuple[Draft, dict[KeyPath, Source]]:
    """The job's plant file and its sources by field, once both fit the kind."""
    settings = site.job(job)
    draft = Draft.read(site.folder / settings.plant, settings.plant)
    kind, faults = draft.kind, []
    if settings.method not in (None, *kind.methods):
        cause = f"is not a method of {kind.name}; {suggestion(str(settings.method), kind.methods)}"
        faults.append(Fault(SITE_FILE, f"jobs.{job}.method {cause}"))
    sources: dict[KeyPath, Source] = {tuple(k.split(".")): v for k, v in settings.sources.items()}
    for path in sources:
        if Slot(kind.problem).at(path) is None:
            parent = Slot(kind.problem).at(path[:-1]) or Slot(kind.problem)
            cause = f"is not a field of {kind.name}; {suggestion(str(path[-1]), parent.keys)}"
            faults.append(Fault(SITE_FILE, f"jobs.{job}.sources: {dotted(path)} {cause}"))
    if settings.watch and not kind.watched:
        faults.append(
            Fault(SITE_FILE, f"jobs.{job}.watch cannot be used: a {kind.name} plan has no readings")
        )
    elif settings.watch and not (settings.watch.source or kind.watched in settings.sources):
        faults.append(
            Fault(SITE_FILE, f"jobs.{job}.watch needs a `source`, or one for {kind.watched}")
        )
    if settings.fallback_forecast and not kind.watched:
        cause = f"cannot be used: the service makes no forecast for a {kind.name} plan"
        faults.append(Fault(SITE_FILE, f"jobs.{job}.fallback_forecast {cause}"))
    if settings.carry_over and not (kind.watched or kind.carries_over):
        cause = f"cannot be used: a {kind.name} plan has no state to carry over"
        faults.append(Fault(SITE_FILE, f"jobs.{job}.carry_over {cause}"))
    patterns = [source.pattern for source in sources.values() if source.type == "inbox"]
    if len(patterns) > 1 and "*" in patterns:
        cause = "share the inbox, so each needs a `pattern` for its file names"
        faults.append(Fault(SITE_FILE, f"jobs.{job}.sources {cause}"))
    if faults:
        raise InputError(*faults)
    return draft, sources
