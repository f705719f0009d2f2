"""The portable way to start a solver: a new interpreter for each solve.

It is plain `subprocess`. `multiprocessing`, and the pools that build on it, may start no child from
a Dask worker, which is a daemon, and give a child no log of its own.
"""

import os
import subprocess
import sys
from contextlib import suppress
from threading import Thread
from typing import IO, Protocol

from service.solver_pool.resources import kill_descendants


class Child(Protocol):
    """A solver's process, as its parent follows it."""

    pid: int | None  # once it has started

    def wait(self, seconds: float) -> int | None:
        """Its exit code, or None if it is still at work after so long."""

    def newest_result(self) -> bytes:
        """The last whole line of its results, also after its end. Empty if there is none."""

    def close(self) -> None:
        """Kill it if it has not ended."""


def start_module(
    arguments: list[str], stdin: int | IO[bytes], stdout: int | IO[bytes], log: IO[bytes]
) -> subprocess.Popen[bytes]:
    """Run a module of ours in a new interpreter, which a Ctrl-C at the terminal does not reach."""
    flags = 0
    if sys.platform == "win32":
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # so it shares no console
    return subprocess.Popen(
        # -P: a folder called `models` in the current directory must not stand in for ours.
        [sys.executable, "-P", "-m", *arguments],
        stdin=stdin,
        stdout=stdout,
        stderr=log,
        # OpenBLAS's idle threads spin.
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONIOENCODING": "utf-8"},
        start_new_session=hasattr(os, "setsid"),
        creationflags=flags,
    )


class SpawnedChild:
    """A `Child` in an interpreter of its own, whose results come through a pipe."""

    def __init__(self, request: IO[bytes], log: IO[bytes]) -> None:
        self.pid: int | None = None
        self._newest = b""
        self._process = start_module(["service.solver_pool.child"], request, subprocess.PIPE, log)
        self._reader = Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                if self.pid is None:  # what comes before the number is not ours
                    self.pid = int(line) if line.strip().isdigit() else None
                elif line.endswith(b"\n"):
                    self._newest = line

    def wait(self, seconds: float) -> int | None:
        """Its exit code, or None if it is still at work after so long."""
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(seconds)
        return None

    def newest_result(self) -> bytes:
        """The last whole line that has come through the pipe."""
        return self._newest

    def close(self) -> None:
        """Kill it. In a Windows venv, what was started is only a launcher of the interpreter."""
        if self._process.poll() is None:
            kill_descendants(self._process.pid)
            self._process.kill()
        self._process.wait()
        self._reader.join(5)
