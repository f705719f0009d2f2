"""False claims about retrofits, against a dense grid of volumes."""

import random
from copy import deepcopy

import pytest

from models.core.solving import solve
from models.retrofit.problem import RetrofitProblem
from tests.models.retrofit.grid import best_on_a_grid, random_plant
from tests.models.seeds import seeds
from tests.soak.claims import assert_allows, assert_no_worse, log_uniform


def solved(fields, seed):
    method = "oa" if seed % 4 == 1 else "auto"
    gap = 0.01 if method == "oa" else 0
    return solve(RetrofitProblem.model_validate(fields | {"stop_gap_percent": gap}), method, 5)


def lopsided_plant(seed):
    """Prices, demands and costs span eight orders of magnitude."""
    fields, luck = random_plant(seed), random.Random(-seed)
    money = log_uniform(luck, 1e-3, 1e5)
    for product in fields["products"].values():
        bulk = log_uniform(luck, 1e-4, 1e4)
        product["max_demand"] *= bulk * luck.choice([1, 1, log_uniform(luck, 1e-5, 1e3)])
        product["price"] *= money / bulk * luck.choice([1, 1, log_uniform(luck, 1e-4, 1e4)])
        for step in product["recipe"]:
            step["size_factor"] /= bulk
    for stage in fields["stages"].values():
        for cost in ("fixed_cost", "cost_per_volume"):
            stage["new"][cost] *= money * luck.choice([1, log_uniform(luck, 1e-4, 10)])
    return fields


@pytest.mark.parametrize("seed", seeds(2, 120, first=1000))
@pytest.mark.parametrize("draw", [random_plant, lopsided_plant])
def test_no_claim_denies_the_grids_best_plant(draw, seed):
    fields = draw(seed)

    assert_allows(solved(fields, seed), best_on_a_grid(fields, points=150))


@pytest.mark.parametrize("seed", seeds(0, 40, first=3000))
def test_a_demand_without_end_or_a_second_period_loses_nothing(seed):
    fields, luck = random_plant(seed), random.Random(seed)
    fields["products"]["A"]["max_demand"] *= log_uniform(luck, 1e3, 1e10)
    best = best_on_a_grid(fields, points=150)
    if seed % 3 == 0:  # two halves of the same period
        fields |= {"periods": ["first", "second"], "horizon_hours": fields["horizon_hours"] / 2}
        for product in fields["products"].values():
            product["max_demand"] /= 2

    assert_allows(solved(fields, seed), best)


@pytest.mark.parametrize("seed", seeds(1, 40, first=2000))
def test_limits_at_what_a_plan_sells_keep_it_and_loosening_one_loses_nothing(seed):
    fields, luck = lopsided_plant(seed), random.Random(seed)
    known, required = solved(fields, seed), deepcopy(fields)
    for name, made in known.plan["production"]["period"].items():
        required["products"][name]["max_demand"] = made["amount"]
    loosened = deepcopy(fields)
    holder, key = luck.choice(
        [
            (loosened, "horizon_hours"),
            (loosened["products"]["A"], "max_demand"),
            (loosened["stages"]["x"]["new"], "max_volume"),
        ]
    )
    holder[key] *= luck.choice([1.001, 2, 1000])

    assert_allows(solved(required, seed), known.objective)
    assert_no_worse(solved(loosened, seed), known)
