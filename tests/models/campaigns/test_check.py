from functools import cache

import pytest

from adapters.validation import faults_in
from models.campaigns.check import check
from models.campaigns.plan import CampaignsPlan
from models.campaigns.problem import CampaignsProblem
from tests.models.campaigns.plants import kettle, solved
from tests.support import put

FIELDS = kettle()
TURN = "reactors.kettle.turns.0"


@cache
def good_plan():
    return solved(FIELDS).plan


def faults(fields=FIELDS, plan=None):
    problem = CampaignsProblem.model_validate(fields)
    return "; ".join(check(problem, CampaignsPlan(**(plan or good_plan()))).violations)


def test_a_good_plan_passes():
    assert faults() == ""


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        (f"{TURN}.made.a", 101, "cannot be made"),
        (f"{TURN}.made.b", 1, "of b cannot be made"),
        (f"{TURN}.days", 10.5, "do not fit"),
        (f"{TURN}.change_to", "c", "cannot be in"),
        ("reactors.kettle.mode", "b", "cannot be in"),
        ("campaigns.0.amount", lambda v: v + 1, "campaigns listed for a"),
        ("changeovers", [], "list of changeovers"),
        ("changeovers.0.start", "2026-03-02T07:00:00Z", "listed at another time"),
        ("sales.a.0", 61, "more than is wanted"),
        ("sales.a.0", -1, "0 or more"),
        ("stocks.a.1", lambda v: v + 1, "of a comes to"),
        ("stocks", {}, "not those of the problem"),
        ("margin", 1, "the margin is"),
        ("departures", 1, "departures"),
    ],
)
def test_a_tampered_plan_is_rejected(key, value, fault):
    assert fault in faults(plan=put(good_plan(), key, value))


PUBLISHED = {"end": "2026-05-01", "reactors": {"kettle": {"mode": "a"}}}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"every_campaign": {"size": 500}}, "less than 500"),
        ({"every_campaign": {"max": 20}}, "more than 20"),
        ({"every_campaign": {"batch": 7.77}}, "no whole number of batches"),
        ({"every_campaign": {"max_count": 0}}, "more than 0 campaigns"),
        ({"min_stay_days": 39}, "stays in b for only"),
        ({"orders": {"x": {"product": "a", "amount": 5, "due": 2}}}, "p2: "),
        ({"published": PUBLISHED, "frozen_days": 40}, "while it is frozen"),
        ({"reactor": {"shutdowns": {"x": {"start": 2, "days": 9}}}}, "p2: "),
    ],
)
def test_a_plan_that_breaks_a_rule_is_rejected(changes, fault):
    assert fault in faults(kettle(**changes))


def test_a_pause_within_a_campaign_is_rejected():
    fields = kettle(demands={"a": {"product": "a", "price": 10, "max": [1, 0, 9, 0]}})
    plan = solved(fields).plan
    assert "least utilisation in p2" in faults(
        fields | {"every_campaign": {"min_utilisation": 0.1}}, plan
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"every_campaign": {"size": 5, "min": 1}}, "every_campaign.size fixes the amount"),
        ({"every_campaign": {"batch": 50, "max": 40}}, "below the least campaign"),
        ({"reactor": {"mode": "c"}}, "not a known mode"),
        ({"reactor": {"made_so_far": {"b": 5}}}, "which a does not make"),
        ({"reactor": {"mode": None, "days_in_mode": 2}}, "kettle.mode is missing"),
        ({"reactor": {"changeovers": {"a": {"z": {}}}}}, "changeovers.a names z"),
        ({"orders": {"x": {"product": "a", "amount": 5, "due": "soon"}}}, "neither a date"),
        ({"sites": ["x", "y"]}, "kettle.site is missing"),
    ],
)
def test_faults_in_the_input_are_named(changes, message):
    with pytest.raises(ValueError) as error:
        CampaignsProblem.model_validate(kettle(**changes))
    assert message in " ".join(map(str, faults_in(error.value, CampaignsProblem, lambda _: "file")))


def test_an_order_for_a_milligram_must_be_served():
    order = {"sample": {"product": "c", "amount": 1e-9, "due": 1}}
    fields = FIELDS | {"products": ["a", "b", "c"], "orders": order}
    assert "0 of c comes to" in faults(put(fields, "reactors.kettle.modes.c", {"rates": {"c": 1}}))
