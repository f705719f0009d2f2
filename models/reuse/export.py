"""The model that `solve --write-model` writes."""

from models.reuse.bounds.open_ends import OpenEnds
from models.reuse.model.formulation import Formulation
from models.reuse.model.propagation import propagate_limits
from models.reuse.problem import ReuseProblem
from models.solvers.modelling.export import Export


def export(problem: ReuseProblem) -> Export:
    """The whole MINLP as `global` gives it to SCIP, with the objective's constant part added."""
    site = propagate_limits(OpenEnds(problem).site)
    formulation = Formulation(site)
    builder, money = formulation.minlp(), formulation.money
    builder.maximise(builder.model.objective.expr - formulation.objective(0.0) / money)
    notes = (
        ["Small or large flows count in units of their own."]
        if (formulation.units != 1).any()
        else []
    )
    if site.guessed:
        notes.append(f"The upper bound on the flow of {', '.join(site.guessed)} is a guess.")
    return Export(builder, -money, " ".join(notes))
