"""Plans that may be poor ones are flagged, and searched on in the background."""

import pytest
import time_machine
from filelock import FileLock

from models.core.kinds import restore_problem
from models.core.solving import solve
from service.jobs.timing.improving import Improver
from service.site import health
from tests.service.rolling import TANK, Rolling, at
from tests.support import put

LOCAL = 'carry_over = true\nmethod = "local"\n'  # which gives no bound
UNPROVEN = {"status": "feasible", "bound": None, "gap": None}
FREE = put(
    put(TANK, "reactors.r1.volume", {"min": 1, "max": 50}),
    "reactors.r2.volume",
    {"min": 1, "max": 50},
)


def most_product(volume):
    """In kg/h, from two equal tanks with a first-order reaction."""
    return 100 * (1 - 1 / (1 + 0.1 * volume) ** 2)


def cut_short_at(job, volume):
    """The day's plan as a busy machine might have left it: sound, poor and without a bound."""
    run = job.store.numbered(job.run(0)["run"])
    fields = put(put(run.problem, "reactors.r1.volume", volume), "reactors.r2.volume", volume)
    poor = solve(restore_problem(fields), "local")
    job.store.finish_run(run, poor.model_copy(update=UNPROVEN), "", None)


def test_a_plan_without_a_bound_is_flagged_wherever_it_is_shown(tmp_path):
    job = Rolling(tmp_path, FREE, LOCAL)
    plan = job.run(0)
    assert (plan["status"], plan["bound"]) == ("feasible", None)
    assert "no useful bound" in plan["flag"] and plan["warnings"][0] == plan["flag"]
    assert "FLAGGED" in job.say(0, "plan", "show", "job")
    assert "feasible, flagged" in job.say(0, "plan", "list")
    assert plan["flag"] in job.journal("ran")[0].reason


@pytest.mark.parametrize(("largest", "loss"), [(40, None), (5, "43 % worse")])
def test_a_plan_that_is_much_worse_than_the_last_is_flagged(tmp_path, largest, loss):
    job = Rolling(tmp_path, FREE)
    assert job.run(0)["flag"] is None
    for name in ("r1", "r2"):
        job.edit(f"reactors.{name}.volume.max", largest)
    plan = job.run(1)
    assert plan["objective"] == pytest.approx(most_product(largest))
    assert plan["flag"] is None if loss is None else loss in plan["flag"]


def test_a_real_gain_is_published_as_a_revision_that_stands_and_is_carried_over(tmp_path):
    job = Rolling(tmp_path, FREE, LOCAL)
    cut_short_at(job, 5)
    with time_machine.travel(at(0.1)):
        Improver(job.runner()).poll()
    better = job.run(0.2)
    assert better["revision"] == 2
    assert better["objective"] == pytest.approx(most_product(50))
    assert (tmp_path / "outbox/job/job-2026-03-02-r2.json").exists()
    assert "A longer search gained 75 %" in job.journal("replanned")[0].reason
    assert "Nothing differs" in job.say(0.3, "replay", str(better["run"]))
    assert [it["value"] for it in job.run(1)["opening"]] == pytest.approx([50, 50])


def test_a_small_gain_makes_no_revision(tmp_path):
    job = Rolling(tmp_path, FREE, LOCAL)
    cut_short_at(job, 48)
    with time_machine.travel(at(0.1)):
        Improver(job.runner()).poll()
    assert len(job.store.runs("job")) == 1
    [entry] = job.journal("skipped")
    assert "no real gain, so revision 1 stands." in entry.reason


def test_a_plan_whose_day_is_over_is_left_alone(tmp_path):
    job = Rolling(tmp_path, FREE, LOCAL)
    cut_short_at(job, 5)
    with time_machine.travel(at(1.1)):
        Improver(job.runner()).poll()
    assert len(job.store.runs("job")) == 1


def test_selling_the_stock_as_planned_is_no_cause_for_a_flag(tmp_path):
    plant = {
        "kind": "network",
        "periods": {"first": {"days": 1}, "rest": {"days": 6}},
        "products": ["ethylene"],
        "markets": {"spot": {"product": "ethylene", "price": 1000, "max": 5}},
        "stocks": {
            "tank": {"product": "ethylene", "opening": 300, "closing": 0, "holding_cost": 1}
        },
    }
    job = Rolling(tmp_path, plant)
    plans = [job.run(day) for day in range(3)]
    assert [it["opening"][0]["value"] for it in plans] == pytest.approx([300, 180, 60])
    assert [it["flag"] for it in plans] == [None] * 3


def test_an_idle_campaign_plan_is_replaced_without_breaking_its_frozen_window(tmp_path):
    modes = {"resin": {"rates": {"resin": 10}}, "binder": {"rates": {"binder": 10}}}
    plant = {
        "kind": "campaigns",
        "horizon_weeks": 3,
        "frozen_days": 7,
        "products": {"resin": {"cost": 1}, "binder": {"cost": 1}},
        "reactors": {"kettle": {"modes": modes, "changeover": {"cost": 5}, "mode": "resin"}},
        "demands": {"binder": {"product": "binder", "price": 101, "max": 10}},
    }
    job = Rolling(tmp_path, plant)
    run = job.store.numbered(job.run(0)["run"])
    idle = solve(restore_problem(put(run.problem, "demands.binder.price", 0)))
    run.flag = "It has no bound."
    job.store.finish_run(run, idle.model_copy(update=UNPROVEN), "", None)
    with time_machine.travel(at(0.1)):
        Improver(job.runner()).poll()
    better = job.run(0.2)
    assert (better["revision"], better["flag"]) == (2, None)
    assert better["objective"] == pytest.approx(14 * 10 * 100 - 5)


@pytest.mark.parametrize(
    ("is_served", "largest", "is_first"), [(True, 49, True), (True, 5, False), (False, 49, False)]
)
def test_an_entry_gets_a_first_answer_if_it_is_good_and_the_search_can_go_on(
    tmp_path, is_served, largest, is_first
):
    job = Rolling(tmp_path, FREE, LOCAL)
    job.run(0)
    for name in ("r1", "r2"):
        job.edit(f"reactors.{name}.volume.max", largest)
    lock = FileLock(job.site.lock_file(health.SERVICE_LOCK if is_served else "other"))
    with lock, time_machine.travel(at(0.1)):
        run = job.runner().run("job", at(0).date(), "entry").run
    assert run.result["objective"] == pytest.approx(most_product(largest))
    assert ("first answer" in run.flag) == is_first
