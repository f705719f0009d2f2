"""What the routes that make entries share: the author, the receipt, and the status of a refusal."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Concatenate, ParamSpec

from fastapi import APIRouter, Depends, Header, Path, Response, Security
from fastapi.security import HTTPBearer

from adapters.errors import InputError
from service.entries.ledger import Author, Conflict, NotAllowed, Receipt
from service.site import Site
from service.store.entries import Entries
from service.store.runs import Store
from service.users.roles import Person
from service.web.access.permission import Denied, Operator, Planner
from service.web.api import entry_schemas
from service.web.api.bodies import Signed
from service.web.api.schemas import Refusal
from service.web.dependencies import Context, RequestContext
from service.web.responses import data

Details = ParamSpec("Details")

NO_REASON = Signed()
# This only describes the token in openapi.json; `Operator` and `Planner` demand it.
NEEDS_TOKEN = Security(HTTPBearer(description="From `plantops user token`.", auto_error=False))
ENTERS: dict[str, Any] = {
    "status_code": 201,
    "dependencies": [NEEDS_TOKEN],
    "response_model": entry_schemas.Receipt,
    "responses": {
        200: {"model": entry_schemas.Receipt, "description": "It had been entered before."},
        **{code: {"model": Refusal} for code in (403, 409, 413)},
    },
}

Key = Annotated[
    str | None,
    Header(alias="Idempotency-Key", description="New for each entry, and the same for a retry."),
]
Number = Annotated[int, Path(ge=1, le=10**9)]


def api_router() -> APIRouter:
    """A router under `/api`, with the refusals that any of its routes may give."""
    refusals: dict[int | str, dict[str, Any]] = {
        code: {"model": Refusal} for code in (401, 404, 422, 503)
    }
    return APIRouter(prefix="/api", responses=refusals)


@dataclass(frozen=True)
class Sender:
    """The person or program behind a request, who makes entries in their own name."""

    context: RequestContext
    person: Person
    key: str | None

    def enter(
        self,
        body: Signed,
        make: Callable[Concatenate[Site, Store, Author, Details], Receipt],
        *details: Details.args,
        **named: Details.kwargs,
    ) -> Response:
        """Call one of `service.entries`. The status is 201, or 200 for a repeat."""
        site, who = self.context.site, self.person
        by = Author(who.name, who.role, body.why, self.key, body.last_entry, via="API")
        try:
            receipt = make(site, self.context.store, by, *details, **named)
        except InputError as error:
            raise Denied(_status_of(error), " ".join(map(str, error.faults))) from None
        return data(receipt.data(site), 201 if receipt.is_new else 200)


def _status_of(error: InputError) -> int:
    if isinstance(error, Conflict):
        return 409
    return 403 if isinstance(error, NotAllowed) else 422


async def _operator(context: Context, person: Operator, key: Key = None) -> Sender:
    return Sender(context, person, key)


async def _planner(context: Context, person: Planner, key: Key = None) -> Sender:
    return Sender(context, person, key)


def _entry_number(context: Context, number: Number) -> int:
    if Entries(context.store).numbered(number) is None:
        raise InputError.at("the site", f"has no entry {number}")
    return number


ByOperator = Annotated[Sender, Depends(_operator)]
ByPlanner = Annotated[Sender, Depends(_planner)]
EntryNumber = Annotated[int, Depends(_entry_number)]
