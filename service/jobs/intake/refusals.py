"""Data that is missing or cannot be trusted: it is recorded, kept and told, once."""

import logging
from datetime import UTC, datetime
from pathlib import Path

from adapters.errors import InputError
from adapters.files import write_file
from adapters.sources.delivery import Delivery
from service.alerts.register import Alerts
from service.jobs.intake.inputs import InputCollector
from service.store.journal import Journal
from service.store.tables import Refusal

log = logging.getLogger("plantops")


def record_refusal(
    collector: InputCollector, error: InputError, journal: Journal, alerts: Alerts
) -> tuple[bool, bool]:
    """Store bad or missing data with its reason, and raise the alert.

    Returns whether this refusal is new, and whether a file is to blame.
    """
    job, day, store = collector.job, collector.day, collector.store
    assert store
    failed = [it for it in collector.fetched.values() if it.error]
    files = [it.delivery for it in failed if it.delivery and it.source.type == "inbox"]
    blamed = next(iter(files or [it.delivery for it in failed if it.delivery]), None)
    refusal = Refusal(
        job=job,
        day=day,
        refused_at=datetime.now(UTC),
        reason=str(error).replace("\0", ""),
        name=blamed.name if blamed else None,
    )
    is_late = bool(failed) and all(it.is_only_late for it in failed)
    plan = store.latest(job, day, with_a_plan=True)
    standing = f"Revision {plan.revision} stays in force" if plan else f"There is no plan for {day}"
    if plan and plan.own_forecast:
        standing = f"Revision {plan.revision} is in force, made on the service's own forecast"
    alerts.raise_alert(
        job, day, "late data" if is_late else "refused data", f"{standing}. {refusal.reason}"
    )
    # A server's reply differs each time it is asked, so only a file is news for its content.
    for earlier in store.open_refusals(job, day):
        if earlier.reason == refusal.reason and (not files or earlier.digest == files[0].digest):
            return False, bool(files)
    store.refuse(refusal, blamed.content if blamed else None)
    journal.note(job, day, "waited" if is_late else "refused", refusal.reason)
    for file in files:
        _keep_a_copy(collector.site.inbox(job), file, refusal)
    return True, bool(files)


def _keep_a_copy(inbox: Path, delivery: Delivery, refusal: Refusal) -> None:
    """A copy, since the original may be a slow transfer that has yet to finish."""
    name = f"{refusal.day}-{delivery.digest[:8]}-{delivery.name[-50:]}"
    try:
        write_file(inbox / "refused" / name, delivery.content)
        write_file(inbox / "refused" / f"{name}.reason.txt", f"{refusal.reason}\n".encode())
    except OSError as error:
        log.warning(f"{delivery.name} is kept only in the store: {error}")
