"""The routes by which plans are decided on: seeing a revision, approval, and what-ifs."""

from fastapi import Response

from service.entries import approval, seen
from service.entries.what_if import adoption, proposals, trials
from service.web.api import bodies
from service.web.api import entry_schemas as schemas
from service.web.api.submitting import (
    ENTERS,
    NO_REASON,
    ByOperator,
    ByPlanner,
    EntryNumber,
    api_router,
)
from service.web.dependencies import Context, RequestedJob
from service.web.responses import data

routes = api_router()


@routes.get("/jobs/{job}/unseen", response_model=schemas.UnseenRevision | None)
def unseen_revision(context: Context, job: RequestedJob) -> Response:
    """The revision that nobody has seen, with what it changed; or null."""
    unseen = seen.unseen_revision(context.site, context.store, job)
    return data(unseen.data() if unseen else None)


@routes.post("/jobs/{job}/seen", **ENTERS)
def mark_seen(sender: ByOperator, job: RequestedJob, body: bodies.PlanRead) -> Response:
    """Mark the revision in force as seen."""
    return sender.enter(body, seen.mark_seen, job, body.revision, body.date)


@routes.get("/jobs/{job}/waiting", response_model=list[schemas.WaitingPlan])
def waiting_plans(context: Context, job: RequestedJob) -> Response:
    """The plans that wait for approval, with their differences from the one in force."""
    return data([it.data() for it in approval.waiting_plans(context.site, context.store, job)])


@routes.post("/jobs/{job}/approve", **ENTERS)
def approve_plan(sender: ByPlanner, job: RequestedJob, body: bodies.PlanRead) -> Response:
    """Put a waiting plan in force. This takes a planner."""
    return sender.enter(body, approval.approve_plan, job, body.revision, body.date)


@routes.post("/jobs/{job}/reject", **ENTERS)
def reject_plan(sender: ByPlanner, job: RequestedJob, body: bodies.PlanRead) -> Response:
    """Turn a waiting plan down. This takes a planner."""
    return sender.enter(body, approval.reject_plan, job, body.revision, body.date)


@routes.get("/jobs/{job}/limits", response_model=list[schemas.Limit])
def limits(context: Context, job: RequestedJob) -> Response:
    """The numbers that a what-if may change, by their keys."""
    return data([it._asdict() for it in proposals.limits_of(context.site, context.store, job)])


@routes.get("/jobs/{job}/what-ifs", response_model=list[schemas.WhatIf])
def open_what_ifs(context: Context, job: RequestedJob) -> Response:
    """The what-ifs that are being solved, wait for a decision, or are in force."""
    trials.solve_in_background(context.site, context.store)  # any that a restart interrupted
    return data([it.data() for it in trials.open_what_ifs(context.site, context.store, job)])


@routes.post("/jobs/{job}/what-ifs", **ENTERS)
def ask_what_if(sender: ByOperator, job: RequestedJob, body: bodies.WhatIf) -> Response:
    """Have a changed problem solved in the background. Then ask for it by its number."""
    response = sender.enter(body, trials.ask_what_if, job, body.proposal())
    trials.solve_in_background(sender.context.site, sender.context.store)
    return response


@routes.get("/jobs/{job}/what-ifs/{number}", response_model=schemas.WhatIf)
def one_what_if(context: Context, job: RequestedJob, number: EntryNumber) -> Response:
    """A what-if with its result and differences, once its `state` is no longer solving."""
    trials.solve_in_background(context.site, context.store)
    return data(trials.what_if_numbered(context.site, context.store, number, job).data())


@routes.post("/jobs/{job}/what-ifs/{number}/adopt", **ENTERS)
def adopt_what_if(
    sender: ByOperator, job: RequestedJob, number: EntryNumber, body: bodies.Signed = NO_REASON
) -> Response:
    """Plan the rest of the day with a what-if's changes. Changing `values` takes a planner."""
    return sender.enter(body, adoption.adopt_what_if, job, number)


@routes.post("/jobs/{job}/what-ifs/{number}/discard", **ENTERS)
def discard_what_if(
    sender: ByOperator, job: RequestedJob, number: EntryNumber, body: bodies.Signed = NO_REASON
) -> Response:
    """Put a what-if away unused."""
    return sender.enter(body, adoption.discard_what_if, job, number)


@routes.post("/jobs/{job}/what-ifs/{number}/take-back", **ENTERS)
def take_back_what_if(
    sender: ByOperator, job: RequestedJob, number: EntryNumber, body: bodies.Signed = NO_REASON
) -> Response:
    """Undo a what-if that was adopted."""
    return sender.enter(body, adoption.take_back_what_if, job, number)
