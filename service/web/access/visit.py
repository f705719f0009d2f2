"""Who a request comes from: by a program's token, a session, or a name that the proxy passes."""

import base64
import secrets
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal
from urllib.parse import urlencode

from anyio import to_thread
from fastapi import Request
from sqlalchemy.exc import SQLAlchemyError

from service.users.accounts import Accounts
from service.users.credentials import TOKEN_PREFIX, Sessions, Tokens
from service.users.roles import Person, Role
from service.web.access.cookies import FORM, cookie_name, offered_sessions, signature
from service.web.access.proxy import passed_name, proxy_of


@dataclass
class Visit:
    """What is known of a request's sender. Every template has it as `visit`."""

    here: str  # the page to come back to after signing in
    person: Person | None = None
    by: Literal["token", "session", "proxy"] | None = None
    secret: str = ""  # of the session, or else of the browser's cookie for forms
    is_secret_new: bool = False  # so the response must set that cookie
    failure: SQLAlchemyError | None = None  # why the sender could not be looked up

    def may(self, role: Role) -> bool:
        """Whether the sender is known, and has this role or a higher one."""
        return self.person is not None and self.person.may(role)

    @property
    def form_token(self) -> str:
        """What a form must send back. Another site can neither read it nor work it out."""
        if not self.secret:
            self.secret, self.is_secret_new = secrets.token_urlsafe(32), True
        return signature(self.secret, f"form of {self.person.name if self.person else ''}")

    @property
    def sign_in_link(self) -> str:
        """The address of the sign-in page, which then leads back here."""
        return "/sign-in" if self.here == "/" else f"/sign-in?{urlencode({'next': self.here})}"


def anonymous_visit(request: Request) -> Visit:
    """The visit of someone who has not been identified."""
    here = local_path(request.scope["raw_path"].decode("latin-1"))
    if query := request.scope["query_string"].decode("latin-1"):
        here += f"?{query}"
    secret = request.cookies.get(cookie_name(request, FORM), "")
    return Visit(here if request.method == "GET" else "/", secret=secret)


def local_path(path: str) -> str:
    """A path that no browser takes for another site's address."""
    return "/" + path.lstrip("/\\") if path.isprintable() and path.startswith("/") else "/"


def offered_token(request: Request) -> str:
    """The secret in the `Authorization` header, as a bearer token or as a password."""
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(value).decode().partition(":")[2]
    return value.strip() if scheme.lower() == "bearer" else ""


async def identify(request: Request, visit: Visit) -> None:
    """Fill in who the sender is. The store is asked only if the request makes some claim."""
    if users_token(request) or offered_sessions(request) or proxy_of(request):
        try:
            await to_thread.run_sync(_look_up, request, visit)
        except SQLAlchemyError as error:
            visit.failure = error


def users_token(request: Request) -> str | None:
    """A user's token. It is never taken as a password, which a browser would send unasked."""
    is_bearer = request.headers.get("authorization", "").lower().startswith("bearer ")
    token = offered_token(request)
    is_the_boards = token == request.app.state.token
    return token if is_bearer and token.startswith(TOKEN_PREFIX) and not is_the_boards else None


def _look_up(request: Request, visit: Visit) -> None:
    store, proxy = request.app.state.store, proxy_of(request)
    if token := users_token(request):
        if person := Tokens(store).holder(token):
            visit.person, visit.by = person, "token"
    elif proxy and (name := passed_name(request, proxy)):
        account = Accounts(store).find(name)
        visit.person = Person(account.name, account.role) if account else Person(name, proxy.role)
        visit.by = "proxy"
    elif found := Sessions(store).holder(offered_sessions(request)):
        visit.person, visit.secret = found
        visit.by = "session"
