"""A job's problem for one plant day: its plant file, filled from its sources."""

import json
from collections.abc import Collection, Iterable
from datetime import UTC, date, datetime
from functools import partial

from adapters.errors import InputError
from adapters.fields import Need, dotted
from adapters.files import RawInput
from adapters.filling import Filled
from adapters.problem_file import Account, Loaded
from adapters.sources.delivery import Delivery, read_delivery
from adapters.sources.fetching import fetch
from adapters.sources.settings import Source
from models.core.deadline import Deadline
from models.core.watching import Handover
from service.jobs.inbox import InboxSelector
from service.monitoring.gauge import is_watched
from service.monitoring.plant_day import PlantDay
from service.site import Site
from service.site.plant_file import SourceResult, plant_file_on
from service.store.readings import Readings
from service.store.runs import Store


class InputCollector:
    """Reads a job's plant file and sources for one day, and keeps what each source gave.

    With no store, nothing is remembered: each source is judged by what it holds now.
    """

    def __init__(
        self, site: Site, job: str, day: date, deadline: Deadline, store: Store | None = None
    ) -> None:
        self.site, self.job, self.day, self.deadline, self.store = site, job, day, deadline, store
        self.fetched: dict[str, SourceResult] = {}
        self.inputs: list[RawInput] = []
        self.accounts: list[Account] = []  # of the files that the plant file names
        self.has_next_days_data = False

    def problem(
        self, handover: Handover | None = None, skipped_sources: Collection[str] = ()
    ) -> Loaded:
        """The validated problem, or an `InputError` with every fault.

        `handover` is yesterday's state. `skipped_sources` are fields whose source is not read.
        """
        draft, sources = plant_file_on(self.site, self.job, self.day)
        sources = {
            path: source for path, source in sources.items() if dotted(path) not in skipped_sources
        }
        for key, settings in (handover or {}).items():
            if key in map(dotted, sources):
                continue  # a source of its own knows better than yesterday's plan
            for name, value in settings.items():
                draft.override(f"{name}={json.dumps(value)}", option="carried over:")
        self.inputs, self.accounts = draft.inputs, draft.accounts
        fillers = {path: partial(self._fill, source) for path, source in sources.items()}
        return draft.complete(fillers, datetime.now(UTC))

    def watched_problem(
        self, plant: PlantDay, is_under_way: bool, without_forecast: bool = False
    ) -> Loaded:
        """A watched kind's problem for the whole day, from the state that was handed over.

        The source of the opening value is not read once the day is under way, or while its last
        reading is in doubt. `without_forecast` puts a placeholder where the forecast would be.
        """
        handover = plant.handover(datetime.now(UTC)) if is_watched(plant) else {}
        reading = Readings(plant.store).last(plant.job) if handover else None
        skipped = []
        if plant.kind.watched and (is_under_way or (reading and reading.doubt)):
            skipped.append(plant.kind.watched)
        if without_forecast:
            key = plant.watch.FORECAST
            skipped.append(key)
            handover[key] = {key: plant.watch.PLACEHOLDERS[key]}
        return self.problem(handover, skipped)

    def _fill(self, source: Source, need: Need) -> Filled:
        found = self.fetched[dotted(need.path)] = SourceResult(source, need)
        try:
            offered = fetch(
                source, need, self.site.folder, self.site.inbox(self.job), self.deadline
            )
            delivery, filled = self._read(offered, found)
        except InputError as error:
            found.error = error
            raise
        found.delivery, found.filled = delivery, filled
        self.inputs.append(
            RawInput(dotted(need.path), delivery.name, delivery.content, filled.measured_at)
        )
        return filled

    def _read(self, offered: Iterable[Delivery], found: SourceResult) -> tuple[Delivery, Filled]:
        if found.source.type != "inbox":
            [found.delivery] = offered
            return found.delivery, read_delivery(found.delivery, found.need, found.source)
        choice = InboxSelector(self.job, self.day, found.need, found.source, self.store)
        try:
            return choice.newest_usable(offered)
        finally:
            found.delivery = choice.rejected[0][0] if choice.rejected else None
            found.passed_over = [file.digest for file, _ in choice.rejected]
            self.has_next_days_data |= choice.saw_next_day
