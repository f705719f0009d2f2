"""Several steady states, their stability, margins, back-offs and start-ups."""

import math
import random

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from models.cascade.check import check
from models.cascade.methods import strategies
from models.cascade.plan import CascadePlan
from models.cascade.problem import CascadeProblem
from models.core.solving import describe, solve
from tests.models.cascade.cascades import example, solved
from tests.models.seeds import seeds
from tests.soak.cascades import inhibited_states, step, tank_file

COOLANT = "reactors.tank.cooling.coolant_temperature"
# The volumes between which a rate of A / (1 + 20 A)^2 has three states: 40 A^2 - 20 A + 1 = 0.
LOW_FOLD, HIGH_FOLD = ((1 - a) * (1 + 20 * a) ** 2 / a for a in sorted(np.roots([40, -20, 1])))


@pytest.fixture(autouse=True)
def no_proofs(monkeypatch):
    monkeypatch.setattr(strategies, "SECONDS_FOR_A_PROOF", 0)


def inhibited(volume, strength=20, **more):
    reaction = step("A", "B", f"c[A] / (1 + {strength} * c[A])^2")
    return tank_file([reaction], {"A": 1}, [{"volume": volume}], **more)


def least_volume(**more):
    aim = {"objective": "least_cost", "required_output": 0.8, "costs": {"reactor": "volume"}}
    return inhibited({"min": 1, "max": 300}, **aim, **more)


def textbook_tank(coolant, *settings):
    kelvins = f"{COOLANT}={coolant - 273.15}", "reactors.tank.temperature.max=300"
    return example("exothermic-tank", *kelvins, "stability.back_off_kelvin=0", *settings)


def test_the_best_of_three_states_is_planned_with_its_start_up(monkeypatch):
    monkeypatch.setattr(strategies, "SECONDS_FOR_A_PROOF", 60)
    result = solved(inhibited(333, 50, required_output=0.9))
    dynamics = result.plan["dynamics"]
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.99552176735))
    assert dynamics["start_up"]["filling"] == "batch"
    assert dynamics["start_up"]["output_from_feed"] == pytest.approx(
        1 - max(inhibited_states(1, 50, 333))
    )
    assert dynamics["other_states"][0]["is_stable"]
    assert "react out as a batch" in result.warnings[0]


def test_a_reaction_with_no_seed_in_the_feed_is_lit_and_washes_out_at_the_closed_form():
    result = solved(tank_file([step("A", "B", "c[A] * c[B]")], {"A": 1}, [{"volume": {"max": 4}}]))
    dynamics = result.plan["dynamics"]
    assert result.objective == pytest.approx(0.75) and dynamics["start_up"]["filling"] == "seeded"
    assert dynamics["growth_rate"] == pytest.approx(-0.25)
    [margin] = dynamics["margins"]
    assert (margin["event"], margin["at"]) == ("washout", pytest.approx(1, rel=1e-3))


def test_a_plan_on_the_fold_is_warned_of():
    result = solved(least_volume())
    assert result.objective == pytest.approx(LOW_FOLD, rel=1e-6) and result.objective > LOW_FOLD
    assert "close to extinction" in result.warnings[0] and "back_off_percent" in result.warnings[0]


@pytest.mark.parametrize("percent", [0.5, 30])
def test_a_back_off_keeps_its_distance_from_the_fold(percent):
    result = solved(least_volume(stability={"back_off_percent": percent}))
    assert result.objective == pytest.approx(LOW_FOLD / (1 - percent / 100), rel=1e-4)
    assert not any("close to" in it for it in result.warnings)


def test_the_distance_to_ignition():
    fields = inhibited(100, limits={"purity": {"B": {"max": 0.5}}})
    nearest = solved(fields).plan["dynamics"]["margins"][0]
    assert (nearest["key"], nearest["event"]) == ("feeds.fresh.flow", "ignition")
    assert nearest["at"] == pytest.approx(100 / HIGH_FOLD, rel=1e-4)


def test_an_unstable_optimum_gives_way_to_the_best_stable_state():
    """At most 90 % conversion lies on the middle branch, so the lower one's end is the best."""
    fields = inhibited({"min": 1, "max": 300}, limits={"concentrations": {"B": {"max": 0.9}}})
    assert solved(fields).objective == pytest.approx(1 - max(np.roots([40, -20, 1])), rel=2e-3)
    daring = solved(fields | {"stability": {"allow_unstable": True}})
    assert daring.objective == pytest.approx(0.9) and "is unstable" in daring.warnings[0]


def test_the_textbook_tank_at_300_kelvin_has_one_stable_state_of_three():
    result = solve(textbook_tank(300))
    assert result.objective == pytest.approx(0.12274705)
    assert result.plan["reactors"]["tank"]["temperature"] == pytest.approx(
        324.4754 - 273.15, abs=1e-3
    )
    assert not any(it["is_stable"] for it in result.plan["dynamics"]["other_states"])


def test_the_textbook_tank_at_305_kelvin_oscillates_and_is_planned_only_on_request():
    result = solve(textbook_tank(305))
    assert result.status == "no_plan" and "oscillate" in result.diagnosis.message
    problem = textbook_tank(305, "stability.allow_unstable=true")
    plan = solve(problem).plan
    assert "UNSTABLE" in {it.label: it.text for it in describe(problem, plan).facts}["Stability"]
    assert "does not allow" in check(textbook_tank(305), CascadePlan(**plan)).violations[0]
    silent = CascadePlan(**(plan | {"dynamics": None}))
    assert "does not say so" in check(problem, silent).violations[0]


def textbook_coolant(kelvin):
    rate = 7.2e10 * math.exp(-8750 / kelvin)
    return kelvin - (350 - kelvin + 5e4 / 239 * rate / (1 + rate)) * 23900 / 5e4


def test_the_example_keeps_one_kelvin_from_ignition():
    fold = -minimize_scalar(lambda it: -textbook_coolant(it), bounds=(320, 345)).fun
    plan = solve(example("exothermic-tank")).plan
    assert plan["reactors"]["tank"]["coolant_temperature"] == pytest.approx(fold - 274.15, abs=5e-3)
    assert plan["dynamics"]["margins"][0]["event"] == "ignition"


def test_the_distance_to_oscillation_is_where_the_trace_is_zero():
    def trace(kelvin):
        rate = 7.2e10 * math.exp(-8750 / kelvin)
        return -2 - rate - 5e4 / 23900 + 5e4 / 239 * rate / (1 + rate) * 8750 / kelvin**2

    margins = solve(textbook_tank(310)).plan["dynamics"]["margins"]
    [margin] = [it for it in margins if it["key"] == COOLANT]
    hopf = textbook_coolant(brentq(trace, 370, 400)) - 273.15
    assert (margin["event"], margin["at"]) == ("oscillation", pytest.approx(hopf, abs=2e-3))


def test_the_check_refuses_a_plan_without_the_back_off():
    plan = CascadePlan(**solved(inhibited(80), "auto").plan)
    for percent, is_kept in ((5, True), (6, False)):  # the fold is 5.3 % away
        problem = CascadeProblem.model_validate(
            inhibited(80, stability={"back_off_percent": percent})
        )
        assert (not check(problem, plan).violations) == is_kept


def test_a_back_off_that_cannot_be_kept_is_named():
    fields = inhibited(80, required_output=0.8, stability={"back_off_percent": 10})
    result = solved(fields)
    assert result.status == "no_plan" and "back-off" in result.diagnosis.message


@pytest.mark.parametrize("seed", seeds(2, 60))
def test_the_start_up_from_feed_ends_where_an_ode_solver_does(seed):
    chance = random.Random(seed)
    coolant, feed = chance.uniform(280, 325), chance.uniform(290, 360)

    def rates(_, state):
        a, kelvin = state
        rate = 7.2e10 * math.exp(-8750 / kelvin) * a
        return [1 - a - rate, feed - kelvin + 5e4 / 239 * rate - 1.5e4 / 23900 * (kelvin - coolant)]

    changes = f"feeds.fresh.temperature={feed - 273.15}", "reactors.tank.cooling.ua=15000"
    plan = solve(textbook_tank(coolant, *changes)).plan
    end = solve_ivp(rates, (0, 400), [1, feed], "LSODA", rtol=1e-9, atol=1e-12).y[:, -1]
    assert plan["dynamics"]["start_up"]["output_from_feed"] == pytest.approx(1 - end[0], rel=1e-4)


def test_a_warm_start_stays_on_its_branch():
    first = solved(inhibited(333, 50))
    again = solved(inhibited(340, 50), "local", warm_start=first.plan)
    assert again.warm_started and again.objective == pytest.approx(
        1 - min(inhibited_states(1, 50, 340))
    )


def test_a_catalogue_size_with_no_stable_state_is_passed_over():
    """With at most 97 % converted, 130 has no state, and 100 only its lowest stable one."""
    fields = inhibited({"sizes": [60, 100, 130]}, limits={"concentrations": {"B": {"max": 0.97}}})
    assert solved(fields).objective == pytest.approx(1 - max(inhibited_states(1, 20, 100)))


def test_a_washed_out_state_is_not_taken_for_the_current_one():
    growth = step("A", "B", "c[A] * c[B]^2")
    result = solved(tank_file([growth], {"A": 1}, [{"volume": {"max": 9, "current": 6.25}}]))
    assert result.plan["current"]["totals"]["output"] == pytest.approx(0.8)
