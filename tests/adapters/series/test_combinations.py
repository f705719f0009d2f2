"""One series, written in any combination of forms, gives the clean values or a refusal.

The file holds three days, so that a wrong zone or stamping would still cover the plan and give
other values. A refusal must name a setting, and with the true settings the file must be read.
"""

import csv
import json
import random
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from io import StringIO
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.errors import InputError
from tests.adapters.reading import read
from tests.support import BERLIN

DAYS = [date(2026, 3, 17), date(2026, 7, 4), date(2026, 3, 29), date(2026, 10, 25)]
CLOCKS = ["%F %R", "%FT%T", "%d.%m.%Y %R", "%m/%d/%Y %I:%M %p", "%d-%b-%y %T"]
HALVES = [("AM", "PM"), ("a. m.", "p. m."), ("π.μ.", "μ.μ.")]
# The zone, and what the file calls it.
ZONES = [
    ("UTC", "UTC"),
    ("Europe/London", "Europe/London"),
    ("Europe/Helsinki", "EET/EEST"),
    ("Etc/GMT-1", "CET"),
    ("Europe/Berlin", "local time"),
    ("Etc/GMT+5", "GMT-05:00"),
    ("Asia/Dhaka", "BDT"),
]
# As written, as it can be declared, and in l/h.
UNITS = [
    ("l/h", "l/h", 1),
    ("m³/h", "m3/h", 1000),
    ("litres per minute", "l/min", 60),
    ("Imp gal/min", "imp gal/min", 4.54609 * 60),
    ("MLD", "MLD", 1e6 / 24),
    ("XPH", "m3/h", 1000),
    ("l", "l/interval", None),
]
QUALITIES = [
    {},
    {"Quality": ("Good", "Bad")},
    {"Quality Detail": (192, 24)},
    {"Quality": (0, 1), "OPCQuality": (192, 0)},
    {"QC": ("V", "X")},
]
NEIGHBOURS = [{}, {"pH": 7.1}, {"Turbidity": "Bad"}, {"TI-7 [°C]": 81.5}, {"remark": "as usual"}]


@dataclass
class Export:
    """A file in the making, and the settings that say the truth about it."""

    columns: dict = field(default_factory=dict)
    beside: dict = field(default_factory=dict)
    truth: dict = field(default_factory=dict)


def add_times(export, rng, starts, step):
    key, called = rng.choice(ZONES)
    zone, layout, (morning, afternoon) = ZoneInfo(key), rng.choice(CLOCKS), rng.choice(HALVES)
    where = rng.choice(["heading", "column", "beside", "cells"])
    form = rng.choice(["start", "end", "end beside", "both", "period", "number"])
    where = "beside" if where == "cells" and form == "number" else where
    mark = f" ({called})" * (where == "heading")

    def written(moment):
        local = moment.astimezone(zone)
        if where == "cells":
            return local.isoformat()
        return f"{local:{layout}}".replace("AM", morning).replace("PM", afternoon)

    def number(moment):
        midnight = datetime.combine(moment.astimezone(zone).date(), time(), zone)
        return (moment - midnight) // step + 1

    if rng.random() < 0.3:
        export.columns["issued_at"] = [written(it - 5 * step) for it in starts]
    if form in ("start", "both"):
        export.columns["from" * (form == "both") + "time" * (form == "start") + mark] = list(
            map(written, starts)
        )
    if form in ("end", "end beside", "both"):
        heading = {"end": "period_end", "end beside": "time", "both": "to"}[form]
        export.columns[heading + mark] = [written(it + step) for it in starts]
    if form == "end beside":
        export.beside["timestamps"] = "end of interval"
    if form == "period":
        export.columns["MTU" + mark] = [f"{written(it)} - {written(it + step)}" for it in starts]
    if form == "number":
        export.columns["Date" + mark] = [str(it.astimezone(zone).date()) for it in starts]
        export.columns["Period"] = list(map(number, starts))
    if where == "column":
        export.columns["tz"] = [called] * len(starts)
    if where == "beside":
        export.beside["timezone"] = called
    export.truth["timezone"] = key


def add_values(export, rng, flows, step):
    written, declared, size = rng.choice(UNITS)
    where = rng.choice(["[]", "()", "column", "beside"])
    heading = rng.choice(["inflow", "value", "FI-204"])
    export.truth |= {"column": heading, "unit": declared}
    heading += f" {where[0]}{written}{where[1]}" * (len(where) == 2)
    neighbour = {name: [cell] * len(flows) for name, cell in rng.choice(NEIGHBOURS).items()}
    is_before = rng.random() < 0.5
    export.columns |= neighbour if is_before else {}
    size = size or 3600 / step.seconds
    export.columns[heading] = [float(f"{flow / size:.10g}") for flow in flows]
    if where == "column":
        export.columns["unit"] = [written] * len(flows)
    if where == "beside":
        export.beside["unit"] = written
    for name, (good, _) in (quality := rng.choice(QUALITIES)).items():
        export.columns[name] = [good] * len(flows)
        export.truth.setdefault("good", good)
    export.columns |= {} if is_before else neighbour
    return heading, quality


def as_text(export, rng, rows):
    if rng.random() < 0.3:
        records = [dict(zip(export.columns, row, strict=True)) for row in rows]
        return json.dumps({**export.beside, "data": records})
    text, separator = StringIO(), rng.choice(",;\t")
    for key, value in export.beside.items():
        text.write(rng.choice([f"# {key}: {value}\n", f"{key}{separator}{value}\n"]))
    if separator == ";":
        rows = [
            [str(it).replace(".", ",") if type(it) is float else it for it in row] for row in rows
        ]
    csv.writer(text, delimiter=separator).writerows([export.columns, *rows])
    return text.getvalue()


def check_a_combination(folder, seed):
    rng, export = random.Random(seed), Export()
    day, step = rng.choice(DAYS), timedelta(minutes=rng.choice([60, 60, 30]))
    start, end = (
        datetime.combine(day + timedelta(n), time(), BERLIN).astimezone(UTC) for n in (0, 1)
    )
    before, count = timedelta(days=1) // step, (end - start) // step
    starts = [start + n * step for n in range(-before, count + before)]
    flows = [rng.uniform(150, 300) for _ in starts]
    add_times(export, rng, starts, step)
    heading, quality = add_values(export, rng, flows, step)
    # A bad sample after one of the same flow: bridging it gives the clean series again.
    bad = before + 9
    flows[bad] = flows[bad - 1]
    export.columns[heading][bad] = 0 if quality else export.columns[heading][bad - 1]
    for name, (_, code) in quality.items():
        export.columns[name][bad] = code
    rows = list(zip(*export.columns.values(), strict=True))[:: rng.choice([1, 1, -1])]
    text = as_text(export, rng, rows)

    plan = [f"start={day}T00:00", "horizon_hours=null", f"step_minutes={step.seconds // 60}"]
    declared = {}
    while True:
        try:
            inflow, warnings = read(folder, text, plan, **declared)
            break
        except InputError as refusal:
            named = [it for it in export.truth if f"`{it}`" in str(refusal) and it not in declared]
            assert named, f"{refusal}\n{declared}\n{text[:500]}"
            declared[named[0]] = export.truth[named[0]]
    assert inflow == pytest.approx(flows[before : before + count], rel=1e-6), text[:500]
    unexpected = [it for it in warnings if "bad sample" not in it and "setting `unit`." not in it]
    assert not unexpected, f"{unexpected}\n{text[:500]}"


@settings(max_examples=150)
@given(st.integers(0, 10**9))
def test_any_combination_is_read_rightly_or_refused(tmp_path_factory, seed):
    check_a_combination(tmp_path_factory.mktemp("forms"), seed)


@pytest.mark.soak
def test_many_more_combinations(tmp_path):
    for seed in range(5000):
        check_a_combination(tmp_path, seed)
