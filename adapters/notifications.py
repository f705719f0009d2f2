"""Messages to people, through Apprise: e-mail, chat, SMS gateways and webhooks.

One URL may name several addressees. Apprise reports only whether all of them were reached, so
each is sent to by itself.
"""

import logging
import re
import smtplib
import sys
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from adapters.errors import InputError
from adapters.files import digest_of
from adapters.sources.secrets import redacted, url_with_secrets

LONGEST_CAUSE = 300

_complaints: ContextVar[list[BaseException | str]] = ContextVar("complaints")


def recipient_key(template: str) -> str:
    """A digest that stands for a recipient's URL, whose password must not reach the store."""
    return digest_of(template.encode())[:12]


@dataclass(frozen=True)
class Addressee:
    """One mailbox, telephone, channel or webhook of a URL.

    A mailbox keeps its `key` when the rest of its URL is mended. `name` holds no secret.
    """

    template: str
    name: str
    key: str
    target: Any = None  # as Apprise has it; None if the URL is sent to as a whole

    def send(self, title: str, body: str, is_good_news: bool) -> str | None:
        """Send one message. Returns why it was not accepted, without secrets, or None if it was."""
        heard: list[BaseException | str] = []
        token = _complaints.set(heard)
        try:
            if self._notify(title, body, "success" if is_good_news else "failure"):
                return None
        except InputError as error:
            return error.faults[0].cause
        except Exception as error:  # a fault in one of Apprise's plugins must not stop the others
            heard.append(error)
        finally:
            _complaints.reset(token)
        return _without_secrets(_cause(heard), self.template)[:LONGEST_CAUSE]

    def _notify(self, title: str, body: str, kind: str) -> bool:
        sender = _apprise_for(self.template, self.name)
        if self.target is not None:
            service = sender[0]
            service.targets = [self.target]
            if _is_mail(service):
                service.cc, service.bcc = set(), set()
        return bool(sender.notify(body, title, notify_type=kind, body_format="text"))


def addressees_at(template: str, place: str) -> list[Addressee]:
    """Those whom a URL reaches. An error does not show the URL, which may hold a secret."""
    sender = _apprise_for(template, place)
    service, key = sender[0], recipient_key(template)
    if len(sender) == 1 and _is_mail(service):
        return _mailboxes(service, template, place)
    name, targets = f"{place} ({service.service_name})", getattr(service, "targets", None)
    # A service that sends in batches, or has further lists of its own, counts otherwise.
    if len(sender) == 1 and isinstance(targets, list) and 1 < len(targets) == len(service):
        return [
            Addressee(template, f"{name}, addressee {number}", recipient_key(f"{key}{it}"), it)
            for number, it in enumerate(targets, 1)
        ]
    return [Addressee(template, name, key)]


def _mailboxes(service: Any, template: str, place: str) -> list[Addressee]:
    """Copies become messages of their own, since one refused copy would fail the whole message."""
    copies = [(False, address) for address in sorted({*service.cc, *service.bcc})]
    malformed = [(False, text) for text in getattr(service, "invalid_targets", ())]
    found: dict[str, Addressee] = {}
    for number, target in enumerate([*service.targets, *copies, *malformed], 1):
        address = target[1]
        shown = address if address in unquote(template) else f"addressee {number}"
        key = recipient_key(f"mailto:{address.lower()}")
        found.setdefault(key, Addressee(template, f"{place} ({shown})", key, target))
    if not found:
        raise InputError.at(place, "names no mail address, such as ?to=shift@plant.example")
    return list(found.values())


def _is_mail(service: Any) -> bool:
    return hasattr(service, "smtp_host") and hasattr(service, "bcc")


def _apprise_for(template: str, place: str) -> Any:
    import apprise  # slow to load, and most commands send nothing

    logger = logging.getLogger("apprise")
    logger.addFilter(_listen)
    logger.setLevel(logging.DEBUG)
    sender = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False))
    if not sender.add(url_with_secrets(template, place)):
        raise InputError.at(place, "is not an Apprise URL, such as mailtos://user:${PASSWORD}@host")
    return sender


def _listen(record: logging.LogRecord) -> bool:
    """Apprise only logs why it failed, while it handles the exception.

    Its messages quote the URL, so none is let through to a log.
    """
    heard = _complaints.get([])
    if isinstance(error := sys.exception(), OSError):
        heard.append(error)
    elif record.levelno >= logging.WARNING:
        heard.append(record.getMessage())
    return False


def _cause(heard: list[BaseException | str]) -> str:
    error = next((it for it in heard if isinstance(it, BaseException)), None)
    if error is None:
        return str(heard[0]).rstrip(".") if heard else "the message was not accepted"
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        reply = error.smtp_error
        text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        return f"the mail server answered {error.smtp_code} {text}"
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def _without_secrets(message: str, template: str) -> str:
    """Any part of a URL may be a token, so none that is long enough for one is let through."""
    message = " ".join(redacted(message, [template]).replace("\0", "").split())
    address = url_with_secrets(template, "").partition("://")[2]
    parts = {
        form
        for text in (address, unquote(address))
        for part in re.split(r"[/:?&,]\w+=|[/:?&,@]", text)
        for form in (part, unquote(part))
        if len(form) > 4
    }
    for part in sorted(parts, key=len, reverse=True):
        message = re.sub(re.escape(part), "***", message, flags=re.IGNORECASE)
    return message
