"""The service and its solvers as real processes."""

import json
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support import PLANTOPS


def proc(pid, name):
    """Nothing, for a process or thread that has just ended."""
    try:
        return Path(f"/proc/{pid}/{name}").read_bytes()
    except OSError:
        return b""


def _children_of(pid, module=b"fork_server"):
    with suppress(OSError):
        tasks = [task.name for task in Path(f"/proc/{pid}/task").iterdir()]
        found = [int(it) for task in tasks for it in proc(pid, f"task/{task}/children").split()]
        return [child for child in found if module in proc(child, "cmdline")]
    return []


def loaders_of(pid):
    """The processes that hold the solvers loaded."""
    return _children_of(pid)


def solvers_of(pid):
    forked = [solver for loader in loaders_of(pid) for solver in _children_of(loader)]
    return forked + _children_of(pid, b"solver_pool.child")


@contextmanager
def serving(site, *options, killed=False):
    """Its first line of log is `service.opening`, and afterwards the rest is `service.events`."""
    command = [PLANTOPS, "serve", "--site", site.folder, "--port", "0", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as service:
        try:
            service.opening = json.loads(service.stderr.readline())
            assert "serving" in service.opening["event"]
            yield service
        finally:
            service.terminate()
            log = service.communicate(timeout=60)[1]
    assert "Traceback" not in log
    assert killed or service.returncode == 0
    service.events = [json.loads(line) for line in log.splitlines()]
