"""Acknowledging and shelving an alert, and escalating one that nobody answers (after ISA-18.2)."""

import logging
from datetime import UTC, datetime, timedelta

from sqlmodel import Session

from adapters.errors import InputError
from models.core.timeline import duration
from service.alerts.listing import ListedAlert
from service.alerts.recipients import notices_about, notices_for, title_of
from service.site import Site
from service.store.runs import Store
from service.store.tables import Alert

LONGEST_SHELVING = timedelta(days=7)

log = logging.getLogger("plantops")


class AlertChanged(InputError):
    """The alert is no longer as the person who answers it saw it."""


def acknowledge(
    session: Session, site: Site, number: int, who: str, note: str, version: int | None = None
) -> Alert:
    """Record that someone is dealing with an alert, which stops its escalation and its shelving.

    `version` is the one that they saw.
    """
    alert = _to_answer(session, site, number, version)
    if alert.answered_at and not alert.shelved_until:
        raise _changed(site, alert, "has been answered already")
    return _answer(session, site, alert, who, note, None)


def shelve(
    session: Session,
    site: Site,
    number: int,
    until: datetime,
    who: str,
    note: str,
    version: int | None = None,
) -> Alert:
    """Silence an alert until a time, also if it ends and comes back, but not if it gets worse."""
    now, place = datetime.now(UTC), f"alert {number}"
    if until > now + LONGEST_SHELVING:
        raise InputError.at(place, f"can be shelved for {LONGEST_SHELVING.days} days at most")
    alert = _to_answer(session, site, number, version)
    return _answer(session, site, alert, who, note, until.astimezone(UTC))


def reopen(alert: Alert, now: datetime) -> None:
    """Make an alert one that waits for an answer. One that has none yet waits on."""
    if alert.answered_at:
        alert.unanswered_since = now
    alert.answered_at = alert.answered_by = alert.note = alert.shelved_until = None
    alert.version = (alert.version or 0) + 1


def follow_up(site: Site, store: Store, open_ones: list[Alert]) -> None:
    """Send again the alerts whose shelving has ended, and escalate those without an answer."""
    now = datetime.now(UTC)
    for seen in open_ones:
        if _is_off_the_shelf(seen, now) or _is_to_escalate(site, seen, now):
            with store.writing() as session:
                alert = session.get_one(Alert, seen.id, with_for_update=True)
                if _is_off_the_shelf(alert, now):
                    reopen(alert, now)
                    title = title_of(alert, "no longer shelved")
                    session.add_all(notices_about(site, alert, title, alert.message, False))
                elif _is_to_escalate(site, alert, now):
                    _escalate(session, site, alert, now)


def _is_off_the_shelf(alert: Alert, now: datetime) -> bool:
    return bool(not alert.cleared_at and alert.shelved_until and alert.shelved_until <= now)


def _is_to_escalate(site: Site, alert: Alert, now: datetime) -> bool:
    """One that seems to be over wakes nobody, unless it comes back."""
    escalation, since = site.settings.escalation, alert.unanswered_since or alert.raised_at
    if not escalation.recipients or alert.cleared_at or alert.answered_at or alert.normal_since:
        return False
    is_told = alert.escalated_at and alert.escalated_at >= since
    return not is_told and now - since >= timedelta(minutes=escalation.after_minutes)


def _escalate(session: Session, site: Site, alert: Alert, now: datetime) -> None:
    waited = duration((now - (alert.unanswered_since or alert.raised_at)).total_seconds())
    body = f"Nobody has answered alert {alert.id} for {waited}. {alert.message}"
    alert.escalated_at = now
    session.add_all(notices_for(site, title_of(alert, "unanswered"), body, False, alert, True))
    log.warning(body, extra={"job": alert.job, "day": alert.day, "escalated": alert.topic})


def _to_answer(session: Session, site: Site, number: int, version: int | None) -> Alert:
    alert = session.get_one(Alert, number, with_for_update=True)
    if alert.cleared_at:
        raise _changed(site, alert, "is over")
    if version not in (None, alert.version or 0):
        raise _changed(site, alert, "has changed since you saw it")
    return alert


def _changed(site: Site, alert: Alert, how: str) -> InputError:
    listed = ListedAlert.of(alert, site)
    news = listed.message if listed.state == "unanswered" else listed.state_text
    return AlertChanged.at(f"alert {alert.id}", f"{how}. {news}")


def _answer(
    session: Session, site: Site, alert: Alert, who: str, note: str, until: datetime | None
) -> Alert:
    was_unanswered = alert.answered_at is None
    alert.answered_at, alert.answered_by, alert.shelved_until = datetime.now(UTC), who, until
    alert.note, alert.version = note.replace("\0", "") or None, (alert.version or 0) + 1
    if alert.escalated_at and was_unanswered:  # those who were called in can stand down
        listed = ListedAlert.of(alert, site)
        title = title_of(alert, listed.state)
        session.add_all(notices_for(site, title, listed.state_text, True, alert, True))
    return alert
