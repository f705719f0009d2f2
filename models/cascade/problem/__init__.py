"""The cascade problem: a user's chemistry in a network of stirred reactors."""

from typing import Self

from pydantic import model_validator

from models.cascade.problem.fields import CascadeFields
from models.cascade.problem.outages import conflicts_in_outages
from models.cascade.problem.validation import cautions_about, conflicts_in
from models.core.problem import refuse


class CascadeProblem(CascadeFields):
    """Steady set points for one of five objectives."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        refuse([*conflicts_in(self), *conflicts_in_outages(self)])
        return self

    def cautions(self) -> list[str]:
        """Largest moves that cannot be applied, and heats that look mistaken."""
        return cautions_about(self)


PROBLEM = CascadeProblem
