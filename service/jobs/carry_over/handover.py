"""The opening state of a watched kind, which readings and the last day's course hand over."""

from datetime import UTC, datetime, timedelta
from functools import cached_property

from models.core.carrying import Key, OpeningValue
from models.core.problem import Problem
from models.core.watching import Handover, Measured
from service.jobs.carry_over.evidence import Evidence, is_same
from service.jobs.carry_over.staleness import overruled_values, stale_values
from service.monitoring.gauge import is_watched
from service.monitoring.plant_day import DAY, SETTLING, PlantDay
from service.plans.in_force import plan_in_force
from service.plans.opening import Basis, Entry, Measurement, Opening, Origin
from service.store.readings import Readings

LONGEST_GAP = timedelta(days=7)  # an older plan says nothing of where the plant is now
FRESH = timedelta(hours=2)  # a value that rests on an older reading is carried, not measured


class Takeover:
    """What one watched day takes over from the days before, and what the plant file overrules."""

    def __init__(self, plant: PlantDay, evidence: Evidence, saved_at: datetime) -> None:
        """`saved_at` is when the plant file was last changed."""
        self.plant, self.evidence, self.saved_at = plant, evidence, saved_at
        self.watched = _key(plant.kind.watched or "")

    @cached_property
    def reading(self) -> Measured | None:
        """The last trusted reading that the day's opening can rest on."""
        plant = self.plant
        if not is_watched(plant):
            return None
        until = min(datetime.now(UTC), plant.begins) + SETTLING
        readings = Readings(plant.store).trusted(plant.job, plant.yesterday.begins, until)
        return readings[-1] if readings else None

    @cached_property
    def handover(self) -> Handover:
        """The settings that are handed over, less those that someone has typed anew since."""
        plant = self.plant
        measured = plant.handover(datetime.now(UTC)) if is_watched(plant) else {}
        return {
            group: {key: it for key, it in settings.items() if not self._is_retyped(_key(key))}
            for group, settings in (self._carried() | measured).items()
            if not self._is_retyped(_key(group))
        }

    def record(self, problem: Problem, handover: Handover) -> Opening:
        """The record of a whole day's problem, into which `handover` has gone."""
        evidence, entries = self.evidence, []
        handed = {_key(key) for settings in handover.values() for key in settings}
        for key, value in _opening_values(self.plant, problem).items():
            origin: Origin = "carried" if key in handed else "typed"
            reading = self.reading if key == self.watched and key in handed else None
            if evidence.measurement(key) or (reading and evidence.start - reading.at <= FRESH):
                origin = "measured"
            entry = evidence.entry(key, value, origin, measurement=_measurement(reading))
            entries.append(entry.model_copy(update={"as_of": reading.at}) if reading else entry)
        warnings = list(overruled_values(evidence, entries))
        if not self.plant.site.job(self.plant.job).carry_over:
            warnings += stale_values(evidence, entries)
        return Opening(
            start=evidence.start,
            entries=tuple(entries),
            basis=self._basis,
            warnings=tuple(warnings),
        )

    @cached_property
    def _basis(self) -> Basis | None:
        run = plan_in_force(self.plant.store, self.plant.job, self.plant.day - DAY)
        return Basis(day=run.day, revision=run.revision) if run else None

    def _carried(self) -> Handover:
        """With `carry_over`, the last plans count even for a plant that is not measured."""
        plant, last = self.plant, self.evidence.last
        if not (plant.site.job(plant.job).carry_over and last):
            return {}
        if plant.day - last.day > LONGEST_GAP:
            return {}
        earlier = PlantDay(plant.site, plant.store, plant.job, last.day, plant.kind)
        planned = plant.runs[0].started_at if plant.runs else datetime.now(UTC)
        is_late = plant.begins + SETTLING <= planned < plant.ends
        return earlier.course.handover(earlier.readings, plant.begins, is_late)

    def _is_retyped(self, key: Key) -> bool:
        """A fresh reading that was taken after the file was saved knows better still."""
        if key not in self.evidence.before or not self.evidence.is_retyped(key):
            return False
        reading = self.reading if key == self.watched else None
        return not (reading and reading.at > max(self.saved_at, self.plant.begins - FRESH))


def correction(plant: PlantDay, opening: Opening) -> Measured | None:
    """The day's starting value, if it has been typed anew since the day was planned.

    It counts only while there is no reading, and in the first half of the day. After that it is
    more likely meant for the next morning, which will take it.
    """
    key, record = _key(plant.kind.watched or ""), _newest_record(plant)
    if plant.readings or datetime.now(UTC) > plant.begins + (plant.ends - plant.begins) / 2:
        return None
    old, new = (record.by_key.get(key) if record else None), opening.by_key[key]
    if old is None or new.origin != "typed" or is_same(old.typed, new.typed):
        return None
    return Measured(plant.begins, new.value)


def rest_of_day_record(plant: PlantDay, rest: Problem, day: Opening | None) -> Opening | None:
    """The record of a plan for what is left of a day. `day` is that of the whole day, if new."""
    corrected = correction(plant, day) if day else None
    watched, known = _key(plant.kind.watched or ""), _newest_record(plant) or day
    if known is None:
        return None
    in_force, reading = plant.in_force, plant.readings[-1] if plant.readings else None
    entries: list[Entry] = []
    for key, value in _opening_values(plant, rest).items():
        entry = (day if day and corrected and key == watched else known).by_key[key]
        changes: dict[str, object] = {"value": value.value}
        if key == watched and reading:
            changes |= {"origin": "measured", "as_of": reading.at}
            changes["measurement"] = _measurement(reading)
        elif in_force and not (key == watched and corrected):
            changes["origin"] = "carried"
        entries.append(entry.model_copy(update=changes))
    timeline = rest.frame(rest.model_dump()).timeline
    return Opening(
        start=timeline.edges[0] if timeline else known.start,
        entries=tuple(entries),
        basis=Basis(day=plant.day, revision=in_force.revision) if in_force else known.basis,
        warnings=() if corrected else known.warnings,
    )


def _newest_record(plant: PlantDay) -> Opening | None:
    return Opening.of(plant.runs[-1]) if plant.runs else None


def _opening_values(plant: PlantDay, problem: Problem) -> dict[Key, OpeningValue]:
    values: dict[Key, OpeningValue] = plant.kind.module("carry_over").opening_values(problem)
    return values


def _measurement(reading: Measured | None) -> Measurement | None:
    if reading is None:
        return None
    return Measurement(value=reading.value, at=reading.at, source="the readings")


def _key(dotted: str) -> Key:
    return tuple(dotted.split("."))
