"""Differences between plans, in plant words."""

import re
from datetime import UTC, datetime

from adapters.problem_file import load_problem
from models.core.solving import describe, solve
from service.examples import PROBLEMS
from service.plans.differences import Side, differences
from tests.support import BERLIN, case


def compared(old, new, since=datetime(2026, 3, 2, tzinfo=UTC)):
    sides = (Side(it.model_dump(mode="json"), describe(it, solve(it).plan)) for it in (old, new))
    groups = differences(*sides, since, BERLIN)
    return {it.title: [(one.what, one.before, one.after) for one in it.changes] for it in groups}


def test_an_outage_and_a_limit_are_told_with_their_units_and_times():
    steady = "inflow=240", "tank.initial=150"
    outage = "outages=[{unit: burner, from: 2026-03-02T14:00, until: 2026-03-02T15:00}]"
    found = compared(case("day-60min", *steady), case("day-60min", *steady, outage, "tank.max=300"))
    assert found["What to do"] == [
        ("Mon 02 Mar 14:00", None, "Stop the burner for its outage"),
        ("Mon 02 Mar 15:00", None, "Restart the burner at 40 l/h"),
    ]
    assert found["What the plans were given"] == [
        ("Tank: highest allowed level", "260 l", "300 l"),
        ("Outages", None, "burner out from Mon 02 Mar 14:00 until 15:00"),
    ]


def test_no_row_is_named_by_a_key_of_the_file():
    path = PROBLEMS / "network-haverly.yaml"
    old = load_problem(path).problem
    new = load_problem(path, [f"markets.{name}.price=20" for name in old.markets]).problem
    found = compared(old, new)
    assert any(title.startswith("Shadow prices") for title in found)
    labels = [what for rows in found.values() for what, _, _ in rows]
    assert [it for it in labels if re.search(r"[a-z]\.[a-z]|_", it)] == []
