"""Outages and deratings that are entered on the day, for any job whose kind takes them."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal
from zoneinfo import ZoneInfo

from adapters.errors import InputError
from models.core.outages import Outage
from models.core.problem import Problem
from models.core.report import plain
from service.entries.ledger import Author, Receipt, Statement, enter, told
from service.entries.plant import Number, number_in, plant_of, unit_named
from service.entries.times import Typed, span, span_text
from service.site import Site
from service.store.entries import Entries, Standing
from service.store.runs import Store
from service.store.tables import Entry

FURTHEST_BACK, FURTHEST_AHEAD = timedelta(days=7), timedelta(days=3 * 366)

State = Literal["planned", "under way", "over", "cancelled"]


@dataclass(frozen=True)
class ListedOutage:
    """An outage as people see it. One from the plant file has no number, and no author."""

    number: int | None
    job: str
    unit: str
    begins: datetime
    ends: datetime
    max: float
    state: State
    text: str
    who: str | None = None
    why: str = ""

    def data(self) -> dict[str, Any]:
        """As plain data, with the keys that a plant file has."""
        names = {"begins": "from", "ends": "until"}
        return {names.get(key, key): value for key, value in vars(self).items()}


def outage_units(site: Site, store: Store, job: str) -> dict[str, str]:
    """What can be out, each with the unit of its rate. It is empty if the job takes no outages."""
    try:
        return plant_of(site, store, job, datetime.now(UTC)).outage_units()
    except InputError:
        return {}


def add_outage(
    site: Site,
    store: Store,
    by: Author,
    job: str,
    unit: str,
    begins: Typed,
    ends: Typed,
    most: Number = 0.0,
) -> Receipt:
    """Enter that a unit is out for a time, or can do only `most`."""

    def prepare(now: datetime) -> Statement | Entry:
        plant = plant_of(site, store, job, now)
        new = outage_statement(site, job, plant, (unit, begins, ends, most), now)
        standing = Entries(store).standing(job, ["outage"], now - FURTHEST_BACK)
        same = (it.entry for it in standing if not it.cancellation and it.entry.text == new.text)
        return next((it for it in same if it.ends == new.ends), new)

    return enter(site, store, by, job, "outage", [unit, begins, ends, str(most)], prepare)


def outage_statement(
    site: Site, job: str, plant: Problem, typed: tuple[str, Typed, Typed, Number], now: datetime
) -> Statement:
    """Check an outage's unit, start, end and most against the plant."""
    if not (units := plant.outage_units()):
        raise InputError.at(job, f"takes no outages, since a {plant.kind} plan has none")
    unit, most = unit_named(job, typed[0], units), number_in(typed[3] or 0, "max")
    begins, ends = (it.replace(microsecond=0) for it in span(*typed[1:3], site.zone, now))
    if most < 0:
        raise InputError.at("max", f"{plain(most)} is below 0; leave it out if {unit} is stopped")
    if not now - FURTHEST_BACK < ends or begins > now + FURTHEST_AHEAD:
        when = f"{ends if ends < now else begins:%Y-%m-%d}"
        raise InputError.at(job, f"no plan can use an outage on {when}; check the date")
    details = {"unit": unit, "from": _local(begins, site), "until": _local(ends, site), "max": most}
    text = _text(unit, begins, ends, most, units[unit], site.zone)
    return Statement(text, details | {"rate_unit": units[unit]}, unit, begins, ends, replans=True)


def cancel_outage(
    site: Site, store: Store, by: Author, job: str, number: int | None = None
) -> Receipt:
    """Call an outage off, or end it now if it has begun. A job's only one needs no number."""

    def prepare(now: datetime) -> Statement | Entry:
        found = outage_to_cancel(store, job, number, now)
        if found.cancellation:
            return found.cancellation
        if found.ends <= now:
            raise InputError.at(f"outage {number}", f"is over already. {told(site, found.entry)}")
        return cancellation_of(found.entry, now)

    last = Entries(store).last(Entry.job == job, Entry.action == "outage")
    request = ["outage", number]
    return enter(site, store, by, job, "cancellation", request, prepare, context=last and last.id)


def cancellation_of(outage: Entry, now: datetime) -> Statement:
    """The entry that cancels an outage."""
    how = "is ended now" if outage.begins < now else "is cancelled"
    return Statement(
        f"Outage {outage.id} {how}. It was: {outage.text}",
        subject=outage.subject,
        begins=outage.begins,
        ends=outage.ends,
        refers_to=outage.id,
        replans=True,
    )


def listed_outages(
    site: Site, store: Store, job: str, since: datetime | None = None
) -> list[ListedOutage]:
    """The job's outages by their start, entered or in its plant file.

    By default they are those that are under way or planned; with `since`, all that ended later.
    """
    now = datetime.now(UTC)
    entered = Entries(store).standing(job, ["outage"], min(since or now, now) - FURTHEST_AHEAD)
    found = [_listed(site, it, now) for it in entered]
    found += _from_the_file(site, store, job, entered, now)
    wanted = (it for it in found if it.ends > (since or now) and (since or it.state != "cancelled"))
    return sorted(wanted, key=lambda it: it.begins)


def as_field(details: dict[str, Any], ends: datetime, site: Site) -> dict[str, Any]:
    """An entered outage, up to the time at which it really ends, as an item of `outages`."""
    item = {key: details[key] for key in ("unit", "from", "max")}
    return item | {"until": ends.astimezone(site.zone).isoformat()}


def is_entered(outage: Outage, entered: list[Standing], zone: ZoneInfo) -> bool:
    """Whether an outage of a stored problem is one of these, as it stands or as it was entered."""
    begins, ends = outage.span(zone)
    return any(
        (it.entry.details["unit"], it.entry.details["max"]) == (outage.unit, outage.max)
        and (begins, ends) in ((it.entry.begins, it.entry.ends), (it.entry.begins, it.ends))
        for it in entered
    )


def outage_to_cancel(store: Store, job: str, number: int | None, now: datetime) -> Standing:
    """The entered outage with this number, or else the only one. A refusal lists the choices."""
    entered = Entries(store).standing(job, ["outage"], now - FURTHEST_AHEAD)
    ahead = [it for it in entered if not it.cancellation and it.ends > now]
    found = ahead if number is None else [it for it in entered if it.entry.id == number]
    if len(found) == 1:
        return found[0]
    if not ahead:
        cause = "has no entered outage to cancel; one in the plant file is removed there"
        raise InputError.at(job, cause)
    choices = " ".join(f"Outage {it.entry.id}: {it.entry.text}" for it in ahead[:20])
    lack = "has several outages, so give a number" if number is None else f"has no outage {number}"
    raise InputError.at(job, f"{lack}. {choices}")


def _listed(site: Site, standing: Standing, now: datetime) -> ListedOutage:
    entry, details = standing.entry, standing.entry.details
    begins, ends = entry.begins, entry.ends if standing.is_void else standing.ends
    return ListedOutage(
        entry.id,
        entry.job,
        details["unit"],
        begins.astimezone(site.zone),
        ends.astimezone(site.zone).replace(microsecond=0),
        details["max"],
        "cancelled" if standing.is_void else _state(begins, ends, now),
        _text(details["unit"], begins, ends, details["max"], details["rate_unit"], site.zone),
        entry.who,
        entry.why,
    )


def _from_the_file(
    site: Site, store: Store, job: str, entered: list[Standing], now: datetime
) -> list[ListedOutage]:
    try:
        plant = plant_of(site, store, job, now)
    except InputError:  # the job's own run says what is wrong
        return []
    found, units, zone = [], plant.outage_units(), site.zone
    for outage in getattr(plant, "outages", ()):
        if not is_entered(outage, entered, zone):
            begins, ends = (it.astimezone(zone) for it in outage.span(zone))
            text = _text(outage.unit, begins, ends, outage.max, units.get(outage.unit, ""), zone)
            state = _state(begins, ends, now)
            found.append(
                ListedOutage(None, job, outage.unit, begins, ends, outage.max, state, text)
            )
    return found


def _state(begins: datetime, ends: datetime, now: datetime) -> State:
    return "planned" if now < begins else "under way" if now < ends else "over"


def _local(moment: datetime, site: Site) -> str:
    return moment.astimezone(site.zone).isoformat()


def _text(
    unit: str, begins: datetime, ends: datetime, most: float, rate_unit: str, zone: ZoneInfo
) -> str:
    state = f"limited to {plain(most)} {rate_unit}".strip() if most else "out"
    return f"{unit} is {state} {span_text(begins, ends, zone)}."
