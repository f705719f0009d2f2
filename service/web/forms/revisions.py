"""Comparing a plan with an earlier one, marking it as seen, and approving it."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from service.entries.approval import approve_plan, reject_plan
from service.entries.differences import differences_from
from service.entries.seen import mark_seen
from service.monitoring.plant_day import DAY
from service.plans.differences import Group
from service.plans.in_force import plan_in_force, plans_of_day
from service.plans.lookup import NoPlan, find_run
from service.plans.stored_plan import StoredPlan
from service.site import Site
from service.store.tables import Run
from service.web.dependencies import Day, Revision
from service.web.forms.submission import Briefing, PageForms, PostedForm
from service.web.responses import page

routes = APIRouter(include_in_schema=False)

Earlier = Annotated[int | None, Query(alias="from", ge=1, le=10**9)]


@routes.get("/jobs/{job}/differences")
def compare(
    request: Request,
    forms: PageForms,
    it: Briefing,
    day: Day = None,
    revision: Revision = None,
    earlier: Earlier = None,
) -> Response:
    """A plan against the one before it, or against the last that was seen."""
    new = find_run(it.site, it.store, it.job, day, revision, it.now)
    unseen = it.unseen if it.unseen and it.unseen.run.id == new.id else None
    if earlier:
        old = find_run(it.site, it.store, it.job, new.day, earlier, it.now)
    else:
        old = unseen.since if unseen else _plan_before(it, new)
    groups = _compared(it.site, old, new)
    return page(
        request,
        "forms/differences.html",
        forms=forms,
        job=it,
        old=old,
        new=new,
        unseen=unseen,
        groups=groups,
    )


@routes.post("/jobs/{job}/differences")
def see(request: Request, sent: PostedForm, forms: PageForms, it: Briefing) -> Response:
    """Mark the plan in force as seen."""
    choices = {
        "seen": lambda: mark_seen(
            it.site, it.store, sent.author, it.job, sent.number("revision"), sent.day()
        )
    }
    return forms.answer(sent, choices, lambda: compare(request, forms, it))


@routes.get("/jobs/{job}/approval")
def approval(request: Request, forms: PageForms, it: Briefing) -> Response:
    """The plans that wait for a planner, each against the one in force."""
    waiting = [
        (StoredPlan(it.site, one.run, []), one.in_force, _compared(it.site, one.in_force, one.run))
        for one in it.waiting
    ]
    return page(request, "forms/approval.html", forms=forms, job=it, waiting=waiting)


@routes.post("/jobs/{job}/approval")
def decide(request: Request, sent: PostedForm, forms: PageForms, it: Briefing) -> Response:
    """Approve a plan, or reject it."""
    site, store, job = it.site, it.store, it.job

    def named() -> tuple[int, date]:
        return sent.number("revision"), sent.day()

    choices = {
        "approve": lambda: approve_plan(site, store, sent.author, job, *named()),
        "reject": lambda: reject_plan(site, store, sent.author, job, *named()),
    }
    return forms.answer(sent, choices, lambda: approval(request, forms, it))


def _plan_before(it: Briefing, run: Run) -> Run:
    before = [one for one in plans_of_day(it.store, it.job, run.day) if one.revision < run.revision]
    if found := before[-1] if before else plan_in_force(it.store, it.job, run.day - DAY):
        return found
    raise NoPlan(f"{it.job} has no plan before revision {run.revision} for {run.day}.")


def _compared(site: Site, old: Run | None, new: Run) -> list[Group]:
    if old is None:
        return []
    # A revision of a watched day begins after the day's start.
    begins = site.day_begins(new.day)
    starts = (it.start or begins for it in StoredPlan(site, new, []).own_report.set_points)
    return differences_from(site, old, new, max(begins, min(starts, default=begins)))
