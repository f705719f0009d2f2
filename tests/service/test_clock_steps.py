"""A real `serve` process whose wall clock is stepped."""

import os
import signal
import time
from datetime import UTC, datetime, timedelta

import pytest
import time_machine

from service.site import health
from service.site.clock import Pause
from service.store.journal import Journal
from tests.service.processes import serving
from tests.service.test_faults import Morning
from tests.support import eventually

HOUR, YEAR = 3600, 365 * 86_400
# Loaded by Python at its start: the service's wall clock follows the offset in a file.
MOVABLE_CLOCK = """
import pathlib, sys, threading, time
if "serve" in sys.orig_argv:
    import time_machine
    traveller = time_machine.travel(time.time()).start()
    def follow(file=pathlib.Path(__file__).with_name("step")):
        while not time.sleep(0.02):
            if file.exists() and (offset := file.read_text()):
                traveller.move_to(time_machine.escape_hatch.time.time() + float(offset))
                time.time()
                file.unlink()
    threading.Thread(target=follow, daemon=True).start()
"""


@pytest.fixture
def set_clock(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(MOVABLE_CLOCK)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)

    def step_to(offset):
        (tmp_path / "step").write_text(str(offset))
        eventually(lambda: not (tmp_path / "step").exists())

    return step_to


def test_it_works_on_through_steps_back_and_far_forward(make_site, set_clock):
    morning = Morning(make_site, "retention.logs_days = 7")
    site, store = morning.site, morning.store
    morning.drop()
    with serving(site):
        eventually(morning.published)
        set_clock(-HOUR)
        morning.drop(1)
        eventually(lambda: morning.published(1))
        assert health.service_state(site) == "running"

        set_clock(20 * YEAR)
        far = site.plant_day(datetime.now(UTC) + timedelta(seconds=20 * YEAR))
        eventually(lambda: "has jumped" in str(Journal(store).latest("storage", far, 5)))
        assert health.service_state(site) == "running"

        set_clock(0)
        morning.drop(2)
        eventually(lambda: morning.published(2), 60)

    *later, first = Journal(store).latest("storage", None, 1000)
    assert {it.day for it in later} == {morning.day, far}
    assert (first.action, first.revision) == ("ran", 1)  # retention has taken nothing


@pytest.mark.parametrize("step", [-HOUR, HOUR])
def test_a_step_neither_feigns_nor_hides_a_stall(make_site, step):
    site = make_site()
    with serving(site) as service:
        service.send_signal(signal.SIGSTOP)
        eventually(lambda: os.waitpid(service.pid, os.WUNTRACED | os.WNOHANG)[0])
        pulse = site.lock_file(health.HEARTBEAT)
        with time_machine.travel(time.time() + step):
            fresh = health.service_state(site)
            os.utime(pulse, (0, pulse.stat().st_mtime - HOUR))
            silent = health.service_state(site)
        service.send_signal(signal.SIGCONT)

    assert (fresh, silent) == ("running", "stalled")


def test_a_pause_is_never_lengthened_by_the_wall_clock():
    with time_machine.travel(datetime(2026, 3, 2, tzinfo=UTC), tick=False) as clock:
        short, long = Pause.of(timedelta(seconds=0.05)), Pause.of(timedelta(minutes=5))
        eventually(lambda: short.is_over)
        assert not long.is_over
        clock.shift(-HOUR)
        assert long.is_over
