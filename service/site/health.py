"""Whether the service is alive, as another process can tell: by its lock and its heartbeat."""

import os
import re
import socket
import sys
import time
from contextlib import suppress
from typing import Literal

from filelock import FileLock, Timeout

from adapters.files import read_notes, write_notes
from service.site.clock import SteadyClock
from service.site.folder import Site

SERVICE_LOCK, HEARTBEAT, CLOCK, FAILING = "service", "pulse", "clock", "failing"
STALLED_AFTER = 60.0  # seconds without a heartbeat

State = Literal["running", "failing", "stalled", "stopped", "died"]
IN_TROUBLE: tuple[State, ...] = ("failing", "stalled", "died")
STATE_TEXT: dict[State, str] = {
    "running": "The service is running.",
    "failing": "The service is failing, so plans may be missing or old. Its log says why.",
    "stalled": "The service has stalled: it holds the site but is doing no work. Restart it.",
    "stopped": "The service is not running.",
    "died": "The service is not running: it ended without being stopped.",
}


def is_locked(site: Site, name: str) -> bool:
    """Whether some process holds the named lock."""
    if not site.lock_file(name).exists():
        return False
    try:
        with FileLock(site.lock_file(name), timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a reader without the right to write cannot ask
        return False


class Heartbeat:
    """The running service's sign of life: a file's time, which can be set on a full disk too.

    That time is on a steady clock, so that setting the wall clock neither hides nor feigns a stall.
    """

    def __init__(self, site: Site, board: str) -> None:
        """Mark the service as running and not failing, and record its board's address."""
        self.clock, self._file = SteadyClock(), site.lock_file(HEARTBEAT)
        origin = {"machine": socket.gethostname(), "offset": self.clock.offset}
        write_notes(site.lock_file(CLOCK), origin)
        with suppress(OSError):
            self._file.unlink(missing_ok=True)  # only its owner may set a file's time
            self._file.write_text(board, encoding="utf-8")
        self.beat()
        mark_failing(site, False)

    def beat(self) -> None:
        """Show that the service is at work."""
        _tell_systemd()
        if not self._file.exists():
            self._file.touch()
        os.utime(self._file, (self.clock.seconds(),) * 2)

    def stop(self) -> None:
        """Mark an orderly stop, so that it is not taken for a crash."""
        self._file.unlink(missing_ok=True)


def board_address(site: Site) -> str | None:
    """The address that the service recorded at its start, if it can be read."""
    with suppress(OSError):
        return site.lock_file(HEARTBEAT).read_text(encoding="utf-8") or None
    return None


def _tell_systemd() -> None:
    """Its watchdog restarts a service that falls silent."""
    if sys.platform == "linux" and (address := os.environ.get("NOTIFY_SOCKET")):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.sendto(b"WATCHDOG=1", socket.MSG_DONTWAIT, re.sub("^@", "\0", address))


def mark_failing(site: Site, is_failing: bool) -> None:
    """Set or clear the mark of failure. It is an empty file, since the store may be what fails."""
    with suppress(OSError):
        if is_failing:
            site.lock_file(FAILING).touch()
        else:
            site.lock_file(FAILING).unlink()


def service_state(site: Site) -> State:
    """The service's state, from its lock, the age of its heartbeat and the mark of failure."""
    try:
        is_recent = abs(site.lock_file(HEARTBEAT).stat().st_mtime - _now(site)) < STALLED_AFTER
    except OSError:
        return "running" if is_locked(site, SERVICE_LOCK) else "stopped"
    alive: State = "failing" if site.lock_file(FAILING).exists() else "running"
    if is_locked(site, SERVICE_LOCK):
        return alive if is_recent else "stalled"
    return alive if is_recent and not _may_ask(site) else "died"


def _now(site: Site) -> float:
    """On the service's steady clock, which only a process on the same machine can read."""
    origin = read_notes(site.lock_file(CLOCK))
    is_here = origin.get("machine") == socket.gethostname()
    return SteadyClock(origin["offset"]).seconds() if is_here else time.time()


def _may_ask(site: Site) -> bool:
    return os.access(site.lock_file(HEARTBEAT).parent, os.W_OK)
