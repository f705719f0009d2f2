"""A real `serve` process, real files and the real clock."""

from datetime import UTC, datetime, timedelta

import pytest

from service.alerts.register import Alerts
from service.store.runs import Store
from tests.service.processes import serving
from tests.service.watched import mailbox
from tests.support import INFLOW, answer, eventually, forecast, inflow_of, plantops


def published(store, day, revision):
    run = store.latest("storage", day)
    return run if run and run.published_at and run.revision == revision else None


@pytest.fixture
def morning(make_site):
    """A site whose plant day began two hours ago, so that no test meets the next."""
    start = (datetime.now(UTC) - timedelta(hours=2)).replace(second=0, microsecond=0)
    inbox = '[jobs.storage.sources.inflow]\ntype = "inbox"\nsettle_seconds = 0.3'
    site = make_site(inbox, top=f'day_start = "{start:%H:%M}"', zone="UTC")
    return site, Store(site), start


def test_from_a_dropped_file_to_the_operators_screen(morning):
    site, store, start = morning
    day, file = start.date(), site.inbox("storage") / "forecast.csv"
    with serving(site) as service:
        eventually(lambda: store.open_refusals("storage", day))
        status = answer("status", cwd=site.folder)
        assert status["serving"]
        assert "has arrived" in status["jobs"][0]["attention"][1]
        second = plantops("serve", cwd=site.folder)
        assert (second.returncode, "another" in second.stderr) == (2, True)

        whole = forecast(start, INFLOW, UTC)
        file.write_text(whole[:500])  # a copy that stalls
        eventually(lambda: "cut off" in str(store.open_refusals("storage", day)))
        with file.open("a") as stalled:
            stalled.write(whole[500:])
        eventually(lambda: published(store, day, 1))
        shown = plantops("plan", "show", "storage", cwd=site.folder).stdout
        assert "173.57 l/h" in shown
        assert "ATTENTION" not in shown

        file.write_text(whole)
        eventually(lambda: answer("status", cwd=site.folder))
        file.write_text(forecast(start, inflow_of("day-20min-b"), UTC))
        revised = eventually(lambda: published(store, day, 2))
        assert revised.result["objective"] == pytest.approx(177.536842, abs=1e-6)

        file.write_text(forecast(start + timedelta(days=1), INFLOW, UTC))
        eventually(lambda: published(store, day + timedelta(days=1), 1))
        assert answer("plan", "show", "storage", cwd=site.folder)["revision"] == 2
    assert [it["revision"] for it in service.events if it.get("action") == "ran"] == [1, 2, 1]
    assert len(store.runs()) == 3
    status = answer("status", cwd=site.folder)
    assert (status["serving"], status["jobs"][0]["attention"]) == (False, [])


def test_a_run_missed_while_the_service_was_down_is_made_up_once(morning):
    site, store, start = morning
    (site.inbox("storage") / "today.csv").write_text(forecast(start, INFLOW, UTC))
    with serving(site, killed=True) as service:
        assert eventually(lambda: published(store, start.date(), 1)).trigger == "schedule"
        service.kill()
    with serving(site):
        tomorrow = start + timedelta(days=1)
        (site.inbox("storage") / "tomorrow.csv").write_text(forecast(tomorrow, INFLOW, UTC))
        eventually(lambda: published(store, tomorrow.date(), 1))
    assert len(store.runs()) == 2


def test_a_broken_plant_file_stops_the_service_from_starting(morning):
    site, _, _ = morning
    (site.folder / "plant.yaml").write_text("kind: tank")
    done = plantops("serve", cwd=site.folder)
    assert (done.returncode, "plant.yaml, line 1" in done.stderr) == (2, True)


def test_a_failed_start_is_told_once_and_so_is_the_alert_of_a_renamed_job(make_site):
    with mailbox() as mail:
        site = make_site(top=f'day_start = "06:00"\n{mail.setting}')
        assert plantops("run", "storage", cwd=site.folder).returncode == 2  # its data is late
        settings = site.folder / "plantops.toml"
        renamed = settings.read_text().replace("jobs.storage", "jobs.tank")
        settings.write_text(renamed.replace("plant =", "plnt ="))
        mail.messages.clear()

        assert [plantops("serve", cwd=site.folder).returncode for _ in range(2)] == [2, 2]
        assert ["plnt" in it["message"] for it in mail.messages] == [True]

        settings.write_text(renamed)
        with serving(site):
            alerts = Alerts(site, Store(site))
            eventually(lambda: [it.job for it in alerts.open()] == ["tank"])
