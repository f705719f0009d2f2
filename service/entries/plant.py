"""The plant that an entry is checked against, and the numbers and names that people type."""

import math
import re
from collections.abc import Collection
from datetime import datetime

from adapters.errors import InputError, quoted, suggestion
from models.core.kinds import KINDS, Kind, restore_problem
from models.core.problem import Problem
from service.monitoring.plant_day import PlantDay
from service.site import Site
from service.site.plant_file import plant_file_on, read_plant_file
from service.store.runs import Store

Number = float | str  # a form gives text


def kind_of(site: Site, store: Store, job: str, now: datetime) -> Kind:
    """The kind of the job's last run, so that a broken plant file stops no entry."""
    runs = store.runs(job, limit=1, until=site.plant_day(now))
    return KINDS[runs[0].problem["kind"]] if runs else read_plant_file(site, job)[0].kind


def plant_of(site: Site, store: Store, job: str, now: datetime) -> Problem:
    """A problem that has the job's units and limits: its last one, or else its plant file's."""
    kind, today = kind_of(site, store, job, now), site.plant_day(now)
    if kind.watched and (plant := PlantDay(site, store, job, today, kind).plant):
        return plant
    if runs := store.runs(job, limit=1, until=today) or store.runs(job, limit=1):
        return restore_problem(runs[0].problem)
    try:
        return plant_file_on(site, job, today)[0].complete().problem
    except InputError as error:
        cause = f"has not been planned yet, and its plant file alone is not enough. {error}"
        raise InputError.at(job, cause) from None


def watched_day(site: Site, store: Store, job: str, at: datetime, what: str) -> PlantDay:
    """The plant day of a moment. A job that is not followed through the day takes no `what`."""
    if not (kind := kind_of(site, store, job, at)).watched:
        cause = f"takes no {what}, since a {kind.name} plan is not followed through the day"
        raise InputError.at(job, cause)
    return PlantDay(site, store, job, site.plant_day(at), kind)


def unit_named(job: str, typed: str, units: Collection[str]) -> str:
    """One of the plant's units, whatever the case in which it was typed."""
    name = typed.strip()
    found = [name] if name in units else [it for it in units if it.casefold() == name.casefold()]
    if len(found) != 1:
        raise InputError.at(job, f"has no unit {quoted(name)}; {suggestion(name, units)}")
    return found[0]


def number_in(typed: Number, place: str) -> float:
    """A finite number, with a decimal point or comma. `1,250` could be two, and is refused."""
    text = str(typed).strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        ways = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise InputError.at(place, f"{text} can be read in two ways; write {ways}")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e15 or "_" in text:
        raise InputError.at(place, f"{quoted(typed)} is not a number; write one like 120 or 12.5")
    return value + 0.0
