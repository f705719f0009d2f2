import math

import pytest

from models.core.result import Diagnosis, Record, Starts
from models.solvers.algorithms.incumbent import Incumbent
from models.solvers.claims import exact, linear, nonconvex

PLAN, WHY = Record(), Diagnosis(message="Why.")
ARGUMENT, HIGHS, GLOP = exact("an argument"), linear("HiGHS"), linear("GLOP")
SCIP = nonconvex("SCIP")
AGAIN = SCIP.on("another formulation")
both_senses = pytest.mark.parametrize("sign", [1, -1], ids=["maximise", "minimise"])


def holding(value, sign=1, **options):
    """An incumbent of a kind whose tolerance is 1e-5."""
    incumbent = Incumbent("network", minimise=sign < 0, **options)
    assert incumbent.consider("first", sign * value)
    return incumbent


@both_senses
@pytest.mark.parametrize(
    ("bound", "status", "reported"),
    [
        (None, "feasible", None),
        (math.nan, "feasible", None),
        (100.002, "feasible", 100.002),
        (100.0005, "optimal", 100.0005),
        (99.9995, "optimal", 100),
        (99.998, "feasible", None),
        (-math.inf, "feasible", None),
    ],
)
def test_only_a_bound_that_meets_the_plan_proves_it(sign, bound, status, reported):
    incumbent = holding(100, sign)
    incumbent.tighten(bound and sign * bound, ARGUMENT)
    answer = incumbent.answer(PLAN)
    assert (answer.status, answer.objective) == (status, sign * 100)
    assert answer.bound == (reported and sign * reported)
    assert incumbent.is_optimal == incumbent.is_finished == (status == "optimal")


def test_a_stop_gap_ends_the_search_but_proves_nothing():
    incumbent = holding(100, stop_gap=0.02)
    incumbent.tighten(101, ARGUMENT)
    assert incumbent.is_finished and incumbent.answer(PLAN).status == "feasible"


@both_senses
def test_a_later_plan_refutes_bounds_and_the_last_sound_one_stands(sign, caplog):
    incumbent = Incumbent("network", minimise=sign < 0)
    incumbent.tighten(sign * 120, GLOP)
    incumbent.tighten(sign * 90, SCIP)
    assert incumbent.answer_without_plan(WHY).status == "no_plan"
    incumbent.rule_out_all(ARGUMENT)
    assert incumbent.answer_without_plan(WHY).status == "infeasible"
    incumbent.consider("plan", sign * 100)
    assert incumbent.bound == sign * 120 and not incumbent.is_finished
    assert "argument" in caplog.text and "SCIP" in caplog.text and "GLOP" not in caplog.text


@both_senses
def test_only_better_candidates_that_are_accepted_are_kept_and_announced(sign):
    changes = []
    incumbent = holding(100, sign, accepts=lambda it: it != "faulty")
    incumbent.on_change = lambda: changes.append(incumbent.best)
    assert not incumbent.consider("faulty", sign * 200)
    assert not incumbent.consider("worse", sign * 99)
    assert not incumbent.consider("endless", sign * math.inf)
    assert incumbent.consider("better", sign * 101)
    assert incumbent.consider("tidier", sign * 100.5, allowance=1)
    assert changes == ["better", "tidier"]


def test_the_plans_own_objective_is_what_must_be_proven():
    incumbent = holding(100)
    incumbent.tighten(100, ARGUMENT)
    assert incumbent.answer(PLAN, -300, scale=-3).status == "optimal"
    worse, better = (incumbent.answer(PLAN, it, scale=-3) for it in (-297, -303))
    assert (worse.status, worse.bound) == ("feasible", -300)
    assert (better.status, better.bound) == ("feasible", None)


def test_a_lexicographic_plan_needs_its_secondary_aims_proven():
    incumbent = holding(99)
    incumbent.tighten(100, ARGUMENT)
    assert incumbent.answer(PLAN, concession=0.01).status == "optimal"
    assert incumbent.answer(PLAN, concession=0.005).status == "feasible"
    assert incumbent.answer(PLAN, concession=0.01, secondary_proven=False).status == "feasible"


def test_near_zero_the_noise_and_the_magnitude_decide():
    incumbent = holding(0, noise=1e-6)
    incumbent.tighten(1e-3, ARGUMENT)
    assert not incumbent.is_optimal
    incumbent.magnitude = 1000
    assert incumbent.is_optimal and incumbent.answer(PLAN).bound == 1e-3
    incumbent.tighten(1e-7, ARGUMENT)
    assert incumbent.answer(PLAN).bound == 0


@both_senses
def test_starts_agree_to_a_hundredth_of_a_per_cent(sign):
    incumbent = holding(100, sign)
    for value in (sign * 100, sign * 99.995, sign * 99.9, -sign * math.inf, None):
        incumbent.note_start(value)
    assert incumbent.starts == Starts(tried=5, agreed=2)


def outcome(incumbent):
    answer = incumbent.answer(PLAN)
    return answer.status, answer.bound


@both_senses
@pytest.mark.parametrize(
    ("second", "bound", "starts", "expected"),
    [
        (AGAIN, 100, 3, ("optimal", 100)),
        (AGAIN, 110, 3, ("feasible", 110)),
        (AGAIN, 100, 0, ("feasible", 120)),
        (SCIP, 100, 3, ("feasible", 120)),
        (AGAIN.assuming("a flow limit"), 100, 3, ("feasible", 120)),
    ],
)
def test_a_nonconvex_bound_needs_a_second_opinion_and_fresh_starts(
    sign, second, bound, starts, expected
):
    incumbent = holding(100, sign)
    incumbent.tighten(sign * 120, GLOP)
    incumbent.tighten(sign * 100, SCIP)
    assert incumbent.is_finished and not incumbent.is_optimal
    assert outcome(incumbent) == ("feasible", sign * 120)
    incumbent.confirm(lambda: incumbent.tighten(sign * bound, second), lambda: starts)
    assert outcome(incumbent) == (expected[0], sign * expected[1])


@pytest.mark.parametrize(
    ("sources", "starts", "status"),
    [
        ([ARGUMENT], 0, "infeasible"),
        ([HIGHS], 1, "no_plan"),
        ([HIGHS, HIGHS], 1, "no_plan"),
        ([HIGHS, GLOP], 0, "infeasible"),
        ([SCIP], 1, "no_plan"),
        ([SCIP, AGAIN], 0, "no_plan"),
        ([SCIP, AGAIN], 1, "infeasible"),
        ([SCIP, HIGHS], 1, "infeasible"),
        ([it.assuming("a flow limit") for it in (ARGUMENT, SCIP, AGAIN)], 1, "no_plan"),
    ],
)
def test_infeasible_needs_an_exact_argument_or_two_opinions(sources, starts, status):
    incumbent = Incumbent("network")
    for source in sources:
        incumbent.rule_out_all(source)
    incumbent.confirm(lambda: None, lambda: starts)
    assert incumbent.answer_without_plan(WHY).status == status


def test_a_contradicted_solver_loses_its_earlier_and_later_claims(caplog):
    incumbent = holding(90)
    incumbent.tighten(130, HIGHS)
    incumbent.tighten(120, linear("SCIP"))
    incumbent.tighten(90, SCIP)
    incumbent.confirm(pytest.fail, lambda: incumbent.consider("from a fresh start", 100))
    incumbent.tighten(100, SCIP)
    incumbent.tighten(100, AGAIN)
    assert outcome(incumbent) == ("feasible", 130) and not incumbent.trusts("SCIP")
    assert "all claims of SCIP are withdrawn" in caplog.text


def test_a_plan_beyond_a_made_up_limit_discredits_nobody():
    incumbent = holding(90)
    incumbent.tighten(90, SCIP.assuming("a flow limit"))
    incumbent.consider("beyond the limit", 100)
    assert incumbent.trusts("SCIP") and not incumbent.is_finished
