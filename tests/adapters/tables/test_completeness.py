"""Files that say that they hold only a part of their rows, and tables in another currency."""

import json

import pytest

from adapters.errors import InputError
from adapters.problem_file import load_problem
from tests.adapters.reading import read
from tests.support import CASES, INFLOW, TIMES

PLANT = CASES / "field" / "mixed-currencies" / "problem.yaml"
TABLE = "name,product,price\nHarbour,blend,505\nRail,blend,540\n"
ROWS = [{"name": name, "product": "blend", "price": 505} for name in ("Harbour", "Rail")]


def markets(folder, text, *settings, **options):
    (folder / "data.csv").write_text(text)
    reference = json.dumps({"file": str(folder / "data.csv"), **options})
    return load_problem(PLANT, [*settings, f"markets={reference}"])


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (TABLE + "Page 1 of 2\n", "Page 1 of 2"),
        ("Showing 2 of 250 rows\n" + TABLE, "Showing 2 of 250 rows"),
        (TABLE + "# output truncated\n", "# output truncated"),
        (json.dumps({"items": ROWS, "page": 1, "pages": 3}), "pages"),
    ],
)
def test_a_part_of_a_table_is_refused_until_the_sign_is_ignored(tmp_path, text, sign):
    with pytest.raises(InputError, match="`ignore`"):
        markets(tmp_path, text)
    assert len(markets(tmp_path, text, ignore=[sign]).problem.markets) == 2


@pytest.mark.parametrize(
    "text",
    [TABLE + "Page 1 of 1\n", json.dumps({"items": ROWS, "pages": 1, "nextUpdate": "06:00"})],
)
def test_a_whole_table_is_read(tmp_path, text):
    assert len(markets(tmp_path, text).problem.markets) == 2


def test_a_series_in_a_file_with_a_link_to_more_is_refused(tmp_path):
    rows = [
        {"time": f"{t:%Y-%m-%d %H:%M}", "inflow": v} for t, v in zip(TIMES, INFLOW, strict=True)
    ]
    text = json.dumps({"data": rows, "nextPageToken": "abc"})
    with pytest.raises(InputError, match="rows are missing"):
        read(tmp_path, text)
    assert read(tmp_path, text, ignore=["nextPageToken"]) == (INFLOW, [])


@pytest.mark.parametrize(
    "text", [TABLE.replace(",5", ",$5"), TABLE.replace("price", "price [USD/t]")]
)
def test_another_currency_warns_if_the_problem_names_none_and_is_refused_if_it_does(tmp_path, text):
    [warning] = markets(tmp_path, text).warnings
    assert "`currency`" in warning
    assert not markets(tmp_path, text, "currency=USD").warnings
    with pytest.raises(InputError, match="`currency` is EUR"):
        markets(tmp_path, text, "currency=EUR")
