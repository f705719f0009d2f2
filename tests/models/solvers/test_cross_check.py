from dataclasses import replace

import pytest

from models.core.deadline import Deadline
from models.solvers.algorithms.cross_check import opinions
from models.solvers.backends.mathopt import optimise
from models.solvers.modelling.array_builder import ArrayBuilder


@pytest.mark.parametrize("wrongly", [0, -1], ids=["optimal", "infeasible"])
def test_a_false_claim_meets_the_other_solvers_point(wrongly):
    """The claim is SCIP's own, about a programme that has lost its best points."""
    model, deadline = ArrayBuilder(), Deadline.after(60)
    model.row(model.variable(0, 9, 1.0, is_integer=True), upper=3.5)
    whole = model.programme()
    first = optimise(replace(whole, row_upper=whole.row_upper * wrongly), "scip", deadline)
    results = opinions(whole, first, 0.0, deadline)
    assert results[-1].point == pytest.approx([3]) and results[-1].source.solver == "HiGHS"
    assert all(it.termination == "optimal" for it in results)
