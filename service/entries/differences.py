"""The differences between two plans as a few sentences, for a mark, a terminal or a message."""

from collections.abc import Sequence
from datetime import datetime

from adapters.exports.diff import Change
from models.core.report import counted
from service.plans.differences import Group, Side, differences
from service.plans.stored_plan import StoredPlan
from service.site import Site
from service.store.tables import Run

MOST_OF_A_GROUP = 8


def differences_from(site: Site, old: Run, new: Run | Side, since: datetime) -> list[Group]:
    """All that differs between a stored plan and another, from a time on."""

    def side(run: Run) -> Side:
        return Side(run.problem, StoredPlan(site, run, []).own_report)

    return differences(side(old), new if isinstance(new, Side) else side(new), since, site.zone)


def sentences(groups: Sequence[Group]) -> list[str]:
    """The main differences, each in a sentence. Those beyond the first few are counted."""
    told: list[str] = []
    for group in (it for it in groups if not it.detail):
        told += map(_sentence, group.changes[:MOST_OF_A_GROUP])
        if more := len(group.changes[MOST_OF_A_GROUP:]):
            told.append(f"{group.title}: {counted(more, 'more difference')}.")
    return told


def _sentence(change: Change) -> str:
    before, after = (it and it.replace("\n", "; ") for it in (change.before, change.after))
    if after is None:
        return f"{change.what}: {before} (dropped)."
    return f"{change.what}: {after} ({f'was {before}' if before else 'new'})."
