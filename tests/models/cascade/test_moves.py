"""Current beside new set points, the largest move and the least gain."""

import pytest

from models.cascade.check import check
from models.cascade.plan import CascadePlan
from models.cascade.problem import CascadeProblem
from models.core.solving import describe, solve
from tests.models.cascade.cascades import example, first_order, solved
from tests.soak.cascades import inhibited_states, step, tank_file


def tank(changes=None, **volume):
    return first_order(1, {"volume": {"min": 1, "max": 4, "current": 1} | volume}, **changes or {})


def test_a_move_is_limited_shown_and_checked():
    fields = tank(max_move=0.5)
    problem, result = CascadeProblem.model_validate(fields), solved(fields)
    assert result.objective == pytest.approx(0.6)
    [moves] = [it for it in describe(problem, result.plan).tables if it.name == "moves"]
    assert moves.rows == (("r1 volume", 1, 1.5, 0.5, "m3"),)
    further = CascadePlan(**solved(tank(max_move=0.6)).plan)
    assert "more than its max_move" in check(problem, further).violations[0]


def test_a_share_moves_no_further_than_allowed():
    fields = first_order(2)
    fields["reactors"]["r2"]["liquid_to"] = {"r1": {"current": 0.7, "max_move": 0.2}, "product": {}}
    assert solved(fields, "local").objective == pytest.approx(1 - 1 / (2 * 1.5**2 - 1))


def test_a_largest_move_that_holds_the_output_back_is_named():
    result = solved(tank({"required_output": 0.7}, max_move=0.5))
    assert "reactors.r1.volume.max_move" in result.diagnosis.message


@pytest.mark.parametrize(
    ("changes", "output"),
    [
        ({"min_gain": 0.29}, 0.8),
        ({"min_gain": 0.31}, 0.5),
        ({"min_gain_percent": 59}, 0.8),
        ({"min_gain_percent": 61}, 0.5),
        ({"min_gain": 0.31, "required_output": 0.55}, 0.8),  # a broken limit is always mended
    ],
)
def test_a_small_gain_is_not_worth_a_move(changes, output):
    result = solved(tank(changes))
    assert result.objective == pytest.approx(output)
    if output == 0.5:
        assert result.status == "feasible" and result.plan["reactors"]["r1"]["volume"] == 1
        assert result.plan["current"]["forgone"] == pytest.approx(0.3)


def test_what_needs_a_current_value_says_so():
    warnings = solved(tank({"min_gain": 1}, current=None, max_move=1), "local").warnings
    assert "max_move does not hold for reactors.r1.volume" in warnings[0]
    assert "least gain is not applied" in warnings[1]


def test_a_move_that_stays_on_the_present_branch_is_warned_of():
    reaction = step("A", "B", "c[A] / (1 + 20 * c[A])^2")
    result = solved(
        tank_file([reaction], {"A": 1}, [{"volume": {"min": 50, "max": 100, "current": 60}}])
    )
    assert result.objective == pytest.approx(1 - min(inhibited_states(1, 20, 100)))
    assert result.plan["current"]["leads_to_plan"] is False
    assert "does not lead from the current state" in result.warnings[-1]


@pytest.mark.parametrize(("measured", "is_lit"), [(30, False), (150, True)])
def test_a_measured_temperature_says_which_state_the_plant_is_in(measured, is_lit):
    problem = example(
        "exothermic-tank",
        "reactors.tank.cooling.ua=10000",
        "feeds.fresh.temperature=25",
        f"reactors.tank.temperature={{max: 300, current: {measured}}}",
        "stability.back_off_kelvin=0",
    )
    assert (solve(problem, "local").plan["current"]["totals"]["output"] > 0.9) == is_lit


def test_operators_are_told_the_set_points_and_the_moves():
    fields = tank({"start": "2026-03-02T06:00", "timezone": "Europe/Berlin"}, max_move=0.5)
    report = describe(CascadeProblem.model_validate(fields), solved(fields, "local").plan)
    [move] = report.actions
    assert move.at.isoformat() == "2026-03-02T06:00:00+01:00"
    assert move.text == "Raise r1 volume from 1 to 1.5 m3"
    assert [it.text for it in report.set_points_at(move.at)] == ["1.5 m3", "1 m3/h to r1"]
