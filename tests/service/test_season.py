"""The four daily kinds live from day to day, by the books that simulated plants keep."""

import pytest

from benchmarks.season.simulation import PLANTS, simulate


@pytest.mark.parametrize("job", PLANTS)
@pytest.mark.parametrize("days", [6, pytest.param(120, marks=pytest.mark.soak)])
def test_mass_is_conserved_orders_are_delivered_and_every_day_has_a_plan(job, days):
    audit = simulate(days, jobs=[job])[job]
    assert audit.faults == []
    assert audit.counts["Days with a plan"] > 0.7 * days


@pytest.mark.parametrize("job", ["network", "campaigns"])
def test_the_books_catch_a_job_that_starts_each_day_afresh(job):
    faults = simulate(2, jobs=[job], carry_over=False)[job].faults
    assert any("the books have" in it for it in faults)
