"""What solvers and arguments claim about the optimum, and which of their claims stand.

This is the standard of proof that docs/proofs.md describes. Everything here maximises.
"""

import logging
import math
from dataclasses import dataclass, replace
from typing import Literal

log = logging.getLogger("plantops.solvers")


@dataclass(frozen=True)
class Source:
    """Who makes a claim. Two sources are two opinions if their `solver` or their `way` differs."""

    solver: str
    way: str  # the formulation or the settings
    nature: Literal["exact", "linear", "nonconvex"]
    made_up: str = ""  # a limit that the model has and the problem has not

    def __str__(self) -> str:
        return f"{self.solver} ({self.way})" if self.way else self.solver

    def on(self, formulation: str) -> "Source":
        """The same solver on a different formulation, which is an opinion of its own."""
        return replace(self, way=", ".join(filter(None, (self.way, formulation))))

    def assuming(self, limit: str) -> "Source":
        """The same source within a limit that we made up. It steers a search and proves nothing."""
        return replace(self, made_up=limit)


def exact(argument: str) -> Source:
    """An argument of our own that rests on no solver: enumeration, intervals or a closed form."""
    return Source(argument, "", "exact")


def linear(solver: str) -> Source:
    """An LP or a MILP. Its bound stands alone, but that it has no solution needs two opinions."""
    return Source(solver, "", "linear")


def nonconvex(solver: str, way: str = "") -> Source:
    """A global search. Each claim needs a second opinion, and must survive fresh starts."""
    return Source(solver, way, "nonconvex")


class Claims:
    """Each source's tightest upper bound. Minus infinity claims that there is no solution.

    `is_challenged` says that fresh starts have tried to refute the claims.
    """

    def __init__(self) -> None:
        self._bounds: dict[Source, float] = {}
        self.withdrawn: set[str] = set()  # the solvers that a checked plan has contradicted
        self.is_challenged = False

    @property
    def claimed(self) -> float:
        """The tightest bound that anyone claims."""
        return min(self._bounds.values(), default=math.inf)

    @property
    def proven(self) -> float:
        """The tightest bound that meets the standard."""
        return min((it for by, it in self._bounds.items() if self._stands(by)), default=math.inf)

    def add(self, bound: float, source: Source) -> None:
        """Note a claim, unless its solver has been withdrawn."""
        if source.solver not in self.withdrawn and bound < self._bounds.get(source, math.inf):
            self._bounds[source] = bound

    def refute_below(self, least: float, sign: float) -> None:
        """Withdraw each solver whose bound is below `least`, which a checked plan has passed.

        `sign` turns the figures back into the caller's sense, for the log.
        """
        refuted = {by: bound for by, bound in self._bounds.items() if bound < least}
        for source, bound in refuted.items():
            del self._bounds[source]
            if not source.made_up:  # otherwise the plan may lie beyond that limit
                self.withdrawn.add(source.solver)
                log.warning(
                    "A checked plan contradicts the bound %s from %s, so all claims of %s are "
                    "withdrawn for this run.",
                    *(sign * bound, source, source.solver),
                )
        self._bounds = {
            by: bound for by, bound in self._bounds.items() if by.solver not in self.withdrawn
        }

    def _stands(self, source: Source) -> bool:
        bound = self._bounds[source]
        if source.made_up:
            return False
        if source.nature == "exact" or (source.nature == "linear" and bound > -math.inf):
            return True
        # A linear solve searches everything from a fresh start, so two need no further attempt.
        return any(
            (other.solver, other.way) != (source.solver, source.way)
            and not other.made_up
            and (self.is_challenged or source.nature == other.nature == "linear")
            for other, agreeing in self._bounds.items()
            if agreeing <= bound
        )
