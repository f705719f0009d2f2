"""Giving each addressee a notice of their own, also after the site's URLs have been changed."""

from collections.abc import Iterator
from datetime import UTC, datetime

from sqlmodel import Session, col, select

from adapters.notifications import recipient_key
from service.alerts.recipients import Recipient, title_of, titled
from service.site import Site
from service.store.tables import Alert, Notice


def addressed(notice: Notice, recipients: list[Recipient]) -> list[Notice]:
    """The notice itself, or a copy for each addressee if it is for a URL that has several."""
    meant = [it for it in recipients if recipient_key(it.addressee.template) == notice.recipient]
    if not meant or meant[0].addressee.key == notice.recipient:
        return [notice]
    return [_copy(notice, it) for it in meant]


def address_unsent(session: Session, recipients: list[Recipient]) -> None:
    """Replace each stored notice for a whole URL by those for its addressees."""
    for notice in _unsent(session):
        if (copies := addressed(notice, recipients))[0] is not notice:
            session.delete(notice)
            session.add_all(copies)


def readdress(session: Session, site: Site, recipients: list[Recipient]) -> None:
    """Bring the notices into line with a site file that may have changed since they were made.

    What waits for a URL that is gone passes to those who have come in its place, and whoever has
    not been told of an open alert is told now. Nobody gets a message that they have had.
    """
    waiting = _unsent(session)
    queue: list[Notice] = []
    for notice in waiting:
        if any(it.is_meant_by(notice) for it in recipients):
            queue.append(notice)
        else:
            queue += _passed_on(session, notice, recipients, queue)
    if list(map(id, queue)) != list(map(id, waiting)):
        # They are sent in the order of their numbers, so all are stored anew.
        session.add_all([Notice(**it.model_dump(exclude={"id"})) for it in queue])
        for notice in waiting:
            session.delete(notice)
    for alert in session.exec(select(Alert).where(col(Alert.cleared_at).is_(None))).all():
        if not alert.shelved_until:
            session.add_all(list(_catching_up(session, site, alert, recipients)))


def _passed_on(
    session: Session, notice: Notice, recipients: list[Recipient], queue: list[Notice]
) -> list[Notice]:
    same = select(Notice).where(Notice.title == notice.title, Notice.made_at == notice.made_at)
    others = [it for it in queue if (it.title, it.made_at) == (notice.title, notice.made_at)]
    others += session.exec(same)
    return [
        _copy(notice, it)
        for it in recipients
        if it.is_escalation == bool(notice.is_escalation) and not any(map(it.is_meant_by, others))
    ]


def _catching_up(
    session: Session, site: Site, alert: Alert, recipients: list[Recipient]
) -> Iterator[Notice]:
    about = select(Notice).where(Notice.alert_id == alert.id, ~col(Notice.is_recovery))
    notices, now = session.exec(about.order_by("id")).all(), datetime.now(UTC)
    told = [it for it in notices if it.sent_at or it.next_try]
    for recipient in recipients:
        is_concerned = alert.escalated_at or not recipient.is_escalation
        if is_concerned and not any(map(recipient.is_meant_by, told)):
            # Its title and time mark it as the same message that the others have had.
            theirs = [it for it in notices if bool(it.is_escalation) == recipient.is_escalation]
            yield Notice(
                recipient=recipient.addressee.key,
                title=theirs[-1].title if theirs else titled(site.folder.name, title_of(alert)),
                body=alert.message,
                is_recovery=False,
                made_at=theirs[-1].made_at if theirs else now,
                next_try=now,
                alert_id=alert.id,
                is_escalation=recipient.is_escalation,
            )


def _copy(notice: Notice, recipient: Recipient) -> Notice:
    kept = notice.model_dump(exclude={"id", "recipient", "tries", "failure"})
    return Notice(**kept, recipient=recipient.addressee.key)


def _unsent(session: Session) -> list[Notice]:
    return list(
        session.exec(select(Notice).where(col(Notice.next_try).is_not(None)).order_by("id"))
    )
