"""The board as one application, served from a thread of the service."""

import logging
import mimetypes
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from importlib.metadata import version
from pathlib import Path
from threading import Thread

import uvicorn
from anyio import CapacityLimiter, to_thread
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException

from adapters.errors import InputError
from adapters.sources.secrets import redacted
from service.plans.lookup import NoPlan
from service.site import Site
from service.store.runs import Store
from service.users.attempts import Attempts
from service.web.access import sign_in
from service.web.access.body_limit import BodyLimit
from service.web.access.guard import DOORS, guard
from service.web.access.permission import Denied, turn_away
from service.web.api import alerts, decisions, operations, plans
from service.web.api.faults import fault_text
from service.web.forms import plant, revisions, shift, what_if
from service.web.listener import Listener
from service.web.responses import refusal
from service.web.routes import downloads, monitoring, pages, shifts

READERS = 3  # at a time, so that a crowd of screens leaves the processor to the jobs
MOST_FAULTS_TOLD = 20
STATIC_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

log = logging.getLogger("plantops")


@contextmanager
def running_board(site: Site, store: Store, listener: Listener) -> Iterator[None]:
    """Serve the board from a thread for the length of the block."""
    # An address may hold the token, so requests are not logged.
    config = uvicorn.Config(
        board(site, store, listener.token),
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,  # they would hide the address by which a proxy is known
        timeout_graceful_shutdown=2,
    )
    config.load()
    config.ssl = listener.tls
    if listener.warning:
        log.warning(listener.warning)
    logging.getLogger("uvicorn.error").setLevel(logging.ERROR)
    server = uvicorn.Server(config)
    thread = Thread(target=server.run, args=([listener.socket],), daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(5)


def board(site: Site, store: Store, token: str | None) -> FastAPI:
    """The application with all its routes. With a token, readers must give it."""
    # FastAPI's own pages for the API come from a CDN.
    app = FastAPI(
        title="plantops",
        summary="A site's plans, journal and studies, and what operators enter.",
        version=version("plantops"),
        docs_url=None,
        redoc_url=None,
        lifespan=_with_few_readers,
    )
    app.state.site, app.state.store, app.state.token = site, store, token
    app.state.attempts = Attempts()
    app.add_middleware(BodyLimit)
    app.middleware("http")(guard)
    app.include_router(sign_in.routes)
    app.add_exception_handler(Denied, turn_away)
    for part in (plans, operations, decisions, alerts):
        app.include_router(part.routes)
    for part in (monitoring, pages, shifts, downloads, plant, shift, revisions, what_if):
        app.include_router(part.routes)
    # Windows takes these from its registry, where a script may be listed as plain text.
    for suffix, media_type in STATIC_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for error in (NoPlan, InputError, RequestValidationError, HTTPException, SQLAlchemyError):
        app.add_exception_handler(error, _explain)
    return app


@asynccontextmanager
async def _with_few_readers(app: FastAPI) -> AsyncIterator[None]:
    to_thread.current_default_thread_limiter().total_tokens = READERS
    app.state.hashing = CapacityLimiter(1)  # a flood of sign-ins takes no thread from readers
    app.state.trials = CapacityLimiter(1)  # nor does a mail server that is slow to answer
    yield


def _explain(request: Request, error: Exception) -> Response:
    status, reasons = _explanation(request, error)
    if request.scope["path"] in DOORS:  # whoever asks may have no right to read the board
        return turn_away(request, Denied(status, " ".join(reasons)))
    return refusal(request, status, *reasons)


def _explanation(request: Request, error: Exception) -> tuple[int, list[str]]:
    match error:
        case NoPlan():
            return 404, list(error.args)
        case InputError():
            return 404, [str(it) for it in error.faults]
        case RequestValidationError():
            return 422, [fault_text(it) for it in error.errors()[:MOST_FAULTS_TOLD]]
        case HTTPException(status_code=400):
            return 400, ["The body of the request cannot be read. Is it in UTF-8?"]
        case HTTPException():
            return error.status_code, [f"{error.detail}."]
    if request.method != "POST":
        return 503, ["The database cannot be read. The service's log says why."]
    cause = str(getattr(error, "orig", error)).partition("\n")[0]
    cause = redacted(cause, [request.app.state.site.settings.database])
    log.error(f"A request could not be stored: {cause}")
    return 503, ["This could not be stored. Send it again later. The service's log says why."]
