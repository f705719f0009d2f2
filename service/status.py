"""How each job of a site stands."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from models.core.report import Fact
from models.core.timeline import clock_text
from service.attention import SERVICE_LOCK, is_locked, needs_attention
from service.plans import RunSummary
from service.site import Site
from service.store.runs import Store


@dataclass(frozen=True)
class JobStatus:
    job: str
    last_plan: RunSummary | None
    next_run: datetime
    attention: list[str]

    def facts(self) -> Iterator[Fact]:
        plan = self.last_plan
        yield Fact("Job", self.job)
        if plan and plan.made_at:
            made = clock_text(plan.made_at)
            yield Fact(
                "Last plan", f"{plan.date}, revision {plan.revision}, {plan.status}, made {made}"
            )
        else:
            yield Fact("Last plan", "none")
        yield Fact("Next run", clock_text(self.next_run))
        yield from (Fact("ATTENTION", note) for note in self.attention)


@dataclass(frozen=True)
class SiteStatus:
    serving: bool
    jobs: list[JobStatus]

    def data(self) -> dict[str, Any]:
        return asdict(self)


def site_status(site: Site, now: datetime) -> SiteStatus:
    store = Store(site)
    jobs = [_job_status(site, store, job, now) for job in site.settings.jobs]
    return SiteStatus(is_locked(site, SERVICE_LOCK), jobs)


def _job_status(site: Site, store: Store, job: str, now: datetime) -> JobStatus:
    plans = [RunSummary.of(run, site) for run in store.runs(job, limit=1, with_a_plan=True)]
    next_run = site.next_run(job, now).astimezone(site.zone)
    return JobStatus(
        job, plans[0] if plans else None, next_run, needs_attention(site, store, job, now)
    )
