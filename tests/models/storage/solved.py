"""The reference cases, each solved once for all the tests that look at it."""

from functools import cache

from models.core.solving import solve
from tests.support import case


@cache
def solved(name):
    return solve(case(name), time_limit=600)
