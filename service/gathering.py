"""A job's problem for one plant day: its plant file, filled from its sources."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import partial
from typing import Any

from adapters.errors import Fault, InputError, Unavailable, suggestion
from adapters.fields import KeyPath, Need, Slot, dotted
from adapters.files import RawInput
from adapters.filling import Filled
from adapters.problem_file import Draft, Loaded
from adapters.sources.delivery import Delivery, read_delivery
from adapters.sources.fetching import fetch
from adapters.sources.settings import Source
from models.core.deadline import Deadline
from service.file_choice import FileChoice
from service.site import SITE_FILE, Site
from service.store.runs import Store

Handover = Mapping[str, Mapping[str, Any]]


@dataclass
class Fetched:
    """What one source gave: a value, or the reason why not."""

    source: Source
    need: Need
    delivery: Delivery | None = None
    filled: Filled | None = None
    error: InputError | None = None
    passed_over: list[str] = field(default_factory=list)  # digests of newer, refused files

    @property
    def is_only_late(self) -> bool:
        return isinstance(self.error, Unavailable)


class Gathering:
    """With no store, nothing is remembered: each source is judged by what it holds now."""

    def __init__(
        self, site: Site, job: str, day: date, deadline: Deadline, store: Store | None = None
    ) -> None:
        self.site, self.job, self.day, self.deadline, self.store = site, job, day, deadline, store
        self.readings: dict[str, Fetched] = {}
        self.inputs: list[RawInput] = []
        self.has_next_days_data = False

    def problem(self, handover: Handover | None = None, unasked: str | None = None) -> Loaded:
        """`handover` is yesterday's state; `unasked` a field whose source is not read."""
        draft, sources = plant_file_on(self.site, self.job, self.day)
        sources = {path: source for path, source in sources.items() if dotted(path) != unasked}
        for key, settings in (handover or {}).items():
            for name, value in () if key in map(dotted, sources) else settings.items():
                draft.override(f"{name}={json.dumps(value)}", option="carried over:")
        self.inputs = draft.inputs
        fillers = {path: partial(self._fill, source) for path, source in sources.items()}
        return draft.complete(fillers, datetime.now(UTC))

    def _fill(self, source: Source, need: Need) -> Filled:
        reading = self.readings[dotted(need.path)] = Fetched(source, need)
        try:
            offered = fetch(
                source, need, self.site.folder, self.site.inbox(self.job), self.deadline
            )
            delivery, filled = self._read(offered, reading)
        except InputError as error:
            reading.error = error
            raise
        reading.delivery, reading.filled = delivery, filled
        self.inputs.append(
            RawInput(dotted(need.path), delivery.name, delivery.content, filled.measured_at)
        )
        return filled

    def _read(self, offered: Iterable[Delivery], reading: Fetched) -> tuple[Delivery, Filled]:
        if reading.source.type != "inbox":
            [reading.delivery] = offered
            return reading.delivery, read_delivery(reading.delivery, reading.need, reading.source)
        choice = FileChoice(self.job, self.day, reading.need, reading.source, self.store)
        try:
            return choice.newest_usable(offered)
        finally:
            reading.delivery = choice.rejected[0][0] if choice.rejected else None
            reading.passed_over = [file.digest for file, _ in choice.rejected]
            self.has_next_days_data |= choice.saw_next_day


def plant_file_on(site: Site, job: str, day: date) -> tuple[Draft, dict[KeyPath, Source]]:
    (draft, sources), settings = read_plant_file(site, job), site.settings
    draft.fields = draft.kind.problem.on_day(
        draft.fields, day, settings.day_start, settings.timezone
    )
    return draft, sources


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
    patterns = [source.pattern for source in sources.values() if source.type == "inbox"]
    if len(patterns) > 1 and "*" in patterns:
        cause = "share the inbox, so each needs a `pattern` for its file names"
        faults.append(Fault(SITE_FILE, f"jobs.{job}.sources {cause}"))
    if faults:
        raise InputError(*faults)
    return draft, sources
