"""A trial message to every addressee, which shows who would be reached."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from typing import Any

from service.alerts.dispatcher import MOST_AT_ONCE
from service.alerts.recipients import Recipient, recipients_of, titled
from service.site import Site


@dataclass(frozen=True)
class Trial:
    """Whether one addressee's server accepted the trial, and the cause if it did not."""

    recipient: str
    escalation: bool
    sent: bool
    cause: str | None

    def data(self) -> dict[str, Any]:
        """The outcome as plain data, for JSON."""
        return asdict(self)


def send_trial(site: Site, who: str) -> list[Trial]:
    """Send a trial to each addressee of both lists, once, and without using the store."""

    def send(recipient: Recipient) -> Trial:
        which = "the alerts that nobody answers" if recipient.is_escalation else "its alerts"
        body = f"{who} is testing the alerts of this site. You receive {which}. Nothing is wrong."
        cause = recipient.addressee.send(titled(site.folder.name, "trial message"), body, True)
        return Trial(recipient.addressee.name, recipient.is_escalation, cause is None, cause)

    with ThreadPoolExecutor(MOST_AT_ONCE) as pool:
        return list(pool.map(send, recipients_of(site)))
