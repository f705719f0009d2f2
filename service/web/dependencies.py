"""FastAPI dependencies, which turn a request into the job, plan or study that it asks for."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Annotated

from fastapi import Depends, Path, Query, Request
from pydantic import AfterValidator

from service.alerts.attention import run_warnings
from service.plans.lookup import check_job, find_run
from service.plans.stored_plan import StoredPlan
from service.site import Site
from service.store.runs import Store
from service.store.studies import Studies
from service.studies.stored_study import StoredStudy, study_named


def _within_our_years(day: date) -> date:
    if not 1971 <= day.year <= 2200:
        raise ValueError("the year must be from 1971 to 2200")
    return day


PlantDate = Annotated[date, AfterValidator(_within_our_years)]
Day = Annotated[PlantDate | None, Query(alias="date", description="A plant day.")]
Revision = Annotated[int | None, Query(ge=1, le=10**9, description="By default the newest plan.")]
Limit = Annotated[int, Query(ge=1, le=1000)]


@dataclass(frozen=True)
class RequestContext:
    """The site, its store, and the one moment for which a request is answered."""

    site: Site
    store: Store
    now: datetime


async def _context(request: Request) -> RequestContext:
    return RequestContext(request.app.state.site, request.app.state.store, datetime.now(UTC))


Context = Annotated[RequestContext, Depends(_context)]


def _job(context: Context, job: str) -> str:
    check_job(context.site, context.store, job)
    return job


def _any_job(context: Context, job: str | None = None) -> str | None:
    return _job(context, job) if job else None


RequestedJob = Annotated[str, Depends(_job)]
OptionalJob = Annotated[str | None, Depends(_any_job)]


@dataclass(frozen=True)
class ShownPlan:
    """A stored plan, with what its reader must know first."""

    plan: StoredPlan
    attention: list[str]


def plan_of(
    context: Context, job: RequestedJob, day: Day = None, revision: Revision = None
) -> ShownPlan:
    """The plan asked for; by default the one in force."""
    site, store = context.site, context.store
    run = find_run(site, store, job, day, revision, context.now)
    attention = run_warnings(site, store, run, None if day else context.now)
    return ShownPlan(StoredPlan(site, run, store.inputs(run)), attention)


def _study(
    context: Context, study: Annotated[str, Path(description="3, or 3.2 for a case of a sweep.")]
) -> StoredStudy:
    return study_named(context.site, Studies(context.store), study)


RequestedPlan = Annotated[ShownPlan, Depends(plan_of)]
RequestedStudy = Annotated[StoredStudy, Depends(_study)]
