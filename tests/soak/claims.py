"""What every result must keep to, given what is known about its problem from elsewhere.

Each kind has a file `test_KIND.py` here. One test with one seed is one case, and pytest's summary
counts the cases by file. Problems are synthetic, and come from `tests.models.seeds.seeds`.
"""

import math

from models.core.kinds import KINDS


def log_uniform(random, low, high):
    """A number whose order of magnitude is evenly spread, from `random.Random` or numpy's."""
    return math.exp(random.uniform(math.log(low), math.log(high)))


def slack(result, value, noise):
    """Twice the kind's tolerance, since the reference is rounded too, or an absolute `noise`."""
    return max(2 * KINDS[result.kind].tolerance * abs(value), noise)


def assert_allows(result, reached, *, minimise=False, noise=1e-9):
    """No claim denies that a plan reaches this objective: a grid's best, or a tighter problem's."""
    sign, allowed = -1 if minimise else 1, slack(result, reached, noise)
    assert result.status != "infeasible", f"called infeasible, but a plan reaches {reached}"
    if result.bound is not None:
        assert sign * (reached - result.bound) <= allowed, f"{reached} beats {result.bound}"
    if result.status == "optimal":
        assert sign * (reached - result.objective) <= allowed, f"{reached} beats the optimum"


def assert_agrees(result, optimum, *, minimise=False, noise=1e-9):
    """The result neither denies nor beats the true optimum, which is None if there is no plan."""
    if optimum is None:
        assert result.plan is None, f"a plan with {result.objective} where there is none"
        return
    assert_allows(result, optimum, minimise=minimise, noise=noise)
    if result.plan is not None:
        better_by = (-1 if minimise else 1) * (result.objective - optimum)
        assert better_by <= slack(result, optimum, noise), f"{result.objective} beats {optimum}"


def assert_no_worse(loosened, original, *, minimise=False, noise=1e-9):
    """Loosening a limit keeps the original's plan, so no claim may deny that plan."""
    if original.plan is not None:
        assert_allows(loosened, original.objective, minimise=minimise, noise=noise)
