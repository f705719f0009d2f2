import math

import pyomo.core as pyo
import pytest

from models.core.deadline import Deadline
from models.solvers.algorithms.incumbent import Incumbent
from models.solvers.backends.mathopt import optimise, second_opinion
from models.solvers.backends.scip import SpatialBranchAndBound
from models.solvers.modelling.array_builder import ArrayBuilder
from models.solvers.modelling.finite_bounds import UnboundedVariable


def soon():
    return Deadline.after(60)


def rectangle(most=None, perimeter=4.0):
    """The largest area, in units of the square's, which is the best rectangle."""
    m = pyo.ConcreteModel()
    m.side, m.area = pyo.Var(range(2), bounds=(0, most)), pyo.Var()
    m.aim = pyo.Objective(expr=m.area, sense=pyo.maximize)
    m.product = pyo.Constraint(expr=m.area <= m.side[0] * m.side[1] / (perimeter / 4) ** 2)
    m.perimeter = pyo.Constraint(expr=2 * (m.side[0] + m.side[1]) / perimeter <= 1)
    return m


def test_two_runs_of_scip_make_a_proof():
    incumbent = Incumbent("network")
    incumbent.consider("the square", 1)
    incumbent.take(SpatialBranchAndBound(rectangle(2), 1e-6).search(soon()))
    assert incumbent.is_finished and not incumbent.is_optimal
    again = SpatialBranchAndBound(rectangle(2), 1e-6, second_opinion=True)
    incumbent.confirm(lambda: incumbent.take(again.search(soon())), lambda: 1)
    assert incumbent.is_optimal


def test_missing_bounds_are_derived_from_the_rows_or_refused():
    model = rectangle()
    found = SpatialBranchAndBound(model, 1e-6).search(soon())
    assert found.bound == pytest.approx(1, rel=1e-5) and model.side[0].bounds == (0, None)
    model.perimeter.deactivate()
    with pytest.raises(UnboundedVariable):
        SpatialBranchAndBound(model, 1e-6)


def test_a_tolerance_that_scip_cannot_keep_is_refused():
    with pytest.raises(ValueError, match="not reliable"):
        SpatialBranchAndBound(rectangle(2), 1e-6, {"numerics/feastol": 1e-8})


@pytest.mark.parametrize("is_second", [False, True])
def test_variables_below_scips_tolerances_are_scaled_up(is_second):
    tree = SpatialBranchAndBound(rectangle(2e-10, 4e-10), 1e-6, second_opinion=is_second)
    found = tree.search(soon())
    assert found.bound == pytest.approx(1, rel=1e-5)
    assert found.point[:2] == pytest.approx([1e-10, 1e-10], rel=1e-2, abs=0)


@pytest.mark.parametrize("engine", ["glop", "highs", "scip"])
def test_another_solver_confirms_that_a_programme_has_no_solution(engine):
    model, incumbent = ArrayBuilder(), Incumbent("network")
    model.row(model.variable(0, 1, 1.0), lower=2)
    incumbent.take(first := optimise(model.programme(), engine, soon()))
    assert incumbent.is_ruled_out and not incumbent.is_infeasible
    incumbent.take(second_opinion(model.programme(), first, soon()))
    assert incumbent.is_infeasible


def test_bounds_that_cross_by_rounding_prove_nothing():
    model = ArrayBuilder()
    model.variable(math.nextafter(0.3, 1), 0.3, 1.0)
    first = optimise(model.programme(), "highs", soon())
    assert second_opinion(model.programme(), first, soon()).bound == pytest.approx(0.3)
