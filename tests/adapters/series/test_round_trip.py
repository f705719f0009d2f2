"""Random samples, written in a random dialect, come back as their minute-by-minute means."""

import csv
import random
from datetime import UTC, date, datetime, time, timedelta
from io import StringIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.errors import InputError
from tests.adapters.reading import read, table
from tests.support import BERLIN

DAYS = st.sampled_from([date(2026, 3, 28), date(2026, 10, 24)]) | st.dates(
    date(2020, 1, 1), date(2035, 12, 31)
)
LAYOUTS = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d-%b-%y %H:%M", "%FT%T%z"]


@settings(max_examples=75)
@given(
    day=DAYS,
    seed=st.integers(0, 10**6),
    layout=st.sampled_from(LAYOUTS),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    unit=st.sampled_from([("l/h", 1), ("m³/h", 1000), ("L/min", 60)]),
    spacings=st.sampled_from([[20], [5], [60], [1, 4, 5, 10, 15]]),
    newest_first=st.booleans(),
    title=st.booleans(),
)
def test_round_trip(
    tmp_path_factory,
    day,
    seed,
    layout,
    separator,
    mark,
    encoding,
    unit,
    spacings,
    newest_first,
    title,
):
    rng = random.Random(seed)
    start, end = (
        datetime.combine(day + timedelta(n), time(6), BERLIN).astimezone(UTC) for n in (0, 1)
    )
    minutes, rows = [], []
    while (moment := start + timedelta(minutes=len(minutes))) < end:
        written = f"{rng.uniform(150, 300) / unit[1]:.5f}"
        rows.append([moment.astimezone(BERLIN).strftime(layout), written.replace(".", mark)])
        minutes += [float(written) * unit[1]] * rng.choice(spacings)
    text = StringIO()
    top = [["Prognose für Süd"], []] * title + [["Zeit", f"Zulauf [{unit[0]}]"]]
    csv.writer(text, delimiter=separator).writerows(top + rows[:: -1 if newest_first else 1])

    plan = [f"start={day}T06:00", "horizon_hours=null"]
    inflow, warnings = read(tmp_path_factory.mktemp("trip"), text.getvalue().encode(encoding), plan)
    count = (end - start) // timedelta(minutes=20)
    assert inflow == pytest.approx([sum(minutes[20 * i : 20 * i + 20]) / 20 for i in range(count)])
    assert not warnings


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 1660), st.integers(0, 40), st.binary(max_size=6)), max_size=4)
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, damage):
    content = table().encode()
    for at, removed, inserted in damage:
        content = content[:at] + inserted + content[at + removed :]
    try:
        inflow, _ = read(tmp_path_factory.mktemp("damage"), content)
    except InputError as error:
        assert all("data.csv" in fault.place for fault in error.faults)
    else:
        assert len(inflow) == 72
