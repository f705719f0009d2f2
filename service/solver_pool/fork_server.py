"""The fork server: a process that loads one kind's solvers and forks a child for each problem.

It is only a speed-up, and only for Linux: macOS's libraries are not safe after a fork.
Loading takes ten times as long as solving a day's storage schedule. Each task arrives on standard
input, a socket, as four descriptors: a channel to the parent, the request, the results and the log.
The child writes checked results a line each, the best so far last. The channel gets the child's
process number and then its exit code. Closing the channel kills the child, so none outlives a dead
parent.
"""

import json
import os
import select
import signal
import socket
import sys
import time
from contextlib import suppress
from functools import partial
from threading import Thread
from typing import NoReturn

from service.solver_pool.child import answer, load_solvers, run_and_exit

assert sys.platform != "win32"

IDLE_SECONDS = 300  # after which its memory is given back


def main() -> None:
    """Serve the kind named on the command line, until the parent leaves or no tasks come."""
    load_solvers(sys.argv[1])
    tasks = socket.socket(fileno=0)
    channels: dict[int, int] = {}  # by the child's process number
    watched, held = os.pipe()  # each child watches one end, and only this process holds the other
    last_task = time.monotonic()
    while channels or time.monotonic() < last_task + IDLE_SECONDS:
        timeout = 0.01 if channels else 10
        readable, _, _ = select.select([tasks.fileno(), *channels.values()], [], [], timeout)
        for ready in readable:
            if ready != tasks.fileno():  # the parent has closed a child's channel
                pid = next(pid for pid, channel in channels.items() if channel == ready)
                os.kill(pid, signal.SIGKILL)
            elif descriptors := socket.recv_fds(tasks, 1, 4)[1]:
                channel, *files = descriptors
                if not (pid := os.fork()):
                    not_its_own = [channel, held, *channels.values()]
                    run_and_exit(partial(_child, files, watched, not_its_own))
                channels[pid], last_task = channel, time.monotonic()
                _tell(channel, pid, close=files)
            else:
                _end(channels)
        while channels:
            pid, status = os.waitpid(-1, os.WNOHANG)
            if not pid:
                break
            channel = channels.pop(pid)
            _tell(channel, os.waitstatus_to_exitcode(status), close=[channel])
    _end(channels)


def _tell(channel: int, number: int, close: list[int]) -> None:
    with suppress(OSError):
        os.write(channel, b"%d\n" % number)
    for descriptor in close:
        os.close(descriptor)


def _end(channels: dict[int, int]) -> NoReturn:
    for pid in channels:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
    os._exit(0)  # unloading the solvers takes longer than most solves


def _child(files: list[int], watched: int, not_its_own: list[int]) -> None:
    request, results, log = files
    for descriptor in not_its_own:
        os.close(descriptor)
    for standard, descriptor in enumerate((request, log, log)):  # solvers print to the log
        os.dup2(descriptor, standard)
    os.setsid()
    Thread(target=_end_with_the_parent, args=(watched,), daemon=True).start()
    answer(json.load(os.fdopen(request, "rb")), os.fdopen(results, "wb"))


def _end_with_the_parent(watched: int) -> None:
    os.read(watched, 1)
    os._exit(1)


if __name__ == "__main__":
    main()
