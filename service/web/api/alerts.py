"""The routes that list, answer and test alerts."""

from typing import Annotated

from anyio import to_thread
from fastapi import Depends, Query, Request, Response
from sqlmodel import select

from adapters.errors import InputError
from service.alerts.listing import ListedAlert, listed_alerts
from service.alerts.trial import Trial, send_trial
from service.entries import alerts as answers
from service.store.tables import Alert
from service.web.access.permission import Operator
from service.web.api import bodies
from service.web.api.submitting import ENTERS, NEEDS_TOKEN, ByOperator, Number, api_router
from service.web.dependencies import Context, OptionalJob
from service.web.responses import data

routes = api_router()

NO_NOTE = bodies.Acknowledgement()


def _alert_number(context: Context, number: Number) -> int:
    if not context.store.all(select(Alert.id).where(Alert.id == number)):
        raise InputError.at("the site", f"has no alert {number}")
    return number


AlertNumber = Annotated[int, Depends(_alert_number)]


@routes.get("/alerts", response_model=list[ListedAlert])
def alerts(
    context: Context, job: OptionalJob, closed: Annotated[int, Query(ge=0, le=1000)] = 0
) -> Response:
    """The open alerts with their answers, and as many of the last closed ones as `closed` says."""
    return data([it.data() for it in listed_alerts(context.site, context.store, job, closed)])


@routes.post("/alerts/{number}/acknowledge", **ENTERS)
def acknowledge(
    sender: ByOperator, number: AlertNumber, body: bodies.Acknowledgement = NO_NOTE
) -> Response:
    """Say that an alert is being dealt with. Its number is its `id`, and `why` is the note."""
    return sender.enter(body, answers.acknowledge_alert, number, version=body.version)


@routes.post("/alerts/{number}/shelve", **ENTERS)
def shelve(sender: ByOperator, number: AlertNumber, body: bodies.Shelving) -> Response:
    """Put an alert aside until a time. `why` is the note."""
    return sender.enter(body, answers.shelve_alert, number, body.until, version=body.version)


@routes.post("/alerts/test", response_model=list[Trial], dependencies=[NEEDS_TOKEN])
async def try_alerts(request: Request, context: Context, who: Operator) -> Response:
    """Send a trial message to each recipient, and report on each. This can take 20 s."""
    limiter = request.app.state.trials
    trials = await to_thread.run_sync(send_trial, context.site, who.name, limiter=limiter)
    return data([it.data() for it in trials])
