import socket
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy

import pytest
import time_machine
from aiosmtpd.controller import Controller

from service.alerts.dispatcher import AlertDispatcher
from service.alerts.register import Alerts
from service.store.runs import Store
from tests.service.watched import mailbox

MORNING = datetime(2026, 3, 2, 7, tzinfo=UTC)


class MailServer:
    """A real SMTP server on loopback, which knows no address that starts with `bad`."""

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.received, self.too_large = [], None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("bad"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        if self.too_large and self.too_large in message["Subject"]:
            return "552 Too large"
        self.received += [(it.partition("@")[0], message) for it in envelope.rcpt_tos]
        return "250 OK"

    def url(self, *names, more=""):
        to = ",".join(f"{it}@plant.example" for it in names)
        return f"mailto://127.0.0.1:{self.port}?from=plantops@plant.example&to={to}{more}"

    def titles(self, name):
        return [it["Subject"].rpartition(": ")[2] for to, it in self.received if to == name]


@pytest.fixture
def smtp():
    server = MailServer()
    controller = Controller(server, "127.0.0.1", server.port, server_hostname="mail")
    controller.start()
    yield server
    controller.stop()


@pytest.fixture
def hook():
    with mailbox() as server:
        server.url = f"json://127.0.0.1:{server.server_port}/hook"
        yield server


class Desk:
    """A site's register and dispatcher, on a clock that the test moves."""

    def __init__(self, make_site, clock):
        self.make_site, self.clock = make_site, clock
        self.database = "sqlite:///plantops.db"

    def start(self, *urls, second=()):
        top = f"day_start = '06:00'\nalerts = {list(urls)}\nescalation.recipients = {list(second)}"
        self.site = self.make_site(top=f"{top}\ndatabase = '{self.database}'")
        self.store = Store(self.site)
        self.alerts = Alerts(self.site, self.store)
        self.dispatcher = AlertDispatcher(self.site, self.store)
        self.wait(0)

    def trouble(self, topic="late data", severity=0, message="It is bad."):
        self.alerts.raise_alert("storage", self.today(), topic, message, severity)
        self.wait(0)

    def mend(self, topic="late data"):
        self.alerts.clear("storage", self.today(), {topic: "It is well."})
        self.wait(0)

    def today(self):
        return self.site.plant_day(datetime.now(UTC))

    def wait(self, minutes, times=1):
        for _ in range(times):
            self.clock.shift(timedelta(minutes=minutes))
            self.dispatcher.deliver()


@pytest.fixture
def desk(make_site):
    with time_machine.travel(MORNING) as clock:
        yield Desk(make_site, clock)
