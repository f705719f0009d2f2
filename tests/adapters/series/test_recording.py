"""A history's columns are found by their names, and no other is taken for one that is missing."""

import pytest

from adapters.errors import InputError
from adapters.series.recording import Recording
from adapters.tables.options import ReadOptions
from adapters.tables.read import read_grids
from tests.adapters.reading import table
from tests.adapters.series.forms import STEP, need_for, rows
from tests.support import INFLOW


def recorded(text, name):
    options, need = ReadOptions(), need_for("inflow")
    found = Recording.read(
        read_grids(text.encode(), "a.csv", options, "inflow"), name, need, options
    )
    return found and found.means(need)[0]


@pytest.mark.parametrize(
    "text",
    [
        table("time,inflow,A,B", "{t},{v},1,2"),
        table("tag,time,value", "A,{t},1\ninflow,{t},{v}"),
        table("time,sump.inflow.pv,A", "{t},{v},1"),
        rows("period_end,inflow [l/interval]", lambda t, v: f"{t + STEP},{v / 3}"),
    ],
    ids=lambda text: text[:20],
)
def test_a_name_is_found_or_is_missing(text):
    assert recorded(text, "inflow") == pytest.approx(INFLOW)
    assert recorded(text, "forecast") is None


def test_a_fault_in_a_tag_far_down_is_not_taken_for_its_absence():
    text = table("tag,time,value,unit", "inflow,{t},{v},l/h") + table("", "forecast,{t},{v},bar")
    with pytest.raises(InputError, match="bar"):
        recorded(text, "forecast")
