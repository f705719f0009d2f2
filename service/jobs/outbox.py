"""Writing a plan to the job's outbox."""

from adapters.exports.formats import exported
from adapters.files import write_file
from service.plans.stored_plan import StoredPlan
from service.site import Site
from service.site.published import note_published
from service.store.runs import Store
from service.store.tables import Run


def publish(site: Site, store: Store, run: Run) -> str | None:
    """Write a run's plan in each of its job's formats. Returns why that failed, if it did.

    After a failure the plan is still stored, and the next poll tries again.
    """
    plan = StoredPlan(site, run, store.inputs(run))
    try:
        for suffix in site.job(run.job).outbox:
            content = exported(plan.report(), plan.data(), suffix)
            write_file(site.outbox(run.job) / f"{plan.file_stem}.{suffix}", content)
    except OSError as error:
        return error.strerror or str(error)
    note_published(site, run.job, run.day, run.revision)
    store.mark_published(run)
    return None
