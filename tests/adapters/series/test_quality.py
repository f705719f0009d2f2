"""Gaps, bad samples, impossible values, the wrong day, and clock changes."""

from datetime import datetime, timedelta

import pytest

from adapters.errors import InputError
from tests.adapters.reading import read, table, workbook
from tests.support import INFLOW, TIMES, forecast


def with_values(cells):
    return [cells.get(i, value) for i, value in enumerate(INFLOW)]


def without(*indexes):
    kept = [i for i in range(72) if i not in indexes]
    return table(times=[TIMES[i] for i in kept], values=[INFLOW[i] for i in kept])


@pytest.mark.parametrize(
    "word", ["Bad Input", "[-11059] No Good Data", "#N/A", "", "NaN", "欠測", "-"]
)
def test_a_status_word_is_a_missing_sample_not_zero(tmp_path, word):
    inflow, [warning] = read(tmp_path, table(values=with_values({10: word})))
    assert inflow == with_values({10: INFLOW[9]})
    assert "row 12" in warning


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("status", "OK", "Uncertain"),
        ("", "Good", "BadCommunicationError"),
        ("quality", 192, 24),
        ("StatusCode", 0, 0x80000000),
        ("ip_trend_qlevel", 0, 1),
        ("Validity", 1, 0),
        ("dataintegrity", 192, 0),
        ("Questionable", "False", "True"),
    ],
)
def test_a_bad_quality_code_is_a_missing_sample(tmp_path, heading, good, bad):
    text = table(
        f"time,x,{heading}", lambda i, t, v, c: f"{t},0,{bad}" if i == 10 else f"{t},{v},{good}"
    )
    inflow, [warning] = read(tmp_path, text)
    assert inflow == with_values({10: INFLOW[9]})
    assert f"row 12: bad sample (quality {bad})" in warning


def test_a_dead_tag_is_not_replaced_by_its_neighbour(tmp_path):
    with pytest.raises(InputError, match="several columns"):
        read(tmp_path, table("time,FI-101,TI-204", "{t},I/O Timeout,{v}"))


def test_a_workbook_names_the_cell(tmp_path):
    rows = [["Time", "Flow"], *zip(TIMES, with_values({10: "Shutdown"}), strict=True)]
    assert "sheet Data, cell B12" in read(tmp_path, workbook(Data=rows), name="a.xlsx")[1][0]


def test_missing_rows_are_bridged_up_to_an_hour(tmp_path):
    inflow, [warning] = read(tmp_path, without(10, 11, 12))
    assert inflow == with_values(dict.fromkeys([10, 11, 12], INFLOW[9]))
    assert "between rows 11 and 12: no rows from 2026-03-02 09:20 to 2026-03-02 10:20" in warning
    with pytest.raises(InputError, match="a gap of 1 h 20 min"):
        read(tmp_path, without(10, 11, 12, 13))
    assert read(tmp_path, without(10, 11, 12, 13), max_gap_minutes=80)[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            table(values=with_values(dict.fromkeys(range(10, 14), "Shutdown"))),
            "rows 12 to 15.*Shutdown",
        ),
        (table(values=with_values(dict.fromkeys(range(0, 72, 2), "Bad"))), "more than a quarter"),
        (table(values=["No Data"] * 72), "no good sample|no numbers"),
        (without(71), "cut off and ends 20 min early"),
        (without(0), "starts 20 min late"),
        (without(*range(1, 72)), "cut off"),
        (table()[:-4], "row 73: the file is cut off"),
        (table()[:-6], "cut off"),
        (table()[:-12], "cut off"),
        (table(times=[t - timedelta(hours=1) for t in TIMES]), "ends 1 h early"),
        (table(times=[t - timedelta(days=1) for t in TIMES]), "yesterday's"),
        (
            table(row="{t:%d/%m/%Y %H:%M},{v}", times=[t - timedelta(days=1) for t in TIMES]),
            "yesterday's",
        ),
        (table(times=[t - timedelta(days=365) for t in TIMES]), "earlier day"),
        (table(times=[t + timedelta(days=1) for t in TIMES]), "later day"),
        (table() + "2026-03-02 06:00,254.3\n", "row 74.*duplicate of row 2"),
        (table(values=with_values({3: -5})), "row 5: inflow of -5 l/h is impossible"),
        (table(values=with_values({3: 99999})), "row 5.*impossible"),
        (table(values=with_values({3: "1e999"})), "row 5.*impossible"),
        (table("time,inflow [m3/h]"), "254200 l/h is impossible"),
        (table(row="{t},{c}"), "may be one number"),
        (table().replace("02 09:00", "02 29:00"), "row 11: '2026-03-02 29:00' is not a date"),
        (table().replace("09:00,", '09:00,"'), "row 11: has a quotation mark"),
        (table(row="slot {i}a,{v}"), "no column of times"),
        ("inflow\n" + "200\n" * 71, "has 71 values and no times"),
        ("", "is empty"),
        ("<html><body>Please log in</body></html>", "web page"),
        ('[{"time": "2026-03-02T06:00", "val', "cut off"),
        ('{"2026-03-02T06:00": 1, "2026-03-02T06:00": 2}', "twice"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_their_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_every_fault_in_a_file_is_listed(tmp_path):
    text = table(times=TIMES[:60], values=with_values({3: -1, 7: -2})[:60]) + "2026-03-02 06:00,1\n"
    with pytest.raises(InputError) as caught:
        read(tmp_path, text)
    assert len(caught.value.faults) == 4


def test_a_declared_code_for_no_sample_is_bridged(tmp_path):
    inflow, [_] = read(tmp_path, table(values=with_values({3: -9999})), missing=-9999)
    assert inflow == with_values({3: INFLOW[2]})


def test_faults_on_other_days_do_not_matter(tmp_path):
    text = table() + "2026-02-01 06:00,-1\n2026-02-01 06:00,5\n2026-03-05 06:00,Shutdown\n"
    assert read(tmp_path, text) == (INFLOW, [])


def test_a_whole_file_needs_no_last_line_break(tmp_path):
    assert read(tmp_path, table().rstrip()) == (INFLOW, [])
    assert "check that it is not cut off" in read(tmp_path, table()[:-3])[1][0]


def test_undated_data_is_taken_with_a_warning(tmp_path):
    for text in (table(row="{t:%H:%M},{v}"), table("inflow", "{v}"), str(INFLOW)):
        inflow, warnings = read(tmp_path, text)
        assert (inflow, len(warnings)) == (INFLOW, 1)


def test_hourly_rows_hold_over_finer_intervals(tmp_path):
    inflow, warnings = read(tmp_path, table(times=TIMES[::3], values=INFLOW[::3]))
    assert (inflow, warnings) == ([value for value in INFLOW[::3] for _ in range(3)], [])


def test_a_log_of_changes_needs_its_hold_declared(tmp_path):
    text = "time,x\n2026-03-02 04:00,100\n2026-03-02 06:05,200\n2026-03-02 09:00,230\n"
    with pytest.raises(InputError, match="`hold_minutes`"):
        read(tmp_path, text)
    assert read(tmp_path, text, hold_minutes=1440) == ([175] + [200] * 8 + [230] * 63, [])


def plant_day(day):
    return [f"start={day}T06:00", "horizon_hours=null"]


@pytest.mark.parametrize(("day", "count"), [("2026-03-28", 69), ("2026-10-24", 75)])
@pytest.mark.parametrize(
    "arrange", [list, reversed, lambda rows: sorted(rows, key=lambda r: r[:16])]
)
def test_clock_changes_in_any_order_of_rows(tmp_path, day, count, arrange):
    values = [200.0 + i for i in range(count)]
    header, *rows = forecast(datetime.fromisoformat(f"{day}T06:00"), values).splitlines()
    assert read(tmp_path, "\n".join([header, *arrange(rows), ""]), plant_day(day)) == (values, [])


def test_a_repeated_hour_given_once_is_a_gap(tmp_path):
    times = [datetime(2026, 10, 24, 6) + timedelta(minutes=20 * i) for i in range(72)]
    inflow, [warning] = read(tmp_path, table(times=times), plant_day("2026-10-24"))
    assert inflow == INFLOW[:63] + [INFLOW[62]] * 3 + INFLOW[63:]
    assert "from 2026-10-25 02:00 CET" in warning


def test_rows_in_the_missing_hour_are_refused_until_the_zone_is_declared(tmp_path):
    times = [datetime(2026, 3, 28, 6) + timedelta(minutes=20 * i) for i in range(72)]
    with pytest.raises(InputError, match="row 62: this time does not exist"):
        read(tmp_path, table(times=times), plant_day("2026-03-28"))
    standard_time = read(
        tmp_path, table(times=times), plant_day("2026-03-28"), timezone="Etc/GMT-1"
    )
    assert standard_time == (INFLOW[:69], [])


def test_a_plan_that_lies_in_a_hole_in_the_data_is_refused(tmp_path):
    times = [it + timedelta(days=days) for days in (-10, 10) for it in TIMES]
    with pytest.raises(InputError, match="a gap of"):
        read(tmp_path, table(times=times, values=INFLOW * 2))


def test_few_rows_are_not_read_month_first_across_a_hole(tmp_path):
    rows = table(row="{t:%d.%m.%Y %H:%M},{v}", times=TIMES[::12], values=INFLOW[::12])
    assert read(tmp_path, rows)[0] == [it for it in INFLOW[::12] for _ in range(12)]
