"""Signing in and out."""

import logging
import math
import secrets
from datetime import timedelta
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.responses import RedirectResponse

from service.store.tables import Account
from service.users.accounts import LONGEST_NAME, Accounts, folded
from service.users.attempts import counters_for
from service.users.credentials import Sessions
from service.users.passwords import is_right
from service.web.access import cookies
from service.web.access.permission import Denied, check_not_forged
from service.web.access.proxy import client_of, host_of
from service.web.access.visit import local_path
from service.web.listener import is_loopback
from service.web.responses import page

routes = APIRouter(include_in_schema=False)
log = logging.getLogger("plantops")

Text = Annotated[str, Form()]


@routes.get("/sign-in")
def sign_in_page(request: Request, onward: Annotated[str, Query(alias="next")] = "/") -> Response:
    """The form, or on a site without users, how to add the first."""
    return _form(request, onward)


@routes.post("/sign-in")
async def sign_in(
    request: Request,
    name: Text = "",
    password: Text = "",
    onward: Annotated[str, Form(alias="next")] = "/",
) -> Response:
    """Begin a session. A wrong name and a wrong password get the same answer, as slowly."""
    state, name = request.app.state, name[: 2 * LONGEST_NAME]

    async def refused(status: int, reason: str) -> Response:
        return await to_thread.run_sync(_form, request, onward, status, reason, name)

    try:
        await check_not_forged(request)
    except Denied:
        return await refused(403, "This form was out of date, or cookies are off. Try again.")
    account = await to_thread.run_sync(Accounts(state.store).find, name)
    counters = counters_for(folded(name), client_of(request), _known_browser(request, account))
    if wait := math.ceil(state.attempts.take(counters)):
        response = await refused(429, f"Too many attempts have failed. Try again in {wait} s.")
        response.headers["Retry-After"] = str(wait)
        return response
    secret = await to_thread.run_sync(_begin, request, account, password, limiter=state.hashing)
    # A name that is nobody's may be a password in the wrong field, so it is not logged.
    details = {"user": account.name if account else None, "address": client_of(request)}
    if not (account and secret):
        log.warning("a sign-in failed", extra=details)
        return await refused(401, "The name or the password is wrong.")
    state.attempts.give_back(counters)
    log.info("signed in", extra=details)
    response = RedirectResponse(local_path(onward), 303)
    cookies.set_cookie(request, response, cookies.cookie_name(request, cookies.SESSION), secret)
    _mark_browser(request, response, account)
    return response


@routes.post("/sign-out")
async def sign_out(request: Request) -> Response:
    """End the browser's session."""
    visit = request.state.visit
    if visit.failure:
        raise visit.failure
    if visit.by == "session":
        await check_not_forged(request)
        sessions = Sessions(request.app.state.store)
        await to_thread.run_sync(sessions.end, cookies.offered_sessions(request))
        log.info("signed out", extra={"user": visit.person.name})
    return RedirectResponse("/", 303)


def _form(
    request: Request, onward: str, status: int = 200, reason: str = "", name: str = ""
) -> Response:
    has_users = any(it.password_hash for it in Accounts(request.app.state.store).all())
    values = {"onward": local_path(onward), "reason": reason, "name": name, "has_users": has_users}
    is_private = request.scope["scheme"] == "https" or is_loopback(host_of(request))
    return page(request, "sign_in.html", status, is_private=is_private, **values)


def _begin(request: Request, account: Account | None, password: str) -> str | None:
    """Check the password, and replace any session of this browser with a new one."""
    if not is_right(password, account.password_hash if account else None) or account is None:
        return None
    state = request.app.state
    sessions = Sessions(state.store)
    sessions.end(cookies.offered_sessions(request))
    return sessions.begin(account, timedelta(hours=state.site.settings.board.session_hours))


def _mark_browser(request: Request, response: Response, account: Account) -> None:
    """The mark is signed with the password's hash, so a new password voids it."""
    mark = secrets.token_hex(8)
    value = f"{mark}.{cookies.signature(str(account.password_hash), mark)[:32]}"
    cookies.set_cookie(request, response, _mark_cookie(request, account), value, "/sign-in")


def _known_browser(request: Request, account: Account | None) -> str | None:
    if not (account and account.password_hash):
        return None
    mark, _, signed = request.cookies.get(_mark_cookie(request, account), "").partition(".")
    is_genuine = cookies.is_same(signed, cookies.signature(account.password_hash, mark)[:32])
    return mark if is_genuine else None


def _mark_cookie(request: Request, account: Account) -> str:
    """One for each user, since the shifts share the control room's browser."""
    return cookies.cookie_name(request, f"{cookies.BROWSER}{account.id}-")
