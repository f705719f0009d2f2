"""One day's inflow in many forms. Each must give the clean values, unaided and without warning."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from adapters.errors import InputError
from adapters.problem_file import load_problem
from tests.adapters.reading import read, table, workbook
from tests.support import BERLIN, CASES, INFLOW, TIMES


def utc(t):
    return t.replace(tzinfo=BERLIN).astimezone(UTC)


def serial(t):
    return (t - datetime(1899, 12, 30)) / timedelta(days=1)


SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d %H:%M:%S.000",
    "%Y-%m-%dT%H:%M+01:00",
    "%Y-%m-%d %H:%M +0100",
    "%Y-%m-%d %H:%M CET",
    "%Y/%-m/%-d %-H:%M",
    "%Y.%m.%d %H:%M",
    "%d.%m.%Y %H:%M",
    "%d.%m.%y %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %H:%M",
    "%-m/%-d/%y %-I:%M %p",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%m-%Y %H.%M",
    "%d-%b-%y %H:%M",
    "%d-%b-%Y %H:%M:%S.0",
    "%d %B %Y %H:%M",
    "%b %d, %Y %H:%M",
    "%a %b %d %H:%M:%S %Y",
    "%A, %B %-d, %Y %-I:%M %p",
    "%d. März %Y %H:%M Uhr",
    "%d/%m/%Y %Hh%M",
    "%Y年%-m月%-d日 %-H時%M分",
    "令和8年%-m月%-d日 %H:%M",
    "%Y%m%d%H%M",
    "%Y%m%dT%H%M%S",
    "%Y%m%d %H%M",
    "%y/%m/%d %H:%M",
    "%d%b%Y:%H:%M:%S",
    "%H:%M %d.%m.%Y",
    "%d.%m.%Y, %H:%M",
    "%Y-%m-%d %H:%M:%S.0000000",
]

FORMS = {
    "no header": table(header=""),
    "value first": table("Inflow,Time", "{v},{t}"),
    "capitals": table("TIME , INFLOW", "{t} , {v}"),
    "quoted": table('"time","inflow"', '"{t}","{v}"'),
    "quoted decimal commas": table(row='{t},"{c}"'),
    "bars": table("time|inflow", "{t}|{v}"),
    "tabs and decimal commas": table("Zeit\tZulauf", "{t:%d.%m.%Y %H:%M}\t{c}"),
    "semicolons and points": table("time;inflow", "{t};{v}"),
    "separator line": table("sep=;\ntime;inflow", "{t};{c}"),
    "aligned": table("Time stamp           Inflow", "{t}  {v:8.1f}"),
    "spaces": table("date time inflow", "{t:%Y-%m-%d %H:%M} {v}"),
    "spaces and decimal commas": table("Zeit Zulauf", "{t:%d.%m.%Y %H:%M} {c}"),
    "three decimals": table(row="{t},{v:.3f}"),
    "scientific": table(row="{t},{v:.4E}"),
    "two time columns": table("Datum;Uhrzeit;Zulauf", "{t:%d.%m.%Y};{t:%H:%M};{c}"),
    "time before date": table("time,date,inflow", "{t:%H:%M},{t:%Y-%m-%d},{v}"),
    "date only where it changes": table(
        "date,time,inflow",
        lambda i, t, v, c: f"{t.date() if i in (0, 54) else ''},{t:%H:%M},{v}",
    ),
    "midnight without a time": table().replace("2026-03-03 00:00", "2026-03-03"),
    "midnight as 24:00": table().replace("2026-03-03 00:00", "2026-03-02 24:00"),
    "from and to": table(
        "from,to,inflow", lambda i, t, v, c: f"{t},{t + timedelta(minutes=20)},{v}"
    ),
    "period": table(
        "date,period,inflow",
        lambda i, t, v, c: f"{t.date()},{t:%H:%M}-{t + timedelta(minutes=20):%H:%M},{v}",
    ),
    "issue time": table("issued,valid,inflow", "2026-03-02 05:30,{t},{v}"),
    "row numbers": table(",time,FI-101", "{i},{t},{v}"),
    "utc": table(row=lambda i, t, v, c: f"{utc(t):%Y-%m-%dT%H:%MZ},{v}"),
    "utc in the heading": table("Time (UTC),x", lambda i, t, v, c: f"{utc(t):%Y-%m-%d %H:%M},{v}"),
    "epoch seconds": table("", lambda i, t, v, c: f"{utc(t).timestamp():.0f},{v}"),
    "epoch milliseconds": table("ts,x", lambda i, t, v, c: f"{utc(t).timestamp() * 1000:.0f},{v}"),
    "serial": table(row=lambda i, t, v, c: f"{serial(t):.5f},{v}"),
    "serial with commas": table(
        "Zeit;x", lambda i, t, v, c: f"{serial(t):.6f};{c}".replace(".", ",")
    ),
    "titles": table("Forecast, by-product\nPrinted,2026-03-02 05:30,page,1\n\ntime,inflow"),
    "comments": table("# exported 2026-03-02 05:30\n# time,inflow"),
    "totals": table() + "\nTotal,16314.0\nAverage,226.6\n72 rows exported\n",
    "header repeated": table().replace("2026-03-03 00:00", "\ntime,inflow\n2026-03-03 00:00"),
    "rows repeated": table() + table(header=""),
    "shuffled": table(times=TIMES[1::2] + TIMES[::2], values=INFLOW[1::2] + INFLOW[::2]),
    "wide, by name": table("time,level,inflow,temperature", "{t},200,{v},81"),
    "wide, by unit": table("time,TI-204 [°C],FI-101 [l/h]", "{t},81.5,{v}"),
    "remarks": table("time,FI-101 (PV),remark", "{t},{v},steady"),
    "unit row": table("time,FI-101\n,m3/h", lambda i, t, v, c: f"{t},{v / 1000}"),
    "unit row with a time pattern": table(
        "time,x\nyyyy-mm-dd,L/min", lambda i, t, v, c: f"{t},{v / 60}"
    ),
    "unit column": table("time,value,unit", lambda i, t, v, c: f"{t},{v * 24},l/d"),
    "a unit column for each": table(
        "time,vent,unit,inflow,unit", lambda i, t, v, c: f"{t},1,l/h,{v / 1000},m3/h"
    ),
    "unit in cells": table(row=lambda i, t, v, c: f"{t},{v / 1000} m³/h"),
    "unit in a name": table("time,inflow_m3_h", lambda i, t, v, c: f"{t},{v / 1000}"),
    "unit in capitals": table("TIME,FLOW (M3/HR)", lambda i, t, v, c: f"{t},{v / 1000}"),
    "unit in words": table("Zeit,Zulauf in m³/Std", lambda i, t, v, c: f"{t},{v / 1000}"),
    "unit in the title": table(
        "Forecast in m3/h\ntime,inflow", lambda i, t, v, c: f"{t},{v / 1000}"
    ),
    "gallons": table("time,flow (gpm)", lambda i, t, v, c: f"{t},{v / 3.785411784 / 60}"),
    "thousands": table(
        "t;x [l/d]", lambda i, t, v, c: f"{t};{v * 24:_.1f}".replace(".", ",").replace("_", ".")
    ),
    "ip21": table(
        "NAME,IP_TREND_TIME,IP_TREND_VALUE,IP_TREND_QLEVEL", "FI-101,{t:%d-%b-%y %H:%M:%S}.0,{v},0"
    ),
    "ignition": table(
        "tagid,intvalue,floatvalue,dataintegrity,t_stamp",
        lambda i, t, v, c: f"7,,{v},192,{utc(t).timestamp() * 1000:.0f}",
    ),
    "wincc": table(
        '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"',
        lambda i, t, v, c: f'"FI-101";"{t:%d.%m.%Y %H:%M:%S}";{c};1;{serial(t) * 1e6:.0f}',
    )
    + '"$RT_OFF$";"03.03.2026 05:50:00";0;2;46084243055\n"$RT_COUNT$";74;;;\n',
}

RECORDS = [{"time": t.isoformat(), "value": v} for t, v in zip(TIMES, INFLOW, strict=True)]
JSON_FORMS = {
    "records": RECORDS,
    "wrapped": {"plant": "south", "result": {"items": RECORDS}, "errors": []},
    "pairs": [[utc(t).timestamp(), v] for t, v in zip(TIMES, INFLOW, strict=True)],
    "columns": {"time": [r["time"] for r in RECORDS], "inflow": INFLOW},
    "by time": {r["time"]: r["value"] for r in RECORDS},
    "split": {
        "columns": ["time", "x [m3/h]"],
        "data": [[r["time"], r["value"] / 1e3] for r in RECORDS],
    },
    "unit beside": {"unit": "m3/h", "data": [r | {"value": r["value"] / 1e3} for r in RECORDS]},
    "pi web api": {
        "Links": {},
        "Items": [
            {"Timestamp": r["time"], "Value": r["value"], "Good": True, "Questionable": False}
            for r in RECORDS
        ],
        "UnitsAbbreviation": "L/h",
    },
}


def assert_clean(outcome):
    assert outcome == (pytest.approx(INFLOW, rel=1e-9), [])


@pytest.mark.parametrize("layout", SPELLINGS)
def test_spellings_of_the_time(tmp_path, layout):
    assert_clean(read(tmp_path, table("time;inflow", "{t:" + layout + "};{v}")))


@pytest.mark.parametrize("form", FORMS)
def test_layouts(tmp_path, form):
    assert_clean(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize("form", JSON_FORMS)
def test_json(tmp_path, form):
    assert_clean(read(tmp_path, json.dumps(JSON_FORMS[form]), name="data.json"))


def test_json_lines(tmp_path):
    assert_clean(read(tmp_path, "\n".join(map(json.dumps, RECORDS)) + "\n", name="data.jsonl"))


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *((name, "Zeit;Zufluß Süd [m³/h]") for name in ("cp1252", "cp850", "utf-8-sig", "utf-16")),
        *((name, "Heure;Débit prévu élément [m³/h]") for name in ("cp1252", "utf-16-be", "utf-32")),
        *(
            (name, "日時;流入量（ｍ３／ｈ）")
            for name in ("cp932", "euc_jp", "iso2022_jp", "utf-16-le")
        ),
        ("mac_roman", "Zeit;Zufluß Süd [m3/h]"),
        ("cp932", "時刻;流量[m3/h]"),
    ],
)
def test_encodings(tmp_path, encoding, header):
    text = table(header, lambda i, t, v, c: f"{t};{v / 1000}").replace("\n", "\r\n")
    assert_clean(read(tmp_path, text.encode(encoding), column=header.partition(";")[2]))


def test_workbooks(tmp_path):
    rows = list(zip(TIMES, INFLOW, strict=True))
    indented = [[], [None, "Forecast"], [None, "Time", "Flow"], *([None, *row] for row in rows)]
    split = [["Date", "Time", "Flow"], *([t.date(), t.time(), v] for t, v in rows)]
    wrong = [["Time", "Flow"], *([t, 1.0] for t in TIMES)]
    for sheets in (
        {"Read me": [["Synthetic data"]], "Data": [*indented, [None, "Total", "=SUM(C4:C75)"]]},
        {"Data": split},
        {"Data": [["Time", "Flow"], *([serial(t), str(v)] for t, v in rows)]},
        {"Level": wrong, "Inflow": split},
    ):
        assert_clean(read(tmp_path, workbook(**sheets), name="data.xlsx"))
    with pytest.raises(InputError, match=r"several sheets that fit \(A, B\)"):
        read(tmp_path, workbook(A=wrong, B=split), name="data.xlsx")
    assert_clean(read(tmp_path, workbook(A=wrong, B=split), name="data.xlsx", sheet="b"))


def test_each_tag_with_its_own_time_and_quality(tmp_path):
    header = "TI-204 Time;TI-204 ValueY;Quality;FI-101 Time;FI-101 ValueY;Quality"
    text = table(header, lambda i, t, v, c: f"{t - timedelta(hours=3)};81,5;Bad;{t};{c};Good")
    assert_clean(read(tmp_path, text.encode("utf-16"), tag="FI-101"))


@pytest.mark.parametrize(
    ("text", "declared", "doubt"),
    [
        (table("time,A,B", "{t},1,{v}"), {"column": "b"}, "`column`"),
        (table("", "{t},1,{v}"), {"column": 3}, "`column`"),
        (table("tag,time,value", "A,{t},1\nB.PV,{t},{v}"), {"tag": "B"}, "`tag`"),
        (table("time;x", "{t};{v:.3f}"), {"decimal": "."}, "`decimal`"),
        (table("time\tx", "{t}\t{c}00"), {"decimal": ","}, "`decimal`"),
        (table("time,x,status", "{t},{v},1\n{t},0,0"), {"good": 1}, "`good`"),
        (table(row="{t:%Y day %j %H:%M},{v}"), {"time_format": "%Y day %j %H:%M"}, "`time_format`"),
        (table(times=[t + timedelta(minutes=20) for t in TIMES]), {"stamped": "end"}, "`stamped`"),
        (
            table(times=[t + timedelta(hours=8) for t in TIMES]),
            {"timezone": "Asia/Tokyo"},
            "`timezone`",
        ),
        (table("time~x", "{t}~{v}"), {"separator": "~"}, "read as"),
    ],
    ids=lambda value: "file" if isinstance(value, str) and "\n" in value else str(value),
)
def test_what_is_in_doubt_is_refused_until_it_is_declared(tmp_path, text, declared, doubt):
    with pytest.raises(InputError, match=doubt):
        read(tmp_path, text)
    assert_clean(read(tmp_path, text, **declared))


def test_day_or_month_first_is_refused_when_both_cover_the_day(tmp_path):
    midnight = [datetime(2026, 3, 2) + timedelta(hours=hour) for hour in range(24)]
    text = table(
        row="02/03/2026 {t:%H:%M},200\n03/02/2026 {t:%H:%M},210", times=midnight, values=midnight
    )
    settings = ["start=2026-03-02T00:00"]
    with pytest.raises(InputError, match="`date_order`"):
        read(tmp_path, text, settings)
    assert set(read(tmp_path, text, settings, date_order="dmy")[0]) == {200}
    assert set(read(tmp_path, text, settings, date_order="mdy")[0]) == {210}


EXPORTS = json.loads((CASES / "exports" / "expected.json").read_text())
CAUSES = {
    "cut-short": "cut off",
    "yesterdays-file": "yesterday",
    "conflicting-rows": "row 22.*row 21",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_sample_exports(name):
    path = CASES / "exports" / f"{name}.yaml"
    if EXPORTS[name] == "refused":
        with pytest.raises(InputError, match=CAUSES[name]):
            load_problem(path)
        return
    loaded = load_problem(path)
    if EXPORTS[name] == "same":
        assert_clean((list(loaded.problem.inflow), loaded.warnings))
    else:
        assert "row 32" in loaded.warnings[0]
        assert loaded.problem.inflow[30] == INFLOW[29]
