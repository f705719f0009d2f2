"""Places without a `max_flow`, and limits on traces."""

import pytest
from pytest import approx

from models.core.solving import solve
from models.reuse.check import check
from models.reuse.plan import ReusePlan
from tests.models.reuse.sites import DRAIN, site
from tests.support import put

# To leave 1 of 100 ppm, the filter must take 10 t/h x (1 - 0.5) x (100 - 1) / 0.5 = 990 t/h.
LOOP = {
    "sources": {"drain": {"flow": 10, "concentration": {"salt": 100}}},
    "pools": ["loop"],
    "units": {"filter": {"extraction": {"salt": 0.5}}},
    "central_unit": {"max_outlet": {"salt": 1}},
}


@pytest.mark.parametrize("method", ["auto", "global"])
def test_a_guessed_limit_is_widened_until_there_is_a_design(method):
    result = solve(site(**LOOP, objective="treated_flow"), method, 120)
    assert (result.status, result.objective) == ("optimal", approx(990, rel=1e-4))


def test_a_stated_limit_is_not_widened():
    assert solve(site(**put(LOOP, "units.filter.max_flow", 900)), None, 120).status == "infeasible"


def test_a_loop_that_gains_without_end_is_never_optimal():
    fields = LOOP | {"central_unit": {"penalty_per_kg": {"salt": 1}}}
    result = solve(site(**fields), None, 3)
    assert result.status == "feasible" and result.bound <= 1e-6
    assert result.objective < 8000 / 100 and "needs a max_flow" in result.warnings[0]


def test_the_check_holds_a_limit_of_a_millionth_of_a_ppb():
    fields = put(DRAIN, "sources.drain.concentration.salt", 2e-9)
    plan = ReusePlan(**solve(site(**put(fields, "sinks.user.max_inlet.salt", 1e-9))).plan)
    assert plan.fresh_flow == approx(20)
    [fault] = check(site(**put(fields, "sinks.user.max_inlet.salt", 0.999e-9)), plan).violations
    assert "max_inlet.salt" in fault


def test_pools_that_are_fed_for_nothing_need_no_max_flow():
    """It adds 100 ppm and takes 50, so a third of its feed can come back by way of a pool."""
    washer = {"flow": 30, "max_inlet": {"salt": 50}, "concentration_added": {"salt": 100}}
    fields = {"purchases": ["water"], "processes": {"washer": washer}, "pools": ["north", "south"]}
    result = solve(site(**fields, objective="fresh_flow"), None, 120)
    assert (result.status, result.objective) == ("optimal", approx(20))
