"""Zones, ends of periods, numbered hours and times along the top, also as the clocks change."""

import json
import random
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from adapters.errors import InputError
from adapters.series.times.arrays import Stamps, read_stamps
from adapters.series.times.stamps import read_stamp
from tests.adapters.reading import read, table, workbook
from tests.adapters.series.forms import STEP, assert_clean, assert_settled, at, filled, rows
from tests.adapters.series.test_forms import SPELLINGS
from tests.support import BERLIN, INFLOW, TIMES

HOUR = timedelta(hours=1)


def in_zone(header, zone):
    return rows(header, lambda t, v: f"{at(t, zone)},{v}")


def reply(zone, **beside):
    hourly = {"time": [at(t, zone).isoformat() for t in TIMES], "inflow": INFLOW}
    return json.dumps({**beside, "hourly": hourly})


def halves(layout, morning, afternoon):
    return rows(
        "time;x", lambda t, v: f"{t:{layout}};{v}".replace("@", (morning, afternoon)[t.hour > 11])
    )


def ended(header):
    return rows(header, lambda t, v: f"{t + STEP},{v}")


CLEAN = {
    **{
        it: in_zone(f'"{it}",x', 0)
        for it in ["DateTimeUTC", "timestamp_gmt", "utctime", "Time [Z]"]
    },
    "zone's name": in_zone("Time (America/New_York),x", "America/New_York"),
    "pair": in_zone("Time (EET/EEST),x", 2),
    "abbreviation": in_zone("Time (JST),x", 9),
    "small letters": in_zone("time_est,x", -5),
    "market": in_zone("Time (EPT),x", -5),
    "offset": in_zone('"Date Time, GMT-07:00",x', -7),
    "half an hour": in_zone("Time (UTC+05:30),x", 5.5),
    "local": table("Time (local),x"),
    "a pattern": table("Time (YYYY-MM-DD HH:MM),x"),
    "title": in_zone("# Time zone: Europe/London\ntime,x", 0),
    "title in two cells": in_zone("Timezone,Asia/Tokyo\ntime,x", 9),
    "title in prose": in_zone("All times are in UTC\ntime,x", 0),
    "title in words": in_zone("Times are Eastern Standard Time\ntime,x", -5),
    "title in brackets": in_zone("Sump inflow (UTC)\ntime,x", 0),
    "windows": in_zone("Time zone: (UTC+02:00) Helsinki, Kyiv\ntime,x", 2),
    "title with an offset": in_zone("Logger clock UTC+3\ntime,x", 3),
    "title in two clauses": in_zone("Generated 2026-03-03 08:00; all times EST\ntime,x", -5),
    "forecast and valid": rows("forecast_time,valid_time,x", lambda t, v: f"{t - HOUR},{t},{v}"),
    "footer": in_zone("time,x", 0) + "Timestamps in UTC\n",
    "the export's own zone": table("Exported 2026-03-02 04:30 UTC\ntime,x"),
    "words that are no zones": table("WEST plant, wet well\ntime,x"),
    "column": rows("time,tz_cd,x", lambda t, v: f"{at(t, -5)},EST,{v}"),
    "column of names": rows("time,x,region", lambda t, v: f"{at(t, 9)},{v},Asia/Tokyo"),
    "column of offsets": rows("time,offset,x", lambda t, v: f"{at(t, 5.5)},+05:30,{v}"),
    "column of hours": rows("time,utc_offset,x", lambda t, v: f"{at(t, -3)},-3,{v}"),
    "json": reply(0, timezone="GMT", utc_offset_seconds=0),
    "json name": reply(9, timezone="Asia/Tokyo", timezone_abbreviation="GMT+9"),
    "json offset": reply(-5, utc_offset_seconds=-18000),
    "json nested": reply(2, location={"tz_id": "Europe/Athens"}),
    "name in the cell": rows("time,x", lambda t, v: f"{at(t, 9):%FT%R}[Asia/Tokyo],{v}"),
    "utc and a market's": rows("time_utc,time_ept,x", lambda t, v: f"{at(t, 0)},{at(t, -5)},{v}"),
    "end in a column": rows("time,stamp position,x", lambda t, v: f"{t + STEP},end,{v}"),
    "date apart": table("date,pH,time,inflow", "{t:%F},7,{t:%R},{v}"),
    "in the cell": rows("time,x", lambda t, v: f"{at(t, -5)} EST,{v}"),
    "an offset like a period": rows("time,x", lambda t, v: f"{at(t, -5):%F %R}-05:00,{v}"),
    "utc and local": rows("local time,time UTC,x", lambda t, v: f"{t},{at(t, 0)},{v}"),
    "belief": rows("belief_time,event_start,x", lambda t, v: f"{t - 6 * STEP},{t},{v}"),
    "stored later": rows("created_at,time,x", lambda t, v: f"{t + STEP},{t},{v}"),
    **{it: ended(f"{it},x") for it in ["period_end", "Interval Ending", "EndTime", "Zeit bis"]},
    "end in a title": ended("Timestamps mark the end of each interval\ntime,x"),
    "a report's end": table("Period end: 2026-03-03 06:00\ntime,x"),
    "end before start": rows("to,from,x", lambda t, v: f"{t + STEP},{t},{v}"),
    "end and length": rows("period_end,period,x", lambda t, v: f"{t + STEP},PT20M,{v}"),
    "end of day": rows("date,time to,x", lambda t, v: f"{t:%F},{t + STEP:%R},{v}"),
    "date, from, to": rows("Datum,von,bis,x", lambda t, v: f"{t:%F,%R},{t + STEP:%R},{v}"),
    "four columns": rows(
        "Start date,Start time,End date,End time,x", lambda t, v: f"{t:%F,%R},{t + STEP:%F,%R},{v}"
    ),
    "last minute": rows("date,start,end,x", lambda t, v: f"{t:%F,%R},{t + STEP * 0.95:%R},{v}"),
    "logger's means": rows(
        "TOA5,Sump,CR300,1,2,3,4,5\nTIMESTAMP,RECORD,Flow_Avg\nTS,RN,l/h\n,,Avg",
        lambda t, v, i: f"{t + STEP},{i},{v}",
    ),
    "logger's samples": table("TOA5,Sump\nTIMESTAMP,RECORD,Flow\nTS,RN,l/h\n,,Smp", "{t},{i},{v}"),
    "whole period": rows("MTU,x", lambda t, v: f"{t:%d.%m.%Y %R} - {t + STEP:%d.%m.%Y %R},{v}"),
    "period like an offset": rows("time,x", lambda t, v: f"{t:%F %R}-{t + STEP:%R},{v}"),
    "period in seconds": rows("time,x", lambda t, v: f"{t:%F %T} – {t + STEP:%T},{v}"),
    "period with a zone": rows(
        "time,x", lambda t, v: f"{at(t, 0):%F %R} to {at(t + STEP, 0):%R} (UTC),{v}"
    ),
    "iso period": rows("time,x", lambda t, v: f"{at(t, 0):%FT%RZ}/{at(t + STEP, 0):%FT%RZ},{v}"),
    "iso duration": rows("time,x", lambda t, v: f"{at(t, 0):%FT%T}+00:00/PT20M,{v}"),
    "period with one PM": rows(
        "date,time,x", lambda t, v: f"{t:%F,%I:%M} - {t + STEP:%I:%M %p},{v}"
    ),
    "parts": table("Year,Month,Day,Hour,Minute,x", "{t:%Y,%-m,%-d,%-H,%-M},{v}"),
    "hhmm": table("Date,Time,x", "{t:%F,%H%M},{v}"),
    "plant day's date": table("date,time,x", "2026-03-02,{t:%R},{v}"),
    "spanish": halves("%d/%m/%Y %I:%M:%S @", "a.\xa0m.", "p.\xa0m."),
    "chinese": halves("%Y/%-m/%-d @ %I:%M:%S", "上午", "下午"),
    "korean": halves("%Y. %-m. %-d. @ %-I:%M:%S", "오전", "오후"),
    "korean in words": halves("%Y년 %-m월 %-d일 @ %-I시 %M분", "오전", "오후"),
    "greek": halves("%-d/%-m/%Y %-I:%M:%S @", "π.μ.", "μ.μ."),
    "german": halves("%d.%m.%Y %I:%M @", "vorm.", "nachm."),
    "vietnamese": halves("%d/%m/%Y %I:%M:%S @", "SA", "CH"),
    "turkish": halves("%d.%m.%Y @ %I:%M", "ÖÖ", "ÖS"),
    "arabic": halves("%d/%m/%Y %I:%M @", "ص", "م"),
    "halves apart": table("date,time,half,x", "{t:%F,%I:%M,%p},{v}"),
    "one long row": "\n".join(
        ",".join(map(str, row))
        for row in (["time", *TIMES], ["pH", *[7] * 72], ["inflow", *INFLOW])
    ),
    "a plant day in a row": "\n".join(
        ",".join(map(str, row))
        for row in (["Day", *(f"{t:%R}" for t in TIMES), "Total"], ["2026-03-02", *INFLOW, 9999])
    ),
}


@pytest.mark.parametrize("form", CLEAN)
def test_forms_of_time(tmp_path, form):
    assert_clean(tmp_path, CLEAN[form])


@pytest.mark.parametrize(
    "text",
    [
        in_zone("Time (IST),x", 5.5),
        in_zone("Time (India time),x", 5.5),
        in_zone("Time zone: India Standard Time\ntime,x", 5.5),
        in_zone("Times are in India time\ntime,x", 5.5),
        in_zone("Time zone: UTC\nAll times Asia/Kolkata\ntime,x", 5.5),
        rows("time,timezone,x", lambda t, v: f"{at(t, 5.5)},India,{v}"),
        rows("time,x", lambda t, v: f"{at(t, 5.5)} IST,{v}"),
        in_zone("Time NPT,x", 5.5),
        in_zone("All times are Delhi time\ntime,x", 5.5),
        reply(5.5, timezone="Bombay"),
    ],
    ids=lambda text: text[:30],
)
def test_a_zone_that_is_not_understood_is_refused(tmp_path, text):
    assert_settled(tmp_path, text, timezone="Asia/Kolkata")


def hours_of(day, zone=BERLIN, days=1, step=HOUR):
    """The starts of the periods of whole calendar days, on the zone's clock."""
    start, end = (
        datetime.combine(day + timedelta(n), time(), zone).astimezone(UTC) for n in (0, days)
    )
    return [(start + n * step).astimezone(zone) for n in range((end - start) // step)]


def day_plan(day, zone=BERLIN, minutes=60):
    return [
        f"start={day}T00:00",
        "horizon_hours=null",
        f"step_minutes={minutes}",
        f"timezone={zone}",
    ]


def flow(moment):
    return 200.0 + moment.timestamp() / 900 * 17 % 97


def counted(t, step=HOUR):
    return round((t.timestamp() - t.replace(hour=0, minute=0, fold=0).timestamp()) / step.seconds)


def after(t, step=HOUR):
    return (t.astimezone(UTC) + step).astimezone(t.tzinfo)


@pytest.mark.parametrize("heading", ["Time (CET)", "Time (UTC+1)"])
def test_a_winter_label_on_summer_data_is_refused(tmp_path, heading):
    day = date(2026, 7, 14)
    text = f"{heading},x\n" + "".join(
        f"{t:%F %R},{flow(t)}\n" for t in hours_of(day - HOUR * 24, days=3)
    )
    with pytest.raises(InputError, match=r"`timezone` to Europe/Berlin.*Etc/GMT-1"):
        read(tmp_path, text, day_plan(day))
    fixed = read(tmp_path, text, day_plan(day), timezone="Etc/GMT-1")
    assert fixed == ([flow(t - HOUR) for t in hours_of(day)], [])


NUMBERINGS = {
    "counted from 1": ("Date,Hour", lambda t: f"{t:%F},{counted(t) + 1}"),
    "counted from 0": ("Date,Hour", lambda t: f"{t:%F},{counted(t)}"),
    "by the clock from 0": ("Date,Hour", lambda t: f"{t:%F},{t.hour}"),
    "hour ending": ("Date,Hour Ending", lambda t: f"{t:%F},{t.hour + 1}"),
    "lettered": ("Datum,Stunde", lambda t: f"{t:%d.%m.%Y},{t.hour + 1}{'B' * t.fold}"),
    "25 in its place": ("OPR_DT,OPR_HR", lambda t: f"{t:%F},{25 if t.fold else t.hour + 1}"),
    "ranges": ("Date,Hours", lambda t: f"{t:%F},{t.hour:02} - {(t.hour + 1) % 24:02}"),
    "parts": ("Year,Month,Day,Hour", lambda t: f"{t:%Y,%m,%d},{t.hour + 1}"),
    "ends by the old clock": (
        "Date,Hour Ending,Repeated Hour Flag",
        lambda t: f"{t:%F},{t.hour + 1:02}:00,{'NY'[t.fold]}",
    ),
    "ends by the new clock": ("period_end", lambda t: f"{after(t):%F %R}"),
    "up to 24:00": ("Date,Time", lambda t: f"{t:%F},{t.hour + 1:02}:00"),
    "periods by the new clock": ("MTU", lambda t: f"{t:%F %R} - {after(t):%F %R}"),
    "periods by the old clock": ("MTU", lambda t: f"{t:%F %R}-{t.hour + 1:02}:00"),
    "from and to": ("from,to", lambda t: f"{t:%F %R},{after(t):%F %R}"),
}
CHANGES = [
    (BERLIN, date(2026, 3, 17)),
    (BERLIN, date(2026, 3, 29)),
    (BERLIN, date(2026, 10, 25)),
    (ZoneInfo("America/Chicago"), date(2026, 3, 8)),
    (ZoneInfo("America/Chicago"), date(2026, 11, 1)),
]


@pytest.mark.parametrize("form", NUMBERINGS)
def test_numbered_hours_and_periods_through_the_changes_of_clocks(tmp_path, form):
    header, cells = NUMBERINGS[form]
    for zone, day in CHANGES:
        lines = [f"{cells(t)},{flow(t)}\n" for t in hours_of(day - timedelta(1), zone, 3)]
        for order in (1, -1):
            outcome = read(tmp_path, f"{header},x\n" + "".join(lines[::order]), day_plan(day, zone))
            assert outcome == ([flow(t) for t in hours_of(day, zone)], []), (day, order)


@pytest.mark.parametrize(("zone", "day"), CHANGES[:3])
def test_settlement_periods_of_one_day(tmp_path, zone, day):
    half = HOUR / 2
    times = hours_of(day, zone, step=half)
    text = "Date,Period,x [l]\n" + "".join(
        f"{t:%F},{counted(t, half) + 1},{flow(t) / 2}\n" for t in times
    )
    assert read(tmp_path, text, day_plan(day, zone, 30)) == (list(map(flow, times)), [])


def test_a_part_of_a_day_does_not_show_how_it_is_numbered(tmp_path):
    plan = ["step_minutes=60", "horizon_hours=4"]
    text = "Date,Hour,x\n" + "".join(f"2026-03-02,{n},{200 + n}\n" for n in range(4, 14))
    with pytest.raises(InputError, match="`stamped`"):
        read(tmp_path, text, plan)
    assert read(tmp_path, text, plan, stamped="start") == ([206, 207, 208, 209], [])
    assert read(tmp_path, text, plan, stamped="end") == ([207, 208, 209, 210], [])
    text = text.replace("Hour", "Period")
    with pytest.raises(InputError, match="`period_minutes`"):
        read(tmp_path, text, plan)
    assert read(tmp_path, text, plan, period_minutes=60) == ([207, 208, 209, 210], [])


def test_a_level_at_a_numbered_hour_is_that_at_its_end():
    text = "Date,Hour Ending,level\n" + "".join(f"2026-03-02,{n},{200 + n}\n" for n in range(1, 9))
    assert filled(text, "tank.initial").value == 206


@pytest.mark.parametrize(
    "heading",
    ["{0:02}:00", "{1:02}:00", "{1}", "H{1:02}", "{0}", "{0:02}:00-{1:02}:00", "{0:02}:00 [l/h]"],
)
def test_a_day_in_each_row_or_column(tmp_path, heading):
    day = date(2026, 3, 17)
    days = [day + timedelta(n) for n in (-1, 0, 1)]
    cells = [["Day", *(heading.format(n, n + 1) for n in range(24))]]
    cells += [[f"{it:%d/%m/%Y}", *map(flow, hours_of(it))] for it in days]
    forms = [cells] + [
        [["Hour", *(it[0] for it in cells[1:])], *list(zip(*cells, strict=True))[1:]]
    ] * ("[" not in heading)
    for form in forms:
        text = "Sump\n" + "".join(";".join(map(str, row)) + "\n" for row in form)
        assert read(tmp_path, text, day_plan(day)) == (list(map(flow, hours_of(day))), [])


@pytest.mark.parametrize(("zone", "day"), CHANGES[:3])
def test_a_workbook_with_a_column_for_the_twenty_fifth_hour(tmp_path, zone, day):
    days = [day + timedelta(n) for n in (-1, 0, 1)]
    sheet = [["Date", *range(1, 26)], *([it, *map(flow, hours_of(it, zone))] for it in days)]
    for planned in days:
        outcome = read(tmp_path, workbook(Data=sheet), day_plan(planned), name="a.xlsx")
        assert outcome == (list(map(flow, hours_of(planned))), [])


def test_a_missing_period_is_a_gap_even_if_the_rows_are_regular(tmp_path):
    text = rows("from,to,x", lambda t, v: f"{t},{t + STEP / 2},{v}")
    with pytest.raises(InputError, match="gaps add up"):
        read(tmp_path, text)


def test_values_without_times_must_start_with_the_plan(tmp_path):
    def values(start):
        return json.dumps({"start": start, "values": INFLOW})

    assert read(tmp_path, values("2026-03-02T05:00Z"))[0] == INFLOW
    with pytest.raises(InputError, match="not the plan's start"):
        read(tmp_path, values("2026-03-02T06:00Z"))


@pytest.mark.parametrize("layout", [*SPELLINGS, "%F %T.%f", "%F %R-%R", "%d%b%y:%T", "%T"])
def test_many_times_at_once_are_read_as_each_is_alone(layout):
    rng = random.Random(layout)
    times = sorted(datetime(2026, 3, 2, 22) + rng.random() * 4 * HOUR for _ in range(150))
    cells = [f"{t:{layout}}" for t in times]
    for position in rng.sample(range(150), 10):
        cells[position] = cells[position].replace(rng.choice("0123"), rng.choice("679:x"))
    together, alone = read_stamps(cells, None, False), Stamps.of(list(map(read_stamp, cells)))
    np.testing.assert_array_equal(together.days, alone.days)
    np.testing.assert_allclose(together.seconds, alone.seconds, atol=1e-6)
    assert together.zones.tolist() == alone.zones.tolist()


def test_a_day_in_each_row_among_other_columns(tmp_path):
    day, clocks = date(2026, 3, 17), ",".join(f"{n:02}:00" for n in range(24))
    days = [day + timedelta(n) for n in (-1, 0, 1)]
    for header, layout in [
        (f"Meter,Date,Unit,{clocks},Daily maximum", "M1,{0},m3/h,{1},0.3"),
        (f"Year,Month,Day,{clocks}\n,," + ",m3/h" * 24, "{0:%Y,%m,%d},{1}"),
    ]:
        lines = [
            layout.format(it, ",".join(str(flow(t) / 1000) for t in hours_of(it))) for it in days
        ]
        outcome = read(tmp_path, "\n".join([header, *lines, ""]), day_plan(day))
        assert outcome == (pytest.approx(list(map(flow, hours_of(day)))), [])
