"""The board's pages."""

from dataclasses import dataclass
from datetime import date

from fastapi import APIRouter, Request, Response

from service.monitoring.plant_day import DAY
from service.monitoring.status import JobStatus, decision_data, site_status
from service.plans.lookup import NoPlan
from service.plans.stored_plan import RunSummary, StoredPlan
from service.store.journal import Journal
from service.store.studies import Studies
from service.studies.stored_study import latest_studies, outcome_texts
from service.web.dependencies import (
    Context,
    Day,
    RequestContext,
    RequestedJob,
    RequestedPlan,
    RequestedStudy,
    plan_of,
)
from service.web.overview import Overview, overview_of
from service.web.responses import page

routes = APIRouter(include_in_schema=False)

DAYS_ON_A_PAGE, MOST_RUNS, MOST_DECISIONS, MOST_STUDIES = 14, 300, 200, 200


@dataclass(frozen=True)
class Card:
    """What the front page shows of one job."""

    status: JobStatus
    attention: list[str]
    plan: StoredPlan | None = None
    overview: Overview | None = None


@routes.api_route("/", methods=["GET", "HEAD"])
def today(request: Request, context: Context) -> Response:
    """The front page, with a card for each job."""
    status = site_status(context.site, context.store, context.now)
    cards = [_card(context, job, status.attention) for job in status.jobs]
    return page(request, "today.html", attention=status.attention, cards=cards)


def _card(context: RequestContext, status: JobStatus, told_above: list[str]) -> Card:
    try:
        shown = plan_of(context, status.job)
    except NoPlan:
        return Card(status, status.attention)
    # The plan's own first note says that there is none for today, and how old this one is.
    told, plant_day = list(told_above), context.site.plant_day(context.now)
    if shown.plan.run.day != plant_day:
        told.append(f"There is no plan for {plant_day}.")
    notes = [it for it in dict.fromkeys([*shown.attention, *status.attention]) if it not in told]
    return Card(status, notes, shown.plan, overview_of(context, shown.plan))


@routes.get("/jobs/{job}")
def plan(request: Request, context: Context, shown: RequestedPlan) -> Response:
    """A whole plan, with its day's revisions and journal."""
    run = shown.plan.run
    return page(
        request,
        "plan.html",
        plan=shown.plan,
        attention=shown.attention,
        overview=overview_of(context, shown.plan),
        revisions=[RunSummary.of(it, context.site) for it in context.store.runs(run.job, run.day)],
        journal=_journal(context, run.job, run.day),
    )


@routes.get("/jobs/{job}/sheet")
def shift_sheet(request: Request, context: Context, shown: RequestedPlan) -> Response:
    """A plan's actions, to be printed for the shift."""
    overview = overview_of(context, shown.plan)
    return page(
        request, "sheet.html", plan=shown.plan, attention=shown.attention, overview=overview
    )


@routes.get("/jobs/{job}/history")
def history(request: Request, context: Context, job: RequestedJob, until: Day = None) -> Response:
    """A job's earlier runs. A page ends with a whole day, so that the next can follow on."""
    runs = context.store.runs(job, limit=MOST_RUNS, until=until)
    days = list(dict.fromkeys(it.day for it in runs))
    if len(runs) == MOST_RUNS and len(days) > 1:
        days.pop()  # the limit may have cut the oldest day short
    days = days[:DAYS_ON_A_PAGE]
    has_more = bool(days and context.store.runs(job, limit=1, until=days[-1] - DAY))
    return page(
        request,
        "history.html",
        job=job,
        runs=[RunSummary.of(it, context.site) for it in runs if it.day in days],
        earlier=days[-1] - DAY if has_more else None,
        journal=[] if until else _journal(context, job, None),
    )


def _journal(context: RequestContext, job: str, day: date | None) -> list[dict[str, object]]:
    entries = Journal(context.store).latest(job, day, MOST_DECISIONS)
    return [decision_data(context.site, it) for it in entries]


@routes.get("/studies")
def studies(request: Request, context: Context) -> Response:
    """The list of studies."""
    found = latest_studies(context.site, Studies(context.store), MOST_STUDIES)
    return page(request, "studies.html", studies=found, outcome_texts=outcome_texts)


@routes.get("/studies/{study}")
def study(request: Request, stored: RequestedStudy) -> Response:
    """One study, or one case of a sweep."""
    return page(request, "study.html", stored=stored)


@routes.get("/api")
def api(request: Request) -> Response:
    """The description of the JSON API."""
    return page(request, "api.html", description=request.app.openapi())
