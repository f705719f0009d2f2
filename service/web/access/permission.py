"""The dependencies by which a route demands a role, and a request that is not forged."""

from typing import Annotated

from fastapi import Depends, Request, Response

from service.users.roles import Person, Role
from service.web.access.cookies import is_same
from service.web.access.proxy import host_in, proxy_of, public_host
from service.web.access.visit import Visit, users_token
from service.web.responses import page, refusal

FORM_FIELD, FORM_HEADER = "form_token", "X-Form-Token"
UNKNOWN_TOKEN = "This token is unknown or has been revoked."
_FROM_ELSEWHERE = "This request came from another site's page, so nothing was done."
_STALE = "This page is from an earlier sign-in, so nothing was done. Open it again."


class Denied(Exception):
    """A request that its sender may not make, with the HTTP status and the reason."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status, self.reason = status, reason


def turn_away(request: Request, error: Exception) -> Response:
    """The answer to a `Denied` request. A person who has not signed in is offered the way."""
    assert isinstance(error, Denied)
    if not request.scope["path"].startswith("/api/"):
        return page(request, "denied.html", error.status, reason=error.reason)
    if error.status != 401:
        return refusal(request, error.status, error.reason)
    hint = UNKNOWN_TOKEN if users_token(request) else "A program needs `plantops user token`."
    response = refusal(request, 401, error.reason, hint)
    response.headers["WWW-Authenticate"] = 'Bearer realm="plantops"'
    return response


def require(person: Person, role: Role) -> None:
    """Raise `Denied` unless the person has this role or a higher one."""
    if not person.may(role):
        has = f"{person.name} has the role {person.role}"
        raise Denied(403, f"This needs the role {role}, and {has}. Nothing was entered.")


async def check_not_forged(request: Request) -> None:
    """Raise `Denied` if another site may have made a browser send this request."""
    visit: Visit = request.state.visit
    if request.method in ("GET", "HEAD") or visit.by == "token":
        return
    if _is_from_elsewhere(request):
        raise Denied(403, _FROM_ELSEWHERE)
    content_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if visit.by == "proxy" and content_type == "application/json":
        return  # a program behind the proxy: no browser sends JSON across sites unasked
    offered = request.headers.get(FORM_HEADER) or (await request.form()).get(FORM_FIELD)
    if not (isinstance(offered, str) and is_same(offered, visit.form_token)):
        raise Denied(403, _STALE)


def _is_from_elsewhere(request: Request) -> bool:
    """Browsers say so in `Sec-Fetch-Site` over HTTPS and on loopback, and otherwise in `Origin`."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    if origin is None or host_in(origin) == public_host(proxy_of(request)):
        return False
    ours = (request.headers.get(it, "").lower() for it in ("host", "x-forwarded-host"))
    return (origin.lower().partition("://")[2] or origin) not in ours


async def _with_role(request: Request, role: Role) -> Person:
    visit: Visit = request.state.visit
    if visit.failure:
        raise visit.failure
    if visit.person is None:
        raise Denied(401, "Nothing was entered, since this needs a user who has signed in.")
    await check_not_forged(request)
    require(visit.person, role)
    return visit.person


async def _operator(request: Request) -> Person:
    return await _with_role(request, "operator")


async def _planner(request: Request) -> Person:
    return await _with_role(request, "planner")


Operator = Annotated[Person, Depends(_operator)]
Planner = Annotated[Person, Depends(_planner)]
