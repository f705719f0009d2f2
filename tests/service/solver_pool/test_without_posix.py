"""The real commands, in processes from which the calls that Windows lacks have been removed."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from models.core.kinds import KINDS
from service.examples import PROBLEMS
from tests.service.processes import loaders_of, serving
from tests.support import DAY_A, EXPECTED, INFLOW, answer, eventually, forecast, installed

pytestmark = pytest.mark.usefixtures("without_posix")


def test_the_calls_are_gone():
    done = subprocess.run([sys.executable, "-c", "import os; os.fork"], capture_output=True)
    assert b"AttributeError" in done.stderr


def test_a_site_runs_serves_and_solves_its_studies(make_site):
    start = (datetime.now(UTC) - timedelta(hours=2)).replace(second=0, microsecond=0)
    site = make_site(top=f'day_start = "{start:%H:%M}"  # Südwerk', zone="UTC")
    (site.inbox("storage") / "a.csv").write_text(forecast(start, INFLOW, UTC))
    assert answer("run", "storage", by=installed, cwd=site.folder)["verified"]

    assert answer("study", "run", DAY_A, "--detach", cwd=site.folder)["state"] == "queued"
    with serving(site) as service:
        eventually(lambda: answer("study", "list", cwd=site.folder)[0]["state"] == "finished", 90)
        assert httpx.get(service.opening["board"], trust_env=False, timeout=30).status_code == 200
        assert not loaders_of(service.pid)
    objective = answer("study", "show", 1, cwd=site.folder)["objective"]
    assert objective == pytest.approx(EXPECTED["day-20min-a"]["recovery_rate"], abs=1e-4)


@pytest.mark.soak
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_solved_and_exported(kind, tmp_path):
    file = next(it for it in sorted(PROBLEMS.glob("*.yaml")) if f"kind: {kind}\n" in it.read_text())
    outputs = [part for it in ("csv", "xlsx", "png") for part in ("-o", tmp_path / f"plan.{it}")]
    result = answer("solve", file, "--time-limit", 20, *outputs, by=installed)
    assert result["verified"], result["diagnosis"]
