"""What every form shares: who sends it, that it counts once, and how it is answered."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse

from adapters.errors import InputError
from service.alerts.answers import AlertChanged
from service.briefing.job import JobBriefing
from service.entries.ledger import Author, Conflict, NotAllowed, Receipt
from service.store.entries import Entries
from service.users.roles import Person
from service.web.access.permission import Operator
from service.web.dependencies import Context, RequestContext, RequestedJob

RECEIPT_STAYS = timedelta(seconds=30)


@dataclass(frozen=True)
class Posted:
    """A form as it was filled in. A field that is missing counts as empty."""

    who: Person
    fields: dict[str, list[str]]

    def __getitem__(self, name: str) -> str:
        return next(iter(self.all(name)), "").strip()

    def all(self, name: str) -> list[str]:
        """Every value of a field that may be given several times."""
        return self.fields.get(name, [])

    def number(self, name: str) -> int:
        """A hidden field that names an entry, a revision or an alert."""
        return whole_number(self[name])

    def day(self) -> date:
        """The hidden field that names a plant day."""
        try:
            return date.fromisoformat(self["date"])
        except ValueError:
            raise _incomplete() from None

    @property
    def author(self) -> Author:
        """Who sent it and why, and how much they had seen."""
        seen = self.number("seen") if self["seen"] else None
        return Author(self.who.name, self.who.role, self["why"], self["key"] or None, seen, "board")


@dataclass
class Forms:
    """What a page needs to draw its forms, and to answer one that was sent."""

    request: Request
    context: RequestContext
    seen: int  # the newest entry, from before anything of the page was read
    refused: Posted | None = None
    reasons: list[str] = field(default_factory=list)
    is_told: bool = False  # the reasons have been drawn beside their form

    def key(self) -> str:
        """New for each form that is drawn, so that sending it twice enters it once."""
        return secrets.token_urlsafe(12)

    def typed(self, form: str, name: str) -> list[str] | None:
        """What a field held, if this is the form that was refused."""
        return self.refused.all(name) if self.refused and self.refused["form"] == form else None

    def reasons_beside(self, form: str) -> list[str]:
        """Why this form was refused. If it is no longer on the page, they go at the top."""
        if self.refused is None or self.refused["form"] != form:
            return []
        self.is_told = True
        return self.reasons

    @property
    def receipt(self) -> str | None:
        """The answer to the form that led to this page, for a short while."""
        number, _, rest = self.request.query_params.get("entered", "").partition("-")
        sent, _, again = rest.partition("-")
        if not all(it.isascii() and it.isdigit() and len(it) < 12 for it in (number, sent)):
            return None
        if not 0 <= self.context.now.timestamp() - int(sent) < RECEIPT_STAYS.total_seconds():
            return None
        entry = Entries(self.context.store).numbered(int(number))
        return Receipt(entry, is_new=not again).message(self.context.site) if entry else None

    def answer(
        self,
        posted: Posted,
        choices: dict[str, Callable[[], Receipt]],
        show: Callable[[], Response],
        then: Callable[[Receipt], str] | None = None,
    ) -> Response:
        """Make the entry that the form's `do` chooses and go on, or `show` why it is refused."""
        try:
            if posted["do"] not in choices:
                raise _incomplete()
            receipt = choices[posted["do"]]()
        except InputError as error:
            self.refused, self.reasons = posted, [str(it) for it in error.faults]
            self.seen = Entries(self.context.store).newest_number()
            response = show()
            response.status_code = _status_of(error)
            return response
        path, place = then(receipt) if then else quote(self.request.scope["path"]), ""
        if posted["then"] == "today":
            _, *further_down = self.context.site.settings.jobs or [""]
            job = receipt.entry.job
            path, place = "/", f"#job-{quote(job)}" if job in further_down else ""
        sent = int(self.context.now.timestamp())
        query = f"entered={receipt.number}-{sent}{'' if receipt.is_new else '-again'}"
        return RedirectResponse(f"{path}?{query}{place}", 303)


def whole_number(text: str) -> int:
    """A number that a page has put into a form."""
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise _incomplete()
    return int(text)


def _incomplete() -> InputError:
    return InputError.at("the form", "is not as the board drew it; open the page again")


def _status_of(error: InputError) -> int:
    if isinstance(error, NotAllowed):
        return 403
    return 409 if isinstance(error, Conflict | AlertChanged) else 422


def _forms(request: Request, context: Context) -> Forms:
    return Forms(request, context, Entries(context.store).newest_number())


async def _posted(request: Request, who: Operator) -> Posted:
    form = await request.form()
    texts = {name: [it for it in form.getlist(name) if isinstance(it, str)] for name in form}
    return Posted(who, texts)


def _briefing(context: Context, job: RequestedJob) -> JobBriefing:
    context.site.job(job)  # one that has been retired takes no entries
    return JobBriefing(context.site, context.store, job, context.now)


PageForms = Annotated[Forms, Depends(_forms)]
PostedForm = Annotated[Posted, Depends(_posted)]
Briefing = Annotated[JobBriefing, Depends(_briefing)]
