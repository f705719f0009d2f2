"""The quick way to start a solver, on Linux: through its kind's fork server."""

import atexit
import os
import socket
import subprocess
import sys
from contextlib import suppress
from tempfile import TemporaryFile
from threading import Lock
from typing import IO

from models.core.deadline import Deadline
from service.solver_pool.spawning import start_module

assert sys.platform != "win32"

SLOWEST_START = 30.0


class ForkedChild:
    """A `Child` of a fork server, which is itself started on first use.

    If the server has ended or hangs, the child ends without ever having had a `pid`.
    """

    def __init__(self, kind: str, request: IO[bytes], log: IO[bytes]) -> None:
        self.pid: int | None = None
        self._kind, self._too_slow = kind, Deadline.after(SLOWEST_START)
        self._heard, self._newest, self._bytes_read = b"", b"", 0
        self._results = TemporaryFile()  # noqa: SIM115
        self._channel = _launch(kind, request, self._results, log)

    def wait(self, seconds: float) -> int | None:
        """Its exit code, or None if it is still at work after so long."""
        if self.pid is None and not self._too_slow.left:
            _discard(self._kind)
        self._channel.settimeout(seconds)
        with suppress(TimeoutError):
            if not (more := self._channel.recv(64)):
                return -9
            self._heard += more
        numbers = [int(it) for it in self._heard.split(b"\n")[:-1]]
        self.pid = numbers[0] if numbers else None
        return numbers[1] if len(numbers) > 1 else None

    def newest_result(self) -> bytes:
        """The last whole line of its file of results."""
        if not self._results.closed:
            file, start = self._results.fileno(), self._bytes_read
            whole, end, _ = os.pread(file, os.fstat(file).st_size - start, start).rpartition(b"\n")
            self._bytes_read += len(whole) + len(end)
            self._newest = whole.rpartition(b"\n")[2] or self._newest
        return self._newest

    def close(self) -> None:
        """Close the channel, at which the server kills the child."""
        self._channel.close()
        self.newest_result()
        self._results.close()


class _ForkServer:
    def __init__(self, kind: str, log: IO[bytes]) -> None:
        self.tasks, theirs = socket.socketpair()
        with theirs:  # a failure to load is told in the first task's log
            module = ["service.solver_pool.fork_server", kind]
            self.process = start_module(module, theirs.fileno(), log, log)

    def close(self) -> None:
        self.tasks.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(0.5)
        self.process.kill()
        self.process.wait()


_servers: dict[str, _ForkServer] = {}
_in_use = Lock()


def _launch(kind: str, request: IO[bytes], results: IO[bytes], log: IO[bytes]) -> socket.socket:
    """Start a child and return the channel to it, which closes in silence if none was started."""
    channel, theirs = socket.socketpair()
    with _in_use, theirs:
        files = [it.fileno() for it in (theirs, request, results, log)]
        for _ in range(2):  # the first may have ended, by being idle or killed
            if kind not in _servers:
                _servers[kind] = _ForkServer(kind, log)
            try:
                socket.send_fds(_servers[kind].tasks, [b"."], files)
                break
            except ConnectionError:
                _servers.pop(kind).close()
    return channel


def _discard(kind: str) -> None:
    """End a fork server that has stopped answering. The next task starts a new one."""
    with _in_use:
        if server := _servers.pop(kind, None):
            server.close()


@atexit.register
def discard_all() -> None:
    """End every fork server of this process."""
    for kind in list(_servers):
        _discard(kind)
