"""A solver's process, both from the fork server and on the portable path."""

import os
import signal
import subprocess
from pathlib import Path
from threading import Event, Thread

import pytest

from models.core.deadline import Deadline
from service.solver_pool.client import SolveTask, Stopped, solve_in_child
from tests.service.processes import loaders_of, proc, solvers_of
from tests.support import CASES, PLANTOPS, case, eventually

WEEK = ("week-20min-a", "recovery.per_day=true")


def is_gone(pid):
    return proc(pid, "stat").rpartition(b") ")[2][:1] in (b"", b"Z")


def the_child(parent=None):
    [child] = eventually(lambda: solvers_of(parent or os.getpid()))
    eventually(lambda: proc(child, "oom_score_adj") == b"1000\n")  # it has loaded its solvers
    return child


def test_a_child_that_hangs_is_killed_at_the_deadline(either_way):
    def freeze():
        os.kill(*eventually(lambda: solvers_of(os.getpid())), signal.SIGSTOP)

    Thread(target=freeze).start()
    solved = solve_in_child(SolveTask(case("week-5min"), "mip", 60, Deadline.after(3)))
    assert (solved.result.status, solved.fault) == ("no_plan", None)
    assert "stopped at the deadline" in solved.result.diagnosis.message
    assert eventually(lambda: not solvers_of(os.getpid()))


def test_a_child_that_dies_leaves_the_checked_plan_it_had(either_way):
    def kill(result):
        for child in solvers_of(os.getpid()) if result.plan else ():
            os.kill(child, signal.SIGKILL)

    task = SolveTask(case(*WEEK), "auto", 60, Deadline.after(60), on_progress=kill)
    result = solve_in_child(task).result
    assert (result.status, result.verified) == ("feasible", True)
    assert "this is what it had found" in result.warnings[0]


def test_a_child_that_dies_with_nothing_is_our_fault(either_way):
    Thread(target=lambda: os.kill(the_child(), signal.SIGKILL)).start()
    solved = solve_in_child(SolveTask(case("week-5min"), "mip", 60, Deadline.after(60)))
    assert (solved.result.status, solved.fault) == ("no_plan", "exit code -9")


def test_a_child_over_its_memory_is_stopped(either_way):
    solved = solve_in_child(
        SolveTask(case("week-5min"), "mip", 60, Deadline.after(60), memory_mb=50)
    )
    assert "more than 50 MB" in solved.result.diagnosis.message


def test_a_child_in_the_background_gives_way_and_ends_at_a_stop(either_way):
    stop, limits = Event(), (60, Deadline.after(60))

    def stop_once_it_gives_way():
        child = the_child()
        eventually(lambda: os.getpriority(os.PRIO_PROCESS, child) == 19)
        stop.set()

    Thread(target=stop_once_it_gives_way).start()
    with pytest.raises(Stopped):
        solve_in_child(SolveTask(case("week-5min"), "mip", *limits, stop=stop, in_background=True))
    assert eventually(lambda: not solvers_of(os.getpid()))


def test_the_child_does_not_outlive_a_killed_parent(either_way):
    week = CASES / "storage" / "week-5min.yaml"
    with subprocess.Popen([PLANTOPS, "solve", week, "--method", "mip"]) as parent:
        child = the_child(parent.pid)
        eventually(lambda: Path(f"/proc/{child}/fd/2").stat().st_size)  # SCIP has started to log
        parent.kill()
        assert eventually(lambda: is_gone(child), seconds=15)


def test_what_the_solver_prints_becomes_the_log(either_way):
    solved = solve_in_child(SolveTask(case("day-60min"), "mip-highs", 60, Deadline.after(60)))
    assert solved.result.status == "optimal"
    assert "HiGHS" in solved.log


def test_solvers_that_cannot_be_loaded_are_named_as_the_fault(without_posix, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    solved = solve_in_child(SolveTask(case("day-60min"), "auto", 60, Deadline.after(60)))
    assert solved.fault == "ImportError: DLL load failed"


def test_a_loader_that_was_killed_is_replaced():
    task = SolveTask(case("day-60min"), "auto", 60, Deadline.after(60))
    solve_in_child(task)
    assert loaders_of(os.getpid())
    for loader in loaders_of(os.getpid()):
        os.kill(loader, signal.SIGKILL)
    assert solve_in_child(task).result.status == "optimal"
