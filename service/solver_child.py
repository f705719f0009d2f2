"""The child process that solves one problem.

It reads one request on standard input and writes checked results to standard output, a line
each, the best so far last. Whatever solvers print goes to standard error, which is the log.
"""

import json
import os
import sys
from threading import Thread

from models.core.deadline import Deadline
from models.core.kinds import KINDS, restore_problem
from models.core.result import Result
from models.core.solving import solve


def main() -> None:
    results = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    request = json.loads(sys.stdin.buffer.readline())
    Thread(target=_end_with_the_parent, daemon=True).start()

    def send(result: Result) -> None:
        print(result.model_dump_json(), file=results, flush=True)

    problem = restore_problem(request["problem"])
    KINDS[problem.kind].room("solve")  # load the solvers before working out the time left
    left = Deadline(request["killed_at"]).left
    seconds = min(request["time_limit"], max(0.8 * left - 0.2, left - 3))
    send(solve(problem, request["method"], seconds, request["warm_start"], send))
    sys.stdout.flush()
    os._exit(0)  # unloading the solvers takes longer than most solves


def _end_with_the_parent() -> None:
    """The parent holds standard input open for as long as it lives, even to a `kill -9`."""
    while os.read(0, 1024):
        pass
    os._exit(1)


if __name__ == "__main__":
    main()
