"""Nested JSON as services deliver it. All documents are synthetic."""

import json

import pytest

from adapters.errors import InputError
from adapters.tables.json_rows import json_grid, parse_json
from tests.adapters.reading import read
from tests.support import INFLOW, TIMES, case

EDGES = case("day-20min-a").timeline.edges[:-1]
SECONDS = [int(edge.timestamp()) for edge in EDGES]
STAMPS = [edge.isoformat() for edge in EDGES]
CUBIC = [value / 1000 for value in INFLOW]
ONES = [1.0] * len(INFLOW)


def pairs(values, times=SECONDS):
    return [list(pair) for pair in zip(times, values, strict=True)]


def prometheus(*series):
    result = [{"metric": labels, "values": pairs(map(str, values))} for labels, values in series]
    return {"status": "success", "data": {"resultType": "matrix", "result": result}}


def pi_values(values, unit):
    return [
        {"Timestamp": time, "Value": value, "UnitsAbbreviation": unit, "Good": True}
        for time, value in pairs(values, STAMPS)
    ]


def influx(name, values):
    return {"name": name, "columns": ["time", "mean"], "values": pairs(values, STAMPS)}


def grafana_frame():
    fields = [{"name": "Time"}, {"name": "flow", "config": {"unit": "m3/h"}}]
    frame = {"schema": {"fields": fields}, "data": {"values": [STAMPS, CUBIC]}}
    return {"results": {"A": {"frames": [frame]}}}


def by_day():
    days = {}
    for time, value in zip(TIMES, INFLOW, strict=True):
        days.setdefault(f"{time:%Y-%m-%d}", []).append({"time": f"{time:%H:%M}", "value": value})
    return [{"date": day, "hours": hours} for day, hours in days.items()]


TWO_LINES = prometheus(
    ({"__name__": "flow", "line": "FI-100"}, ONES), ({"__name__": "flow", "line": "FI-101"}, INFLOW)
)
DOCUMENTS = {
    "Prometheus": (prometheus(({"__name__": "sump_inflow"}, INFLOW)), {}),
    "Prometheus, no labels": (prometheus(({}, INFLOW)), {}),
    "Prometheus, by label": (TWO_LINES, {"tag": "FI-101"}),
    "Prometheus, by path": (TWO_LINES, {"rows_at": "data.result.1.values"}),
    "InfluxDB": ({"results": [{"series": [influx("ph", ONES), influx("inflow", INFLOW)]}]}, {}),
    "Graphite": ([{"target": "sump", "datapoints": [[v, t] for t, v in pairs(INFLOW)]}], {}),
    "OpenTSDB": ([{"metric": "sump", "dps": dict(pairs(INFLOW))}], {}),
    "Grafana": (grafana_frame(), {}),
    "PI summary": (
        {"Items": [{"Type": "Average", "Value": it} for it in pi_values(CUBIC, "m3/h")]},
        {},
    ),
    "PI stream set": (
        {
            "Items": [
                {"Name": "AI-7", "UnitsAbbreviation": "%", "Items": pi_values(ONES, "")},
                {"Name": "FI-101", "UnitsAbbreviation": "m3/h", "Items": pi_values(CUBIC, "")},
            ]
        },
        {"tag": "FI-101"},
    ),
    "units by column": (
        {
            "daily_units": {"inflow": "l/d"},
            "hourly_units": {"time": "iso8601", "inflow": "m³/h"},
            "hourly": {"time": STAMPS, "inflow": CUBIC},
        },
        {},
    ),
    "shared times": (
        {
            "times": STAMPS,
            "series": [
                {"name": "level", "unit": "%", "data": ONES},
                {"name": "inflow", "unit": "m3/h", "data": CUBIC},
            ],
        },
        {},
    ),
    "a unit for each table": (
        {
            "level": {"unit": "%", "values": pairs(ONES)},
            "inflow": {"unit": "m3/h", "values": pairs(CUBIC)},
        },
        {},
    ),
    "pandas, split": ({"columns": ["inflow"], "index": STAMPS, "data": [[v] for v in INFLOW]}, {}),
    "pandas, columns": ({"time": dict(enumerate(STAMPS)), "inflow": dict(enumerate(INFLOW))}, {}),
    "a list for each day": (by_day(), {}),
}


@pytest.mark.parametrize("form", DOCUMENTS)
def test_a_nested_series_is_read(tmp_path, form):
    document, settings = DOCUMENTS[form]
    inflow, warnings = read(tmp_path, json.dumps(document), name="data.json", **settings)
    assert warnings == []
    assert inflow == pytest.approx(INFLOW)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (TWO_LINES, r"line=FI-100.*`tag`"),
        ({"a": pairs(ONES), "b": pairs(INFLOW)}, r"several lists \(a, b\).*`rows_at`"),
        ([{"raw": pairs(ONES), "clean": pairs(INFLOW)}], r"\(0.raw, 0.clean\).*`rows_at`"),
        ([{"time": STAMPS[0], "value": 1}, [STAMPS[1], 2]], "only some of the rows"),
    ],
)
def test_no_series_is_picked_by_chance(tmp_path, document, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, json.dumps(document), name="data.json")


def test_fields_at_every_level_around_the_rows_are_kept():
    inner = {"Good": False, "note": None, "values": pairs(INFLOW)}
    document = {"site": {"timezone": "GMT"}, "data": inner, "other": {"unit": "%", "values": [[1]]}}
    grid = json_grid([document], "reply", "data.values", "inflow")
    assert dict(grid.beside) == {"data.Good": False, "site.timezone": "GMT", "other": "(list)"}
    assert grid.unit is None


def test_a_prometheus_instant_is_one_row():
    reply = {"data": {"result": [{"metric": {"__name__": "level"}, "value": [SECONDS[0], "41"]}]}}
    rows = [list(row) for _, row in json_grid([reply], "reply", None, "initial").rows()]
    assert rows == [["tag", "time", "value"], ["level", SECONDS[0], "41"]]


def test_a_repeated_key_is_found_in_a_long_document():
    text = "[" + '{"time": 1, "value": 2},' * 50_000 + '{"value": 1, "value": 2}]'
    with pytest.raises(InputError, match="gives value twice"):
        parse_json(text, "long.json")
