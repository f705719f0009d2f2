"""Synthetic tanks in any unit and with huge numbers for no limit, against every burner schedule."""

from random import Random

import pytest

from models.core.solving import solve
from models.storage.problem import StorageProblem
from tests.models.seeds import seeds
from tests.models.storage.brute_force import optimum, tiny_problem
from tests.soak.claims import assert_agrees, assert_allows, assert_no_worse
from tests.support import put

METHODS = ["auto", "mip", "auto", "mip-highs", "auto", "konno"]
AMOUNTS = {"min", "max", "initial", "final_min", "margin", "fixed", "step"}


def nasty(seed):
    """A tiny problem, and the number by which its amounts are to be multiplied."""
    fields, random = tiny_problem(seed), Random(seed)
    for key in ("tank.max", "recovery.max"):
        if random.random() < 0.25:
            fields = put(fields, key, random.choice([10**5, 10**8]))
    return fields, random.choice([1, 2**-20, 2**-10, 1e-3, 1e3])


def solved(fields, factor, method=None):
    scaled = {
        part: {key: it * factor if key in AMOUNTS else it for key, it in fields[part].items()}
        for part in ("tank", "recovery", "burner")
    }
    scaled["inflow"] = [it * factor for it in fields["inflow"]]
    return solve(StorageProblem.model_validate(fields | scaled), method, 20)


@pytest.mark.parametrize("seed", seeds(12, 900, first=1000))
def test_against_every_schedule(seed):
    (fields, factor), method = nasty(seed), METHODS[seed % len(METHODS)]
    result, best = solved(fields, factor, method), optimum(fields)
    assert_agrees(result, best and best[0] * factor, noise=1e-6 * factor)
    if method != "konno":
        assert result.status == ("optimal" if best else "infeasible")
    if result.status == "optimal":
        assert (result.plan["changes"], result.plan["burned"] / factor) == pytest.approx(best[1:])


@pytest.mark.parametrize("seed", seeds(4, 200, first=2000))
def test_a_rate_for_each_day_a_looser_limit_and_a_rate_that_a_plan_reaches(seed):
    fields, factor = nasty(seed)
    original, noise = solved(fields, factor), 1e-6 * factor
    daily = fields | {"recovery": fields["recovery"] | {"per_day": True}}
    key = Random(seed).choice(["tank.max", "recovery.max", "burner.max_changes"])
    for looser in (daily, put(fields, key, lambda it: it + 1)):
        assert_no_worse(solved(looser, factor), original, noise=noise)
    if original.plan:
        fixed = fields | {"recovery": fields["recovery"] | {"fixed": original.objective / factor}}
        assert_allows(solved(fixed, factor, "mip"), original.objective, noise=noise)
