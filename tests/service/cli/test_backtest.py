"""`plantops backtest`, on synthetic histories."""

from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from tests.service.watched import SOURCES, START, Watched
from tests.support import BERLIN, INFLOW, answer, plantops

PLANT = """kind: storage
start: 2026-03-02T06:00
timezone: Europe/Berlin
step_minutes: 20
tank: {min: 140, max: 260, initial: 200}
recovery: {max: 200}
burner: {min: 40, max: 100, step: 5, max_changes: 10}
risk_percent: 1
"""


def history(days, seed=0):
    said = np.tile(INFLOW, days)
    return said, (said - 1 + 2 * np.random.default_rng(seed).standard_normal(len(said))).round(2)


def write(folder, said, came, start=START, header="time,forecast,inflow"):
    times = (start + timedelta(minutes=20 * n) for n in range(len(came)))
    columns = [came] if said is None else [said, came]
    rows = (
        ",".join([t.isoformat(), *map(str, cells)])
        for t, *cells in zip(times, *columns, strict=True)
    )
    (folder / "history.csv").write_text("\n".join([header, *rows, ""]))
    (folder / "plant.yaml").write_text(PLANT)


def backtest(folder, *options):
    return answer("backtest", "plant.yaml", "history.csv", *options, cwd=folder)


def test_the_figures_follow_from_the_trace_and_the_trace_from_the_inflow(tmp_path):
    said, came = history(14)
    write(tmp_path, said, came)

    found = backtest(tmp_path, "--learn-days", 10, "-o", "out.xlsx", "-o", "out.png")

    rate, burner, level = (
        np.array([it[key] for it in found["trace"]]) for key in ("recovery", "burner", "level")
    )
    assert found["trace"][0]["time"] == "2026-03-12T06:00:00+01:00"
    assert level == pytest.approx(200 + np.cumsum(came[720:] - rate - burner) / 3)
    assert level.min() >= 140 and level.max() <= 260
    assert (found["days"], found["days_outside"], found["hours_outside"]) == (4, 0, 0)
    assert found["recovered"] == pytest.approx(rate.sum() / 72)
    assert found["changes_per_day"] == np.count_nonzero(np.diff(burner)) / 4
    assert 0.95 * found["hindsight"] < found["recovered"] < found["hindsight"]
    assert found["morning_plan_only"]["days_outside"] >= 3
    assert not found["warnings"]
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Every day"].max_row == 5
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_hindsight_at_a_steady_inflow_is_all_but_the_least_burning(tmp_path):
    write(tmp_path, [230] * 144, [225] * 144)

    assert backtest(tmp_path)["hindsight"] == pytest.approx(2 * 185)


@pytest.mark.parametrize("has_a_forecast", [True, False])
@pytest.mark.parametrize("cut", [pytest.param(72 * 4, marks=pytest.mark.soak), 72 * 4 + 31])
def test_changing_the_future_changes_no_earlier_decision(tmp_path, cut, has_a_forecast):
    said, came = history(6)
    later = np.arange(len(came))
    futures = [(said, came), (said + 9 * (later >= 72 * 5), came + 12 * (later >= cut))]
    traces = []
    for forecast, inflow in futures:
        if has_a_forecast:
            write(tmp_path, forecast, inflow)
        else:
            write(tmp_path, None, inflow, header="time,inflow")
        trace = backtest(tmp_path, "--learn-days", 3)["trace"]
        traces.append([(it["recovery"], it["burner"]) for it in trace])

    known = cut - 3 * 72 + 1  # the settings of the first changed interval were made before it
    assert traces[0][:known] == traces[1][:known]
    assert traces[0] != traces[1]


def test_the_service_makes_the_same_decisions(tmp_path, make_site):
    said, came = history(2, seed=1)
    write(tmp_path, said, came + 4)
    expected = backtest(tmp_path, "--learn-days", 0)
    plant = Watched(make_site(SOURCES, "outbox = []\nwatch.announce_revisions = false"))
    (plant.site.folder / "plant.yaml").write_text(PLANT)

    level = 200
    for index, row in enumerate(expected["trace"]):
        if index % 72 == 0:
            plant.forecast(INFLOW, START + timedelta(days=index // 72))
            plant.look(index / 3)
        plan = plant.store.runs("storage", limit=1, with_a_plan=True)[0].result["plan"]
        settings = plan["recovery_rate"], plan["burner"][index % 72 - 72]
        assert settings == pytest.approx((row["recovery"], row["burner"]), abs=1e-3), index
        rise = came[index] + 4 - sum(settings)
        level += rise / 3
        plant.look((index + 1) / 3 - 1 / 60, f"{level - rise / 60:.9f}")

    assert len(plant.store.runs()) - 2 == 2 * expected["revisions_per_day"] > 0


def test_a_spreadsheets_export_gives_the_same_as_the_plain_table(tmp_path):
    said, came = history(3)
    write(tmp_path, said, came)
    plain = backtest(tmp_path, "--learn-days", 2)
    book = openpyxl.Workbook()
    book.active.append(["Zeit", "Ist [m3/h]", "Prognose [m3/h]", "pH"])
    for n in reversed(range(len(came))):
        time = (START + timedelta(minutes=20 * n)).astimezone(BERLIN).replace(tzinfo=None)
        book.active.append([time, came[n] / 1000, said[n] / 1000, 7])
    book.save(tmp_path / "book.xlsx")
    command = "backtest", "plant.yaml", "book.xlsx", "--learn-days", 2

    refused = plantops(*command, cwd=tmp_path)
    named = answer(
        *command, "--actual-column", "Ist", "--forecast-column", "Prognose", cwd=tmp_path
    )

    assert (refused.returncode, "--actual-column" in refused.stderr) == (2, True)
    assert named["recovered"] == pytest.approx(plain["recovered"])


def test_a_table_of_tags_is_read_too(tmp_path):
    said, came = history(2)
    write(tmp_path, said, came)
    plain = backtest(tmp_path, "--learn-days", 1)
    _, *rows = (it.split(",") for it in (tmp_path / "history.csv").read_text().split())
    tagged = (f"{t},forecast,{f}\n{t},inflow,{i}\n" for t, f, i in rows)
    (tmp_path / "history.csv").write_text("time,tag,value\n" + "".join(tagged))

    assert backtest(tmp_path, "--learn-days", 1) == plain


def test_days_with_holes_or_without_a_forecast_are_named(tmp_path):
    said, came = (list(it) for it in history(6))
    came[150:170], said[72 * 4 : 72 * 5] = [""] * 20, [""] * 72
    write(tmp_path, said[:-5], came[:-5])

    found = backtest(tmp_path, "--learn-days", 2)

    assert (found["days"], found["days_on_own_forecast"]) == (2, 1)
    said = " ".join(found["warnings"])
    assert "2026-03-04 is left out" in said and "2026-03-07 is left out" in said
    assert "2026-03-06 has no usable forecast" in said


def test_a_sites_plant_file_takes_the_sites_days_through_a_clock_change(tmp_path):
    assert plantops("init", tmp_path, "--timezone", "Europe/Berlin").returncode == 0
    write(tmp_path, [220] * 215, [221] * 215, datetime(2026, 3, 27, 5, tzinfo=UTC))

    found = answer(
        "backtest", "plants/storage.yaml", "history.csv", "--learn-days", 1, cwd=tmp_path
    )

    assert (found["days"], len(found["trace"])) == (2, 69 + 72)
    assert found["trace"][69]["time"] == "2026-03-29T06:00:00+02:00"


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--learn-days", 2], "leaves no day to score: the history has 2 whole days"),
        (["--forecast-column", "plan"], "has no column plan"),
        (["--read", "units=m3/h"], "--read"),
        (["--read", "column=inflow"], "--actual-column"),
        (["--set", "tank.max=100"], "must be below tank.max"),
        (["--set", "kind=network"], "a backtest needs one of kind storage"),
        (["-o", "out.docx"], "is not a format"),
    ],
)
def test_what_cannot_be_tested_is_refused_with_its_cause(tmp_path, options, complaint):
    write(tmp_path, *history(2))

    done = plantops("backtest", "plant.yaml", "history.csv", *options, cwd=tmp_path)

    assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr


def test_the_forecast_is_never_taken_for_what_happened(tmp_path):
    write(tmp_path, None, [220] * 144, header="time,forecast")

    done = plantops("backtest", "plant.yaml", "history.csv", cwd=tmp_path)

    assert (done.returncode, "has no column inflow" in done.stderr) == (2, True)
    assert not done.stdout


def test_a_table_with_only_its_headings_says_so(tmp_path):
    write(tmp_path, [], [])

    done = plantops("backtest", "plant.yaml", "history.csv", cwd=tmp_path)

    assert (done.returncode, "has no rows of data" in done.stderr) == (2, True)


def test_a_horizon_of_another_length_is_named_as_unused(tmp_path):
    write(tmp_path, *history(1))

    [warning] = backtest(tmp_path, "--set", "horizon_hours=48")["warnings"]

    assert "horizon is not used" in warning
