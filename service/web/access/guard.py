"""Who may read the board, and what a browser may do with it."""

from collections.abc import Awaitable, Callable
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from service.web.access.cookies import FORM, SESSION, cookie_name, is_same, set_cookie, signature
from service.web.access.permission import UNKNOWN_TOKEN
from service.web.access.proxy import host_of, is_forwarded_https, proxy_of
from service.web.access.visit import (
    Visit,
    anonymous_visit,
    identify,
    local_path,
    offered_token,
    users_token,
)
from service.web.listener import is_loopback
from service.web.responses import refusal

OPEN = ("/healthz", "/static/")  # they tell nothing of the plant
DOORS = ("/sign-in", "/sign-out")  # nor do these
FOR_PROGRAMS = ("/api/", "/metrics", "/openapi.json")
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # with none at all, a form's `Origin` is hidden too
    "Cache-Control": "no-store",
}


async def guard(request: Request, route: Callable[[Request], Awaitable[Response]]) -> Response:
    """Middleware that identifies the sender, admits readers, and adds the security headers."""
    if is_forwarded_https(request):
        request.scope["scheme"] = "https"
    visit = request.state.visit = anonymous_visit(request)
    if request.scope["path"].startswith(OPEN):
        response = await route(request)
    else:
        await identify(request, visit)
        response = _turned_away(request, visit) or await route(request)
    if visit.is_secret_new:
        set_cookie(request, response, cookie_name(request, FORM), visit.secret)
    if visit.person or request.scope["path"] in DOORS:
        # A page with buttons must not lie hidden in another site's. Read-only ones may be framed.
        response.headers["X-Frame-Options"] = "SAMEORIGIN"
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _turned_away(request: Request, visit: Visit) -> Response | None:
    token, board = request.app.state.token, request.app.state.site.settings.board
    if token is None and not board.sign_in_to_read:
        return None if visit.person else _unless_loopback(request)
    if token and is_same(request.query_params.get("token", ""), token):
        return _remember_token(request, token)
    if visit.person or request.scope["path"] in DOORS or (token and _has_token(request, token)):
        return None
    if visit.failure:
        return Response("The database cannot be read. The service's log says why.", 503)
    has_signed_in = cookie_name(request, SESSION) in request.cookies
    is_page = not request.scope["path"].startswith(FOR_PROGRAMS)
    if is_page and (board.sign_in_to_read or has_signed_in):
        return RedirectResponse(visit.sign_in_link, 303)
    return _ask_for_token(request, token)


def _unless_loopback(request: Request) -> Response | None:
    """Or any web page could read the board, by pointing its own name at this machine."""
    if is_loopback(host_of(request)):
        return None
    lack = ["Without a `board.token`, the board answers only as localhost or 127.0.0.1."]
    if proxy := proxy_of(request):
        lack.append(f"A proxy must pass a name in {proxy.header}, and be named in `proxy.host`.")
    return refusal(request, 403, *lack)


def _ask_for_token(request: Request, token: str | None) -> Response:
    if token is None or users_token(request):
        hint = "A program needs a token from `plantops user token`."
        response = refusal(request, 401, UNKNOWN_TOKEN if users_token(request) else hint)
        response.headers["WWW-Authenticate"] = 'Bearer realm="plantops"'
        return response
    lack = "This board needs its token, as the password for any name."
    response = refusal(request, 401, lack, "Named users sign in at /sign-in.")
    response.headers["WWW-Authenticate"] = 'Basic realm="plantops", charset="UTF-8"'
    return response


def _has_token(request: Request, token: str) -> bool:
    cookie = request.cookies.get(_token_cookie(request), "")
    return is_same(cookie, signature(token, "cookie")) or is_same(offered_token(request), token)


def _token_cookie(request: Request) -> str:
    return f"plantops-{request.scope['server'][1]}"


def _remember_token(request: Request, token: str) -> Response:
    """For a screen without a keyboard. The token then leaves the address bar."""
    rest = urlencode([it for it in request.query_params.multi_items() if it[0] != "token"])
    path = local_path(request.scope["raw_path"].decode("latin-1"))
    response = RedirectResponse(f"{path}?{rest}".removesuffix("?"), 303)
    set_cookie(request, response, _token_cookie(request), signature(token, "cookie"))
    return response
