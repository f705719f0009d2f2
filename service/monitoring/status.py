"""How each job of a site stands."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any

from models.core.report import Fact
from models.core.timeline import clock_text, duration
from service.alerts.attention import delivery_warnings, needs_attention
from service.examples.samples import is_sample, samples
from service.plans.in_force import plan_in_force
from service.plans.stored_plan import RunSummary
from service.site import Site
from service.site.health import IN_TROUBLE, STATE_TEXT, State, board_address, service_state
from service.store.runs import Store
from service.store.tables import Decision


@dataclass(frozen=True)
class JobStatus:
    """A job's last plan, its next run, and what needs attention."""

    job: str
    last_plan: RunSummary | None
    next_run: datetime
    attention: list[str]
    plan_age_seconds: float | None

    def facts(self) -> Iterator[Fact]:
        """The status as labelled lines."""
        plan = self.last_plan
        yield Fact("Job", self.job)
        if plan and plan.made_at:
            made = f"{clock_text(plan.made_at)} ({duration(self.plan_age_seconds or 0)} ago)"
            yield Fact(
                "Last plan", f"{plan.date}, revision {plan.revision}, {plan.standing}, made {made}"
            )
        else:
            yield Fact("Last plan", "none")
        yield Fact("Next run", clock_text(self.next_run))
        yield from (Fact("ATTENTION", note) for note in self.attention)


@dataclass(frozen=True)
class SiteStatus:
    """The state of the service and of each of its jobs."""

    serving: bool
    service: State
    needs_attention: bool
    attention: list[str]  # about the site as a whole
    jobs: list[JobStatus]
    board: str | None

    def data(self) -> dict[str, Any]:
        """The status as plain data, for JSON."""
        return asdict(self)


def site_status(site: Site, store: Store, now: datetime) -> SiteStatus:
    """Read the site's status from its store and its heartbeat."""
    jobs = [_job_status(site, store, job, now) for job in site.settings.jobs]
    state = service_state(site)
    notes = [STATE_TEXT[state]] if state in IN_TROUBLE else []
    notes += delivery_warnings(site, store)
    is_needed = bool(notes) or any(job.attention for job in jobs)
    serving = state not in ("stopped", "died")
    return SiteStatus(
        serving, state, is_needed, notes, jobs, board_address(site) if serving else None
    )


def decision_data(site: Site, decision: Decision) -> dict[str, Any]:
    """A journal entry as plain data, on the plant's clock."""
    at = decision.at.astimezone(site.zone).replace(microsecond=0)
    rest = decision.model_dump(include={"action", "reason", "revision", "figures"})
    return {"at": at, "job": decision.job, "date": decision.day, **rest}


def _job_status(site: Site, store: Store, job: str, now: datetime) -> JobStatus:
    newest = plan_in_force(store, job, date.max)
    next_run = site.next_run(job, now).astimezone(site.zone)
    last = RunSummary.of(newest, site) if newest else None
    age = max(0, round((now - last.made_at).total_seconds())) if last and last.made_at else None
    notes = [*needs_attention(site, store, job, now), *_samples_gone(site, store, job)]
    return JobStatus(job, last, next_run, notes, age)


def _samples_gone(site: Site, store: Store, job: str) -> Iterator[str]:
    """For the time between a sample's deletion and the job's next run."""
    for run in store.runs(job, limit=1, with_a_plan=True):
        for it in store.inputs(run):
            is_gone = it.name in samples() and not (site.inbox(job) / it.name).exists()
            if is_gone and is_sample(it.name, store.content(it.digest) or b""):
                yield f"The last plan rests on the deleted sample {it.name}; do not follow it."
