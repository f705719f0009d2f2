"""Synthetic sites, against rational arithmetic, a closed form, and themselves in other units."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

from models.core.solving import solve
from models.reuse.problem import ReuseProblem
from tests.models.seeds import seeds
from tests.soak.claims import assert_agrees, assert_no_worse, log_uniform
from tests.soak.exact_lp import maximum
from tests.support import put

SECONDS = 10


def solved(fields, method=None, seconds=SECONDS):
    return solve(ReuseProblem.model_validate({"kind": "reuse", **fields}), method, seconds)


def one_user(seed):
    """Three drains may each get a pipe to a user whose limits range from 1e-9 ppm to 1 %."""
    random = Random(seed)
    pick, about, mass = random.choice, random.uniform, random.choice([1, 1, 1e-5, 1e3])
    limits = {name: log_uniform(random, 1e-9, 1e4) for name in "ab"}

    def each(*factors):
        return {n: min(1e6, it * pick(factors) * about(0.5, 1)) for n, it in limits.items()}

    drains = {
        name: {"flow": pick([about(5, 50), about(5, 50), 1e-3]) * mass}
        | {"concentration": each(0, 1, 3, 3, 10, 1e4, 1e8)}
        for name in "pqr"
    }
    return {
        "impurities": ["a", "b"],
        "hours_per_year": 1,
        "capital_charge_percent": 100,
        "purchases": {"water": {"price": 1, "concentration": each(0, 0, 0, 0.5, 1.6)}},
        "sources": drains,
        "sinks": {"user": {"flow": 60 * mass, "max_inlet": limits}},
        "pipes": {"fixed_investment": pick([0, 0, 1e-3, 4]) * mass},
        "connections": [
            {"origin": "water", "destination": "user", "status": "existing"},
            {"origin": "sources", "destination": "central", "status": "existing"},
        ],
    }


def least_cost(fields):
    feeds, user = (
        [fields["purchases"]["water"], *fields["sources"].values()],
        fields["sinks"]["user"],
    )
    rules = [([1] * 4, user["flow"]), ([-1] * 4, -user["flow"])]
    for name, limit in user["max_inlet"].items():
        rules.append(([Fraction(it["concentration"][name]) - Fraction(limit) for it in feeds], 0))
    costs = []
    for built in product([0, 1], repeat=3):
        caps = [
            ([n == i for n in range(4)], on * feeds[i]["flow"]) for i, on in enumerate(built, 1)
        ]
        if (best := maximum([-1, 0, 0, 0], rules + caps)) is not None:
            costs.append(sum(built) * fields["pipes"]["fixed_investment"] - best)
    return min(costs, default=None)


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_trace_limits(seed):
    fields = one_user(seed)
    result, least = solved(fields, ["auto", "global"][seed % 2]), least_cost(fields)
    noise = 1e-6 * fields["sinks"]["user"]["flow"]  # a millionth of the cost without reuse
    assert_agrees(result, least, minimise=True, noise=noise)
    if least is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal" or result.objective - result.bound < noise


@pytest.mark.parametrize("seed", seeds(4, 120))
def test_recycling_through_a_weak_unit(seed):
    """No max_flow is given, and the unit may need to take a hundred times the site's flow."""
    random = Random(seed)
    flow, ppm = log_uniform(random, 1e-4, 1e4), log_uniform(random, 1e-6, 1e5)
    rate, turns = random.choice([0.02, 0.3, 0.9, 0.999]), log_uniform(random, 0.1, 100)
    left = 1 - rate * turns if turns < 1 else (1 - rate) / (1 - rate + rate * turns)
    fields = {
        "objective": "treated_flow",
        "impurities": ["salt"],
        "sources": {"drain": {"flow": flow, "concentration": {"salt": ppm}}},
        "pools": ["loop"],
        "units": {"filter": {"extraction": {"salt": rate}}},
        "central_unit": {"max_outlet": {"salt": left * ppm}},
    }
    result = solved(fields, seconds=3)
    assert_agrees(result, turns * flow, minimise=True, noise=1e-4 * flow)
    assert result.objective == pytest.approx(turns * flow, rel=1e-3)


def washers(seed, mass=1.0, strength=1.0):
    """Processes that can pass their water on, with a unit that may clean it."""
    random = Random(seed)
    pick, about = random.choice, random.uniform
    processes = {
        name: {
            "flow": about(5, 50) * mass,
            "max_inlet": {it: pick([0, 1e-3, 30, 80, 80]) * strength for it in "ab"},
            "concentration_added": {it: pick([0, 20, 100, 1e4]) * strength for it in "ab"},
        }
        for name in "pqr"
    }
    unit = {"extraction": {"a": pick([0.5, 0.99, 1])}, "max_flow": about(5, 60) * mass}
    return {
        "objective": "fresh_flow",
        "impurities": ["a", "b"],
        "purchases": ["water"],
        "processes": processes,
        "units": pick([{}, {"filter": unit}]),
    }


@pytest.mark.parametrize("seed", seeds(2, 50))
def test_other_units_a_looser_limit_and_a_cap_that_a_design_keeps(seed):
    fields, random = washers(seed), Random(seed)
    original = solved(fields, seconds=2)
    mass, strength = random.choice([1e-5, 1, 1e3]), random.choice([1e-8, 1e-3, 1])
    rescaled = solved(washers(seed, mass, strength), seconds=2)
    back = {key: getattr(rescaled, key) / mass for key in ("objective", "bound")}
    loosened = put(fields, "processes.q.max_inlet.a", lambda it: 2 * it + 1e-4)
    capped = fields | {"purchases": {"water": {"max_flow": original.objective * (1 + 1e-6) + 1e-9}}}
    assert_no_worse(
        original, rescaled := rescaled.model_copy(update=back), minimise=True, noise=1e-4
    )
    for other in (rescaled, solved(loosened, seconds=2), solved(capped, seconds=2)):
        assert_no_worse(other, original, minimise=True, noise=1e-4)
