"""What surrounds each run, because a site's files and its database can change behind its back."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime

from sqlmodel import col, select, update

from service.examples.samples import is_another_plant, is_sample, samples
from service.jobs.planning import Outcome
from service.jobs.revisions import Trigger, close_interrupted
from service.jobs.runner import Runner
from service.site import Site
from service.site.published import last_published, note_published
from service.store.plant_edits import digests_of, note_looked_at, plant_files
from service.store.runs import Store
from service.store.tables import Run, RunInput


def run_job(
    runner: Runner, job: str, day: date, trigger: Trigger, from_start: bool = False
) -> Outcome:
    """`Runner.run`, with no plan left in force that rests on a sample or that a restore revived."""
    site, store = runner.site, runner.store
    digests = digests_of(plant_files(store, job))
    with runner.lock_job(job, day):
        withdraw_samples(runner, job, may_be_revised=day)
        last = store.latest(job, day)
        if last and last.status is None and last.revision <= last_published(site, job, day):
            close_interrupted(store, last, "the database has been restored since")
    outcome = runner.run(job, day, trigger, from_start)
    note_looked_at(site, job, day, digests)
    with runner.lock_job(job, day):
        withdraw_samples(runner, job)
        again = _publish_again(runner, job, day)
    is_the_plan = outcome.run and outcome.run.published_at
    return replace(outcome, run=again, is_new=True) if again and is_the_plan else outcome


def _publish_again(runner: Runner, job: str, day: date) -> Run | None:
    """Readers of the outbox follow its highest revision, which must be the plan in force."""
    store, published = runner.store, last_published(runner.site, job, day)
    plan = store.latest(job, day, with_a_plan=True)
    if plan is None or plan.revision >= published:
        return None
    copy = Run(**plan.model_dump(exclude={"id", "published_at", "instructions"}))
    copy.finished_at = datetime.now(UTC)
    store.begin_run(copy, store.inputs(plan))
    reason = (
        f"Revision {published} was published, but is not among the job's stored plans, as after a "
        f"restore. So revision {plan.revision} is published again as revision {copy.revision}."
    )
    runner.journal.note(job, day, "ran", reason, copy.revision)
    runner.conclude(copy)
    return copy


def withdraw_samples(runner: Runner, job: str, may_be_revised: date | None = None) -> None:
    """Move runs to the job name `JOB.sample` once their sample is gone, or the plant is another.

    There they are kept, but are in force nowhere, and nothing learns or carries over from them.
    Where a sample's file has only been saved over, a day that has been planned again keeps them,
    and so does the day that `may_be_revised` next.
    """
    site, store, runs = runner.site, runner.store, []
    on_samples = _runs_on_samples(store, job)
    is_other = bool(on_samples) and is_another_plant(site, job)
    for run, name in on_samples:
        file = site.inbox(job) / name
        if is_other or not file.exists():
            runs.append(run)
        elif run.day != may_be_revised and not is_sample(name, file.read_bytes()):
            last = store.latest(job, run.day, with_a_plan=True)
            if last and any(last.id == it.id for it, _ in on_samples):
                runs.append(run)
    if not runs:
        return
    runs += _forecast_from(store, job, runs)
    for run in runs:
        _move_from_outbox(site, run)
    with store.writing() as session:
        withdrawn = update(Run).where(col(Run.id).in_([run.id for run in runs]))
        session.exec(withdrawn.values(job=f"{job}.sample"))
    why = "the plant is no longer the demo's" if is_other else "the sample is gone"
    for day in sorted({run.day for run in runs}):
        reason = f"The plan made from the demo's sample data is withdrawn, because {why}."
        runner.journal.note(job, day, "skipped", reason)


def _runs_on_samples(store: Store, job: str) -> list[tuple[Run, str]]:
    """Each with the name of its sample."""
    query = select(RunInput).join(Run).where(Run.job == job, col(RunInput.name).in_(samples()))
    return [
        (run, it.name)
        for it in store.all(query)
        if is_sample(it.name, store.content(it.digest) or b"")
        and (run := store.numbered(it.run_id))
    ]


def _forecast_from(store: Store, job: str, on_samples: list[Run]) -> list[Run]:
    """The runs on the service's own forecast while samples were all that it had to go by."""
    runs = select(Run).where(Run.job == job, col(Run.id).not_in([run.id for run in on_samples]))
    is_own = col(Run.own_forecast).is_(True)
    for first_real in store.all(runs.where(~is_own).order_by("id").limit(1)):
        runs = runs.where(col(Run.id) < first_real.id)
    return store.all(runs.where(is_own))


def _move_from_outbox(site: Site, run: Run) -> None:
    note_published(site, run.job, run.day, run.revision)
    aside = site.outbox(f"{run.job}.sample")
    for file in site.outbox(run.job).glob(f"{run.job}-{run.day}-r{run.revision}.*"):
        with suppress(OSError):  # the plan is withdrawn all the same
            aside.mkdir(exist_ok=True)
            file.replace(aside / file.name)
