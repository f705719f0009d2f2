"""Getting alerts to their recipients, also while the store is failing."""

import logging
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property
from threading import Lock

from filelock import FileLock, Timeout
from sqlalchemy.exc import SQLAlchemyError

from adapters.errors import InputError
from adapters.notifications import Addressee
from models.core.deadline import Deadline
from service.alerts.addressing import address_unsent, addressed, readdress
from service.alerts.answers import follow_up
from service.alerts.recipients import Recipient, notices_for, recipients_of
from service.alerts.register import Alerts
from service.site import Site
from service.site.health import mark_failing
from service.store.runs import Store
from service.store.tables import Notice

log = logging.getLogger("plantops")

FIRST_PAUSE, LONGEST_PAUSE, PATIENCE = timedelta(seconds=2), timedelta(minutes=5), timedelta(days=1)
FEWEST_TRIES = 12  # a day may have passed with the service stopped, or by a step of the clock
MOST_AT_ONCE = 8  # addressees; a mail server limits the connections of one client


def check_recipients(site: Site) -> None:
    """Raise an `InputError` if one of the site's alert URLs cannot be used."""
    if faults := [fault for it in recipients_of(site) if it.fault for fault in it.fault.faults]:
        raise InputError(*faults)


class AlertDispatcher:
    """Sends stored notices to each addressee apart, retrying with exponential backoff.

    A notice is tried for a day, or for as long as its alert is open. Notices about the service's
    own failure stay in memory, since the store may be what fails.
    """

    def __init__(self, site: Site, store: Store) -> None:
        self._site, self._store, self._alerts = site, store, Alerts(site, store)
        self._unstored: list[Notice] = []
        self._unsaved: list[Notice] = []
        self._failing: set[str] = set()
        self._escalation: tuple[Deadline, str] | None = None  # of the service's failure
        self._is_escalated = False
        self._is_new = True  # so the site file may have been mended since the last try
        self._changing = Lock()

    @cached_property
    def _recipients(self) -> list[Recipient]:
        return recipients_of(self._site)

    def job_failed(self, job: str, why: str) -> None:
        """Note a failing job. A full disk fails every job at once, so only the first is told."""
        body = f"The job {job} failed and is being tried again: {why}"
        self._failed(f"job {job}", body, is_told_anyway=False)

    def job_works(self, job: str) -> None:
        """Note that a job works again, and announce recovery if it was the last that failed."""
        self.part_works(f"job {job}")

    def part_failed(self, part: str, why: str) -> None:
        """Note a failure that is no job's. It is told even after theirs, which it explains."""
        self._failed(part, why, is_told_anyway=True)

    def part_works(self, part: str) -> None:
        """Note that a part works again, and announce recovery if nothing else fails."""
        with self._changing:
            if part not in self._failing:
                return
            self._failing.remove(part)
            if not self._failing:
                news = "the service has recovered", "Every job is running again."
                self._hold(*news, True)
                if self._is_escalated:
                    self._hold(*news, True, is_escalation=True)
                self._escalation, self._is_escalated = None, False
            mark_failing(self._site, bool(self._failing))

    def _failed(self, part: str, body: str, is_told_anyway: bool) -> None:
        with self._changing:
            if not self._failing:
                wait = 60 * self._site.settings.escalation.after_minutes
                self._escalation = Deadline.after(wait), body
            is_news = not self._failing or (is_told_anyway and part not in self._failing)
            self._failing.add(part)
            mark_failing(self._site, True)
            if is_news:
                self._hold("the service is failing", body, False)

    def _hold(self, title: str, body: str, is_recovery: bool, is_escalation: bool = False) -> None:
        for notice in notices_for(self._site, title, body, is_recovery, None, is_escalation):
            self._unstored += addressed(notice, self._recipients)

    def deliver(self) -> None:
        """Escalate what nobody has answered, and try once to send each notice that is due."""
        with self._changing:
            if self._escalation and not self._escalation[0].left:
                self._hold("the service is still failing", self._escalation[1], False, True)
                self._escalation, self._is_escalated = None, True
            self._unstored = unstored = [it for it in self._unstored if it.next_try]
        self._send(list(unstored), (), lambda notice: None)
        # If the store fails, the jobs say so. One process sends at a time, so that none repeats.
        with suppress(SQLAlchemyError, OSError, Timeout), FileLock(self._site.lock_file("post"), 0):
            self._deliver_stored()

    def _deliver_stored(self) -> None:
        while self._unsaved:  # what was sent is remembered until the store has taken note
            self._alerts.save(self._unsaved[0])
            del self._unsaved[0]
        open_ones = self._alerts.open()
        follow_up(self._site, self._store, open_ones)
        notices = self._alerts.unsent()
        if self._is_new and (notices or open_ones):
            # A command that lacks the service's secrets cannot tell who the addressees are.
            if self._recipients and not any(it.fault for it in self._recipients):
                with self._store.writing() as session:
                    readdress(session, self._site, self._recipients)
            notices = self._alerts.unsent()
        if any(addressed(it, self._recipients)[0] is not it for it in notices):
            with self._store.writing() as session:
                address_unsent(session, self._recipients)
            notices = self._alerts.unsent()
        self._send(notices, {it.id for it in open_ones}, self._save)
        self._is_new = False

    def _save(self, notice: Notice) -> None:
        try:
            self._alerts.save(notice)
        except (SQLAlchemyError, OSError):
            self._unsaved.append(notice)

    def _send(
        self, notices: list[Notice], still_open: Collection[object], save: Callable[[Notice], None]
    ) -> None:
        """Addressees are served side by side, so that a server that hangs holds up no other."""
        if not notices:
            return
        addressees = {it.addressee.key: it.addressee for it in self._recipients if not it.fault}
        queues: dict[str, list[Notice]] = {}
        for notice in notices:
            if notice.recipient in addressees:
                queues.setdefault(notice.recipient, []).append(notice)
            elif _has_expired(notice, still_open):  # until then another process may know them
                notice.next_try = None
                save(notice)
        with ThreadPoolExecutor(MOST_AT_ONCE) as pool:
            rounds = [
                pool.submit(_send_in_order, addressees[key], queue, still_open, save)
                for key, queue in queues.items()
                if self._is_new or any(map(_is_due, _first_of_each_alert(queue)))
            ]
        for ended in rounds:
            ended.result()


def _send_in_order(
    addressee: Addressee,
    queue: list[Notice],
    still_open: Collection[object],
    save: Callable[[Notice], None],
) -> None:
    """No recovery overtakes its alert, but a message that is refused holds up no other alert."""
    held: set[int | None] = set()
    failures = 0
    for notice in queue:
        if notice.alert_id not in held and (not failures or _is_due(notice)):
            _try(addressee, notice, still_open)
            save(notice)
            failures += notice.sent_at is None
        if notice.next_try:
            held.add(notice.alert_id)
        if failures > 1:  # so it is the server, and not the message
            return


def _try(addressee: Addressee, notice: Notice, still_open: Collection[object]) -> None:
    cause = addressee.send(notice.title, notice.body, notice.is_recovery)
    now, notice.tries = datetime.now(UTC), notice.tries + 1
    if cause is None:
        notice.sent_at, notice.next_try, notice.failure = now, None, None
        return
    pause = min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** min(notice.tries - 1, 10))
    is_given_up = notice.tries >= FEWEST_TRIES and _has_expired(notice, still_open)
    notice.next_try = None if is_given_up else now + pause
    notice.failure = f"{addressee.name}: {cause}"
    outcome = "will be tried again" if notice.next_try else "was given up"
    log.warning(
        f"An alert could not be sent and {outcome}. {notice.failure}",
        extra={"title": notice.title, "recipient": addressee.name, "cause": cause},
    )


def _first_of_each_alert(queue: list[Notice]) -> list[Notice]:
    return list({it.alert_id: it for it in reversed(queue)}.values())


def _is_due(notice: Notice) -> bool:
    """A try that is further off than any pause was set before the clock was put back."""
    now = datetime.now(UTC)
    return not (notice.tries and notice.next_try and now < notice.next_try <= now + LONGEST_PAUSE)


def _has_expired(notice: Notice, still_open: Collection[object]) -> bool:
    return notice.alert_id not in still_open and datetime.now(UTC) >= notice.made_at + PATIENCE
