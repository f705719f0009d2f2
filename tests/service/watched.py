"""A watched storage job whose clock, files and mail the test controls."""

import json
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import time_machine

from service.alerts.attention import needs_attention
from service.alerts.dispatcher import AlertDispatcher
from service.jobs.runner import Runner
from service.jobs.timing.supervisor import JobSupervisor
from service.store.journal import Journal
from service.store.runs import Store
from tests.support import BERLIN, forecast

START = datetime(2026, 3, 2, 6, tzinfo=BERLIN).astimezone(UTC)
SOURCES = """
[jobs.storage.sources.inflow]
type = "inbox"
settle_seconds = 0
[jobs.storage.watch.source]
type = "inbox"
settle_seconds = 0
"""


@contextmanager
def mailbox():
    """A webhook on loopback. Set `is_down` to have it refuse."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.messages += [] if server.is_down else [message]
            self.send_response(503 if server.is_down else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.messages, server.is_down = [], False
        server.setting = f'alerts = ["json://127.0.0.1:{server.server_port}/hook"]'
        server.titles = lambda: [it["title"].rpartition(": ")[2] for it in server.messages]
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


class Watched:
    def __init__(self, site):
        self.site, self.store = site, Store(site)
        site.readings_inbox("storage").mkdir(exist_ok=True)
        self.restart()

    def restart(self):
        self.dispatcher = AlertDispatcher(self.site, self.store)
        self.supervisor = JobSupervisor(Runner(self.site, self.store), "storage", self.dispatcher)

    def forecast(self, values, start=START):
        self.drop(forecast(start, values))

    def drop(self, text, name="forecast.csv"):
        time.sleep(0.02)  # file times are only so fine
        (self.site.inbox("storage") / name).write_text(text)

    def look(self, hours, level=None):
        """So many hours after the first day's start."""
        now = START + timedelta(hours=hours)
        if level is not None:
            self.drop(f"time,level\n{now.isoformat()},{level}\n", "readings/level.csv")
        with time_machine.travel(now):
            self.supervisor.poll()
            self.dispatcher.deliver()
        return self.store.runs("storage", limit=1)[0] if self.store.runs("storage") else None

    def journal(self, *actions):
        entries = Journal(self.store).latest("storage", None, 1000)[::-1]
        return [it for it in entries if not actions or it.action in actions]

    def attention(self, hours):
        now = START + timedelta(hours=hours)
        return " ".join(needs_attention(self.site, self.store, "storage", now))

    def edit(self, old, new):
        plant = self.site.folder / "plant.yaml"
        assert old in plant.read_text()
        plant.write_text(plant.read_text().replace(old, new))
