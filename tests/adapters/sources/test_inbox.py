import os
import time
from threading import Thread

import pytest

from adapters.errors import InputError
from tests.adapters.reading import table
from tests.adapters.sources.asking import account, ask
from tests.support import INFLOW


@pytest.fixture
def inbox(make_site):
    return make_site().inbox("storage")


def test_a_slow_copy_is_awaited(make_site, inbox):
    def copy(file):
        with file:
            for line in table().splitlines(keepends=True):
                file.write(line)
                file.flush()
                time.sleep(0.02)

    Thread(target=copy, args=((inbox / "a.csv").open("w"),)).start()
    assert list(ask(make_site, type="inbox")[0].problem.inflow) == INFLOW


def test_unfinished_files_and_other_names_are_left_alone(make_site, inbox):
    (inbox / "Forecast 1.CSV").write_text(table())
    for name in ("forecast 2.csv.part", "~$forecast.csv", ".forecast.csv", "level.csv"):
        (inbox / name).write_text("200")
    loaded, _ = ask(make_site, type="inbox", pattern="*forecast*", settle_seconds=0)
    assert list(loaded.problem.inflow) == INFLOW


def test_the_account_says_which_of_several_files_was_read(make_site, inbox):
    for name in ("a.csv", "b.csv"):
        (inbox / name).write_text(table())
    assert "file 1 of 2" in account(ask(make_site, type="inbox", settle_seconds=0)[1])


def test_an_empty_inbox(make_site):
    with pytest.raises(InputError, match="no file with inflow for 2026-03-02 has arrived"):
        ask(make_site, type="inbox")


def test_age_counts_for_undated_data_and_wherever_a_limit_is_set(make_site, inbox):
    def aged(text, hours, **settings):
        (inbox / "a.csv").write_text(text)
        os.utime(inbox / "a.csv", (time.time() - 3600 * hours,) * 2)
        return ask(make_site, type="inbox", settle_seconds=0, **settings)[0].problem

    assert list(aged(table(), 100).inflow) == INFLOW
    assert aged("207.5", 1, key="tank.initial").tank.initial == 207.5
    for text, hours, settings in [
        (table(), 3, {"max_age_minutes": 120}),
        (table(row="{t:%H:%M},{v}"), 23, {}),
        ("207.5", 23, {"key": "tank.initial"}),
    ]:
        with pytest.raises(InputError, match="is stale"):
            aged(text, hours, **settings)


@pytest.mark.parametrize(
    "text", ["207,5", "level\n207,5\n", "Füllstand [l];207,5\n", "level,207.5"]
)
def test_one_value_as_people_write_it(make_site, inbox, text):
    (inbox / "level.txt").write_text(text)
    loaded, _ = ask(make_site, "tank.initial", type="inbox", settle_seconds=0)
    assert loaded.problem.tank.initial == 207.5
