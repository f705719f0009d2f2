import math

import pytest

from models.core.solving import Answer, CheckFailed, solve
from models.storage import solve as storage_solve
from models.storage.check import check
from models.storage.plan import StoragePlan
from tests.support import case

# The level rises by 10 l an hour while the burner is at 40, and falls by 10 l at 60.
BASE = ["horizon_hours=4", "inflow=200"]
PLAN = StoragePlan(
    recovery_rate=150, changes=2, burner=(40, 60, 60, 40), level=(210, 200, 190, 200), burned=200
)


def test_a_sound_plan_passes_and_its_objective_is_recomputed():
    verdict = check(case("day-60min", *BASE), PLAN)
    assert (verdict.objective, verdict.violations) == (150, [])


@pytest.mark.parametrize(
    ("rule", "complaint"),
    [
        (["tank.max=209.99"], "too high"),
        (["tank.min=190.01"], "too low"),
        (["tank.margin=50.01"], "too high"),
        (["tank.min=185", "tank.margin=5.01"], "too low"),
        (["tank.final_min=200.01"], "final level"),
        (["recovery.max=149.99"], "outside the unit's range"),
        (["recovery.min=150.01"], "outside the unit's range"),
        (["recovery.fixed=149"], "not the fixed rate"),
        (["recovery.per_day=true"], "daily rates"),
        (["burner.max=55"], "outside its range"),
        (["burner.min=45"], "outside its range"),
        (["burner.step=8"], "multiple"),
        (["burner.max_changes=1"], "more than allowed"),
        (["burner.max_changes_per_day=1"], "on day 1"),
        (["burner.initial=45"], "makes 3"),
        (["burner.min_hold_minutes=61"], "held only 60"),
        (["burner.initial=40", "burner.min_hold_minutes=121"], "held only 120"),
        (["burner.initial=40", "burner.min_hold_minutes=90", "burner.held_minutes=20"], "only 80"),
    ],
)
def test_each_rule_is_enforced(rule, complaint):
    assert complaint in " ".join(check(case("day-60min", *BASE, *rule), PLAN).violations)


@pytest.mark.parametrize(
    ("tampering", "complaint"),
    [
        ({"recovery_rate": 150.01}, "not 210"),
        ({"recovery_rate": math.nan}, "outside"),
        ({"changes": 1}, "states 1 changes"),
        ({"burner": (40, 60, 65, 40)}, "not 190"),
        ({"burner": (40, 60, math.nan, 40)}, "outside its range"),
        ({"burner": (40, 60, 60)}, "each interval"),
        ({"level": (210, 200, 191, 200)}, "not 191"),
        ({"level": (210, 200, math.nan, 200)}, "not nan"),
        ({"burned": 199}, "burns 200"),
        ({"daily_rates": (150,)}, "daily rates"),
    ],
)
def test_a_tampered_plan_is_rejected(tampering, complaint):
    verdict = check(case("day-60min", *BASE), PLAN.model_copy(update=tampering))
    assert complaint in " ".join(verdict.violations)


@pytest.mark.parametrize(
    "answer",
    [
        Answer("optimal", PLAN.model_copy(update={"changes": 0}), objective=150),
        Answer("optimal", PLAN, objective=151),
    ],
)
def test_a_faulty_method_gets_no_plan_out(monkeypatch, answer):
    monkeypatch.setattr(storage_solve, "solve", lambda problem, request: answer)
    with pytest.raises(CheckFailed):
        solve(case("day-60min", *BASE))


@pytest.mark.parametrize(
    ("rule", "complaint"),
    [("tank.min=190.01", "too low"), ("recovery.min=150.01", "outside the unit's range")],
)
def test_a_huge_number_for_no_limit_loosens_no_other_limit(rule, complaint):
    problem = case("day-60min", *BASE, "tank.max=1000000000", "recovery.max=1000000000", rule)
    assert complaint in "; ".join(check(problem, PLAN).violations)
