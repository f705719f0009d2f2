"""The morning's review of a rolling plan: where it should have left the plant, and where it did."""

from collections.abc import Iterator, Mapping
from typing import Any

from adapters.errors import listed
from models.core.report import counted
from service.jobs.carry_over.evidence import is_same
from service.plans.opening import Entry, Opening, value_text
from service.store.journal import Journal

MOST_NAMED = 6  # the figures have them all


def review_last_plan(journal: Journal, job: str, opening: Opening) -> None:
    """Note how the plan that this opening follows turned out.

    That is done once, and once more if the measurements come in only after the first plan.
    """
    if opening.basis is None:
        return
    day, compared = opening.basis.day, [it for it in opening.entries if _can_be_compared(it)]
    earlier = [it for it in journal.latest(job, day, 50) if it.action == "reviewed"]
    if earlier and (earlier[0].figures or not compared):
        return
    figures: dict[str, Any] = {"compared": len(compared)} if compared else {}
    for entry in compared:
        figures.update(_figures(".".join(entry.key), entry.expected, entry.value))
    text = " ".join([_comparison(compared), *opening.events])
    journal.note(job, day, "reviewed", text, opening.basis.revision, figures or None)


def _can_be_compared(entry: Entry) -> bool:
    return entry.is_news and entry.expected is not None and entry.value is not None


def _comparison(compared: list[Entry]) -> str:
    if not compared:
        return "Nothing was measured, so the plan could not be compared with the plant."
    off = [it for it in compared if not is_same(it.value, it.expected)]
    told = f"The plan was compared with {counted(len(compared), 'value')} from the plant"
    if not off:
        return f"{told}, and agrees with {'it' if len(compared) == 1 else 'them all'}."
    worst_first = sorted(off, key=_distance, reverse=True)
    return f"{told}, and is off in {len(off)}: {listed(map(_told, worst_first), MOST_NAMED)}."


def _told(entry: Entry) -> str:
    found, planned = (value_text(it, entry.unit) for it in (entry.value, entry.expected))
    return f"{entry.label} was {entry.origin} as {found} (planned: {planned})"


def _distance(entry: Entry) -> float:
    """As a share of the larger value. Another name, such as a mode, is as far off as can be."""
    if isinstance(entry.value, int | float) and isinstance(entry.expected, int | float):
        return abs(entry.value - entry.expected) / max(abs(entry.value), abs(entry.expected))
    return 2.0 if isinstance(entry.value, str) else 0.0


def _figures(key: str, planned: Any, measured: Any) -> Iterator[tuple[str, float]]:
    if isinstance(planned, Mapping) and isinstance(measured, Mapping):
        for name in {**planned, **measured}:
            yield from _figures(f"{key}.{name}", planned.get(name, 0), measured.get(name, 0))
    elif isinstance(planned, int | float) and isinstance(measured, int | float):
        yield f"{key}.planned", planned
        yield f"{key}.measured", measured
