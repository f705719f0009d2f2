"""What the service leaves in the site's folders: plans in the outbox, refused files aside."""

import logging
from pathlib import Path

from adapters.exports.formats import exported
from adapters.files import write_file
from adapters.sources.delivery import Delivery
from service.plans import StoredPlan
from service.site import Site
from service.store.runs import WITH_A_PLAN, Store
from service.store.tables import Refusal, Run

log = logging.getLogger("plantops")


def publish(site: Site, store: Store, run: Run) -> None:
    """If this fails the plan is still stored; `status` says so, and the next run tries again."""
    if run.status not in WITH_A_PLAN:
        return
    plan = StoredPlan(site, run, store.inputs(run))
    try:
        for suffix in site.job(run.job).outbox:
            content = exported(plan.report(), plan.data(), suffix)
            write_file(site.outbox(run.job) / f"{plan.file_stem}.{suffix}", content)
    except OSError as error:
        log.error("%s: the plan could not be written to the outbox: %s", run.job, error)
    else:
        store.mark_published(run)


def keep_refused_file(inbox: Path, delivery: Delivery, refusal: Refusal) -> None:
    """A copy, since the original may be a slow transfer that has yet to finish."""
    name = f"{refusal.day}-{delivery.digest[:8]}-{delivery.name[-50:]}"
    try:
        write_file(inbox / "refused" / name, delivery.content)
        write_file(inbox / "refused" / f"{name}.reason.txt", f"{refusal.reason}\n".encode())
    except OSError as error:
        log.warning("%s is kept only in the store: %s", delivery.name, error)
