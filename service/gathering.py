"""A job's problem for one plant day: its plant file, filled from its sources."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import partial

from adapters.errors import Fault, InputError, OtherDay, Unavailable, suggestion
from adapters.fields import KeyPath, Need, Slot, dotted
from adapters.files import RawInput
from adapters.filling import Filled
from adapters.problem_file import Draft, Loaded
from adapters.sources.delivery import Delivery, read_delivery
from adapters.sources.fetching import fetch
from adapters.sources.settings import Source
from models.core.deadline import Deadline
from service.site import SITE_FILE, Site
from service.store.runs import Store


class NothingNew(Exception):
    """The day has a plan, and its inbox holds nothing that should replace it."""


@dataclass
class Reading:
    """What one source gave: a value, or the reason why not."""

    source: Source
    need: Need
    delivery: Delivery | None = None
    filled: Filled | None = None
    error: InputError | None = None
    passed_over: list[str] = field(default_factory=list)  # digests of newer, refused files


class Gathering:
    """With no store, nothing is remembered: each source is judged by what it holds now."""

    def __init__(
        self, site: Site, job: str, day: date, deadline: Deadline, store: Store | None = None
    ) -> None:
        self.site, self.job, self.day, self.deadline, self.store = site, job, day, deadline, store
        self.readings: dict[str, Reading] = {}
        self.inputs: list[RawInput] = []
        self.has_next_days_data = False
        self._plan = store and store.latest(job, day, with_a_plan=True)

    def problem(self) -> Loaded:
        draft, sources = read_plant_file(self.site, self.job)
        settings = self.site.settings
        draft.fields = draft.kind.problem.on_day(
            draft.fields, self.day, settings.day_start, settings.timezone
        )
        self.inputs = draft.inputs
        fillers = {path: partial(self._fill, source) for path, source in sources.items()}
        return draft.complete(fillers, datetime.now(UTC))

    def _fill(self, source: Source, need: Need) -> Filled:
        reading = self.readings[dotted(need.path)] = Reading(source, need)
        try:
            offered = fetch(
                source, need, self.site.folder, self.site.inbox(self.job), self.deadline
            )
            if source.type == "inbox":
                delivery, filled = self._newest_usable(offered, reading)
            else:
                [delivery] = offered
                reading.delivery = delivery
                filled = read_delivery(delivery, need, source)
        except InputError as error:
            reading.error = error
            raise
        reading.delivery, reading.filled = delivery, filled
        self.inputs.append(
            RawInput(dotted(need.path), delivery.name, delivery.content, filled.measured_at)
        )
        return filled

    def _newest_usable(
        self, files: Iterable[Delivery], reading: Reading
    ) -> tuple[Delivery, Filled]:
        """Files for other days are passed over. A damaged one is refused before any older one is
        tried, and an older one is tried only while the day has no plan."""
        rejected: list[tuple[Delivery, InputError]] = []
        elsewhere: InputError | None = None  # the newest file that rightly belongs to another day
        for file in files:
            try:
                filled = read_delivery(file, reading.need, reading.source)
            except InputError as error:
                if self._belongs_elsewhere(file, error):
                    elsewhere = elsewhere or error
                    continue
                rejected.append((file, error))
                if self._plan or not (isinstance(error, OtherDay) or self._refused_before(file)):
                    rejected = rejected[-1:]
                    break
                continue
            if elsewhere and self._superseded(file):
                raise NothingNew
            reading.passed_over = [newer.digest for newer, _ in rejected]
            filled.warnings.extend(f"A newer file was not used. {e.faults[0]}" for _, e in rejected)
            return file, filled
        if rejected:
            reading.delivery, error_in_it = rejected[0]
            raise error_in_it
        if self._plan:
            raise NothingNew
        cause = f"no file with {reading.need.name} for {self.day} has arrived"
        raise Unavailable(
            Fault(f"inbox/{self.job}", cause), *(elsewhere.faults if elsewhere else ())
        )

    def _belongs_elsewhere(self, file: Delivery, error: InputError) -> bool:
        if not isinstance(error, OtherDay):
            return False
        used = bool(self.store and self.store.was_used(self.job, file.digest))
        self.has_next_days_data |= error.days_off == 1
        return used or error.days_off > 0

    def _refused_before(self, file: Delivery) -> bool:
        return bool(self.store and self.store.was_refused(self.job, file.digest))

    def _superseded(self, file: Delivery) -> bool:
        """An old file resurfaces when tomorrow's overwrites the one that today's plan came from."""
        if not (self.store and self._plan and file.produced_at):
            return False
        in_the_plan = file.digest in (entry.digest for entry in self.store.inputs(self._plan))
        return not in_the_plan and file.produced_at < self._plan.started_at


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
    if faults:
        raise InputError(*faults)
    return draft, sources
