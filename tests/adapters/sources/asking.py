"""Asking a site's sources for 2 March 2026, without a store or a solve."""

import socket
from datetime import UTC, date, datetime

from models.core.deadline import Deadline
from service.jobs.intake.inputs import InputCollector
from tests.support import BERLIN

DAY = date(2026, 3, 2)
START = datetime(2026, 3, 2, 6, tzinfo=BERLIN).astimezone(UTC)


def ask(make_site, key="inflow", **settings):
    """The loaded problem, and the collector that made it."""
    lines = [f"{name} = {_toml(value)}" for name, value in ({"retries": 0} | settings).items()]
    site = make_site("\n".join([f"[jobs.storage.sources.{key}]", *lines]))
    collector = InputCollector(site, "storage", DAY, Deadline.after(60))
    return collector.problem(), collector


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{k}" = {_toml(v)}' for k, v in value.items()) + "}"
    return f"'''{value}'''" if isinstance(value, str) else str(value).lower()


def own_port(listening):
    """A loopback socket of the test's own: one that refuses, or one that accepts and is silent."""
    held = socket.socket()
    held.bind(("127.0.0.1", 0))
    if listening:
        held.listen()
    return held


def account(collector):
    """What `source test` prints about how the only source was read."""
    [found] = collector.fetched.values()
    return "; ".join(found.filled.how)
