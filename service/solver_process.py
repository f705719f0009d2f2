"""Solving in a child process, which is killed at the deadline whatever the solver is doing."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event, Thread
from typing import IO, Any

from models.core.deadline import Deadline
from models.core.problem import Problem
from models.core.result import Diagnosis, Result

LONGEST_LOG = 200_000
# For the child to start, and for a solver that is slow to notice its time limit.
GRACE_SECONDS = 5.0
# -P: a folder called `models` in the current directory must not stand in for ours.
_CHILD = [sys.executable, "-P", "-m", "service.solver_child"]


class Stopped(Exception):
    """The service is shutting down."""


@dataclass(frozen=True)
class Order:
    problem: Problem
    method: str
    time_limit: float  # the child shortens it if the deadline is nearer
    deadline: Deadline
    warm_start: dict[str, Any] | None = None
    stop: Event = field(default_factory=Event)
    on_progress: Callable[[Result], None] | None = None
    in_background: bool = False  # it gets only the processor time that nothing else wants
    memory_mb: int | None = None  # it is stopped if it takes more


@dataclass(frozen=True)
class Solved:
    result: Result
    log: str
    fault: str | None = None  # the child broke down without giving a result


def solve_in_child(order: Order) -> Solved:
    started = time.monotonic()
    with TemporaryFile() as results, TemporaryFile() as log:
        exit_code = _run(order, results, log)
        results.seek(0)
        whole_lines = results.read().split(b"\n")[:-1]
        log.seek(max(0, log.seek(0, 2) - LONGEST_LOG))
        text = log.read().decode(errors="replace").replace("\0", "")
    last_words = text.strip().rpartition("\n")[2] if exit_code == 1 else f"exit code {exit_code}"
    ending = "was stopped at the deadline" if exit_code is None else f"broke down ({last_words})"
    if whole_lines:
        result = Result.model_validate_json(whole_lines[-1])
        cut_short = [] if exit_code == 0 else [f"The solver {ending}; this is what it had found."]
        return Solved(result.with_warnings(cut_short), text)
    nothing = Result(
        kind=order.problem.kind,
        method=order.method,
        status="no_plan",
        seconds=time.monotonic() - started,
        diagnosis=Diagnosis(message=f"The solver {ending} before it had a plan."),
    )
    return Solved(nothing, text, None if exit_code is None else last_words)


def _run(order: Order, results: IO[bytes], log: IO[bytes]) -> int | None:
    """The child's exit code, or None if it had to be killed."""
    request = {
        "problem": order.problem.model_dump(mode="json"),
        "method": order.method,
        "time_limit": order.time_limit,
        "killed_at": order.deadline.ends,  # the monotonic clock is the whole machine's
        "warm_start": order.warm_start,
    }
    child = subprocess.Popen(
        _CHILD, stdin=subprocess.PIPE, stdout=results, stderr=log, start_new_session=True
    )
    assert child.stdin is not None
    # A child that never reads must not hold up the deadline, so another thread writes.
    Thread(target=_send, args=(child.stdin, request), daemon=True).start()
    if order.in_background:
        _lower_priority(child.pid)
    seen = 0
    try:
        while child.poll() is None and order.deadline.left:
            seen = _report(order.on_progress, results, seen) if order.on_progress else 0
            if order.stop.wait(0.01):
                raise Stopped
        return child.returncode
    finally:
        child.kill()
        child.wait()
        with suppress(OSError):
            child.stdin.close()


def _lower_priority(pid: int) -> None:
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, 19)
        # Where Linux shares time out by session, only this one counts, and the child has its own.
        Path(f"/proc/{pid}/autogroup").write_text("19")


def _report(on_progress: Callable[[Result], None], results: IO[bytes], seen: int) -> int:
    """Passes on the newest whole line after `seen` bytes, and returns how many are now seen."""
    new = os.pread(results.fileno(), os.fstat(results.fileno()).st_size - seen, seen)
    whole, end, _ = new.rpartition(b"\n")
    if end:
        on_progress(Result.model_validate_json(whole.rpartition(b"\n")[2]))
    return seen + len(whole) + len(end)


def _send(pipe: IO[bytes], request: dict[str, Any]) -> None:
    with suppress(OSError, ValueError):
        pipe.write(json.dumps(request).encode() + b"\n")
        pipe.flush()
