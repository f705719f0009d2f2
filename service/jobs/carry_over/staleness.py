"""Warnings about typed opening values: those that time has passed by, and those overruled."""

from collections.abc import Iterator, Sequence

from adapters.errors import listed
from service.jobs.carry_over.evidence import Evidence, is_same
from service.plans.opening import Entry, value_text

STALE_AFTER_DAYS = 7  # even if the plans never moved it


def stale_values(evidence: Evidence, entries: Sequence[Entry]) -> Iterator[str]:
    """For a job without `carry_over`: values that an earlier day has already started from."""
    days = {it.key: (evidence.day - evidence.site.plant_day(it.as_of)).days for it in entries}

    def is_stale(entry: Entry) -> bool:
        has_moved = entry.expected is not None and not is_same(entry.value, entry.expected)
        is_old = entry.typed is not None and days[entry.key] >= STALE_AFTER_DAYS
        return days[entry.key] >= 1 and not entry.is_news and (has_moved or is_old)

    stale = [it for it in entries if it.origin == "typed" and it.is_shown and is_stale(it)]
    if stale:
        since = evidence.site.plant_day(min(it.as_of for it in stale))
        yield (
            f"Typed opening values have gone stale: {listed(map(_named, stale), 4)}. Plans have "
            f"started from them since {since}. Update the plant file, give them a source, "
            f"or set `carry_over = true` for the job."
        )


def overruled_values(evidence: Evidence, entries: Sequence[Entry]) -> Iterator[str]:
    """Someone who has just typed a value must hear that it was not used."""
    lost = [
        f"{it.label} ({value_text(it.typed, it.unit)})"
        for it in entries
        if it.origin == "measured"
        and it.key in evidence.before
        and evidence.is_retyped(it.key)
        and not is_same(it.typed, it.value)
    ]
    if lost:
        yield f"A measurement has overruled what was changed in the plant file: {listed(lost, 4)}."


def _named(entry: Entry) -> str:
    return f"{entry.label} ({value_text(entry.value, entry.unit)})"
