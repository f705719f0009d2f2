"""What concerns the whole shift: answering alerts, testing them, and leaving notes."""

import asyncio

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from service.alerts.listing import listed_alerts
from service.alerts.trial import Trial, send_trial
from service.entries.alerts import acknowledge_alert, shelve_alert
from service.entries.notes import add_note, open_notes, remove_note
from service.web.forms.submission import Forms, PageForms, Posted, PostedForm
from service.web.responses import page

routes = APIRouter(include_in_schema=False)

CLOSED_ALERTS = 10


@routes.get("/alerts")
def alerts(request: Request, forms: PageForms) -> Response:
    """The open alerts, and the last that were closed."""
    return _alerts_page(forms)


@routes.post("/alerts")
async def answer_alert(sent: PostedForm, forms: PageForms) -> Response:
    """Acknowledge or shelve an alert, or send a trial."""
    if sent["do"] != "test":
        return await run_in_threadpool(_answer, sent, forms)
    # A trial may wait long for a server, so it takes none of the readers' few threads.
    trials = await asyncio.to_thread(send_trial, forms.context.site, sent.who.name)
    return await run_in_threadpool(_alerts_page, forms, trials)


def _answer(sent: Posted, forms: Forms) -> Response:
    site, store = forms.context.site, forms.context.store
    choices = {
        "acknowledge": lambda: acknowledge_alert(
            site, store, sent.author, sent.number("number"), sent.number("version")
        ),
        "shelve": lambda: shelve_alert(
            site, store, sent.author, sent.number("number"), sent["until"], sent.number("version")
        ),
    }
    return forms.answer(sent, choices, lambda: _alerts_page(forms))


def _alerts_page(forms: Forms, trials: list[Trial] | None = None) -> Response:
    found = listed_alerts(forms.context.site, forms.context.store, closed=CLOSED_ALERTS)
    return page(forms.request, "forms/alerts.html", forms=forms, alerts=found, trials=trials)


@routes.get("/notes")
def notes(request: Request, forms: PageForms) -> Response:
    """The notes that stand, with the form for another."""
    return page(request, "forms/notes.html", forms=forms, notes=open_notes(forms.context.store))


@routes.post("/notes")
def enter_note(request: Request, sent: PostedForm, forms: PageForms) -> Response:
    """Leave a note, or remove one."""
    site, store = forms.context.site, forms.context.store
    choices = {
        "add": lambda: add_note(
            site, store, sent.author, sent["text"], sent["job"] or None, sent["until"] or None
        ),
        "remove": lambda: remove_note(site, store, sent.author, sent.number("number")),
    }
    return forms.answer(sent, choices, lambda: notes(request, forms))
