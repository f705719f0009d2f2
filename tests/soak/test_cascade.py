"""No false claim about a cascade, on problems whose stable optimum is known."""

import random
from copy import deepcopy

import pytest

from models.cascade.dynamics.multiplicity import steady_states
from models.cascade.dynamics.steady_state import Simulator
from models.cascade.methods import strategies
from models.cascade.methods.initialisation import at_random
from models.cascade.model.layout import layouts
from models.cascade.problem import CascadeProblem
from models.core.deadline import Deadline
from models.core.solving import accepts, solve
from tests.models.seeds import seeds
from tests.soak.cascades import FAMILIES, medley
from tests.soak.claims import assert_allows, assert_no_worse

by_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda it: it.__name__)
EDGE = 3e-3  # what a plan may lose by keeping a little damping at the edge of stability


def solved(fields):
    return solve(CascadeProblem.model_validate(fields))


@pytest.fixture(autouse=True)
def short_proofs(monkeypatch):
    monkeypatch.setattr(strategies, "SECONDS_FOR_A_PROOF", 1.0)


@by_family
@pytest.mark.parametrize("seed", seeds(1, 150))
def test_the_best_stable_state_is_found_and_never_denied(family, seed):
    case = family(random.Random(seed))
    result, sign = solved(case.fields), -1 if "objective" in case.fields else 1
    if case.best is None:
        assert result.plan is None
        return
    assert_allows(result, case.best, minimise=sign < 0, noise=1e-13)
    assert result.plan["dynamics"]["is_stable"]
    gain = sign * (result.objective - case.best)
    assert -EDGE * case.best <= gain <= (2e-5 + case.slack) * case.best + 1e-13


@by_family
@pytest.mark.parametrize("seed", seeds(0, 50, first=1000))
def test_requiring_what_a_plan_reaches_is_never_infeasible(family, seed):
    chance = random.Random(seed)
    fields = family(chance).fields
    first = solved(fields)
    if first.plan is None or first.plan["totals"]["output"] < 1e-13:
        fields.pop("required_output", None)
        first = solved(fields := fields | {"objective": "most_product"})
    if first.plan is None:
        pytest.skip("there is no stable state to require")
    required = first.plan["totals"]["output"] * chance.choice([1, 1 - 1e-7, 0.999, 0.9])
    again = solved(fields | {"required_output": required})
    assert_no_worse(again, first, minimise=fields.get("objective") == "least_cost", noise=1e-13)


@by_family
@pytest.mark.parametrize("seed", seeds(0, 50, first=2000))
def test_loosening_never_worsens_a_bound(family, seed):
    chance = random.Random(seed)
    fields = family(chance).fields
    loose = deepcopy(fields)
    for feed in loose["feeds"].values():
        flow = feed["flow"]
        least, most = (flow["min"], flow["max"]) if isinstance(flow, dict) else (flow, flow)
        feed["flow"] = {
            "min": least * chance.choice([0, 0.01, 0.7]),
            "max": most * chance.choice([1, 3, 1e3]),
        }
    if "required_output" in loose:
        loose["required_output"] *= chance.uniform(0.5, 1)
    original = solved(fields)
    if original.plan is None:
        pytest.skip("there is no plan that a bound could deny")
    assert_no_worse(solved(loose), original, minimise="objective" in fields, noise=1e-13)


@pytest.mark.parametrize("seed", seeds(0, 200, first=3000))
def test_no_checked_state_at_random_set_points_is_denied(seed):
    chance = random.Random(seed)
    problem = CascadeProblem.model_validate(medley(chance))
    result, layout = solve(problem), next(layouts(problem))
    simulator = Simulator(layout)
    reached = [
        state.values["objective",]
        for _ in range(12)
        for state in steady_states(simulator, at_random(layout, chance), 0, Deadline.after(60))
        if not state.breaks and accepts(problem, state.plan)
    ]
    if not reached:
        pytest.skip("no state that was drawn keeps the limits")
    assert_allows(result, max(reached))
