"""The board's pages."""

from datetime import date

from fastapi import APIRouter, Request, Response

from service.briefing.job import JobBriefing, readings_beside
from service.entries.notes import open_notes
from service.monitoring.plant_day import DAY
from service.monitoring.status import decision_data, site_status
from service.plans.in_force import is_held
from service.plans.stored_plan import RunSummary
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
)
from service.web.forms.submission import PageForms
from service.web.responses import page

routes = APIRouter(include_in_schema=False)

DAYS_ON_A_PAGE, MOST_RUNS, MOST_DECISIONS, MOST_STUDIES = 14, 300, 200, 200


@routes.api_route("/", methods=["GET", "HEAD"])
def today(request: Request, forms: PageForms, context: Context) -> Response:
    """The front page, with a card for each job."""
    site, store, now = context.site, context.store, context.now
    status = site_status(site, store, now)
    cards = [JobBriefing(site, store, it.job, now, it) for it in status.jobs]
    notes = [it for it in open_notes(store) if it.job not in site.settings.jobs]
    return page(
        request, "today.html", forms=forms, attention=status.attention, cards=cards, notes=notes
    )


@routes.get("/news")
def news(context: Context) -> Response:
    """A text that changes whenever the journal grows. Open pages ask for it every second."""
    last = Journal(context.store).latest(None, None, 1)
    return Response(str(last[0].id if last else 0), media_type="text/plain")


@routes.get("/jobs/{job}")
def plan(request: Request, context: Context, shown: RequestedPlan) -> Response:
    """A whole plan, with its day's revisions and journal."""
    run = shown.plan.run
    return page(
        request,
        "plan.html",
        plan=shown.plan,
        attention=shown.attention,
        readings=readings_beside(context.store, shown.plan),
        is_held=is_held(context.store, run),
        revisions=[RunSummary.of(it, context.site) for it in context.store.runs(run.job, run.day)],
        journal=_journal(context, run.job, run.day),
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
