"""What the tests share: the cases, and the command."""

import csv
import json
import subprocess
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from io import BytesIO, TextIOWrapper
from pathlib import Path
from zoneinfo import ZoneInfo

from adapters.problem_file import load_problem
from service.cli.main import exit_code_of

CASES = Path(__file__).parent / "cases"
PLANTOPS = Path(sys.executable).parent / "plantops"
BERLIN = ZoneInfo("Europe/Berlin")
DAY_A = CASES / "storage" / "day-20min-a.yaml"
# It has a plan within a second, and then goes on for as long as it may.
ENDLESS = CASES / "storage" / "week-20min-a.yaml", "recovery.per_day=true"
EXPECTED = json.loads((CASES / "storage" / "expected.json").read_text())


def inflow_of(name):
    with (CASES / "storage" / f"{name}.csv").open() as file:
        return [float(row["inflow"]) for row in csv.DictReader(file)]


INFLOW = inflow_of("day-20min-a")
TIMES = [datetime(2026, 3, 2, 6) + timedelta(minutes=20 * i) for i in range(72)]


def case(name, *settings):
    return load_problem(CASES / "storage" / f"{name}.yaml", settings).problem


def installed(*args, **options):
    command = [PLANTOPS, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def plantops(*args, cwd="."):
    """The same command in this process, which saves a second of loading. Solvers are processes."""
    out, err = (TextIOWrapper(BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with chdir(cwd), redirect_stdout(out), redirect_stderr(err):
        code = exit_code_of([str(it) for it in args])
    said = (it.buffer.getvalue().decode() for it in (out, err))
    return subprocess.CompletedProcess(args, code, *said)


def answer(*args, by=plantops, **options):
    done = by(*args, "--json", **options)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


def forecast(start, values, zone=BERLIN):
    """A plain CSV file of 20-minute rows on the plant's clock."""
    first = start.replace(tzinfo=start.tzinfo or zone).astimezone(UTC)
    times = ((first + timedelta(minutes=20 * i)).astimezone(zone) for i in range(len(values)))
    rows = (f"{t:%Y-%m-%d %H:%M},{v}\n" for t, v in zip(times, values, strict=True))
    return "time,inflow\n" + "".join(rows)


def put(data, key, value):
    """A copy with one value replaced, or changed by a function."""
    data = deepcopy(data)
    *path, last = (int(part) if part.isdigit() else part for part in key.split("."))
    holder = data
    for part in path:
        holder = holder[part]
    holder[last] = value(holder[last]) if callable(value) else value
    return data


def eventually(condition, seconds=30):
    give_up = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < give_up, "it did not happen"
        time.sleep(0.05)
    return outcome
