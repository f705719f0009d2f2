"""The incumbent: the best checked solution, the dual bound, and what the two prove.

No other code may give an answer the status `optimal` or `infeasible`. A solver's bound is taken as
evidence. It steers the search at once, but reaches an answer only if it meets the standard of proof
in `models/solvers/claims.py`.
"""

import math
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from models.core.kinds import KINDS
from models.core.result import Diagnosis, Record, Starts, Status
from models.core.solving import Answer
from models.solvers.backends.termination import Termination
from models.solvers.claims import Claims, Source

Candidate = TypeVar("Candidate")
AGREEMENT = 1e-4  # the relative gap within which a start has reached the incumbent


class Evidence(Protocol):
    """What a backend gives back."""

    @property
    def termination(self) -> Termination:
        """How the solve ended."""

    @property
    def bound(self) -> float | None:
        """The dual bound, in the solver's units."""

    @property
    def source(self) -> Source:
        """The solver, and the way in which it was run."""


class Incumbent(Generic[Candidate]):
    """The best candidate that has been accepted, its `value`, and the best `bound`.

    A candidate is whatever a kind's methods work on, such as a point or a design. Values and bounds
    are in the methods' own units. Until there is a candidate, `value` is the worst infinity.

    The relative tolerance of a proof comes from the registry of kinds. A search may stop at the
    wider `stop_gap`, which proves nothing. Values that differ by less than `noise` count as equal.
    Gaps are relative to the value, or to `magnitude` if a kind sets that to something larger.
    `accepts` is asked about each candidate that would be kept, and `on_change` is called whenever
    there is a candidate and it or the proven bound has changed.
    """

    def __init__(
        self,
        kind: str,
        *,
        minimise: bool = False,
        stop_gap: float = 0.0,
        noise: float = 1e-9,
        accepts: Callable[[Candidate], bool] = lambda candidate: True,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self.tolerance = KINDS[kind].tolerance
        self.stop_gap = max(self.tolerance, stop_gap)
        self.noise, self.magnitude = noise, 0.0
        self.accepts, self.on_change = accepts, on_change
        self._sign = -1.0 if minimise else 1.0
        self.best: Candidate | None = None
        self.value = -self._sign * math.inf
        self.warm_started = False
        self._claims = Claims()
        self._starts: list[float] = []

    @property
    def bound(self) -> float:
        """The tightest dual bound that is claimed, or the best infinity. It steers the search."""
        return self._sign * self._claims.claimed

    @property
    def proven_bound(self) -> float:
        """The tightest dual bound that meets the standard of proof. Answers give only this one."""
        return self._sign * self._claims.proven

    @property
    def is_optimal(self) -> bool:
        """Whether the proven bound meets the incumbent, to the kind's tolerance."""
        return self.best is not None and not self.improves(self.proven_bound, self.tolerance)

    @property
    def is_infeasible(self) -> bool:
        """Whether it is proven that there is no solution."""
        return self._claims.proven == -math.inf

    @property
    def is_ruled_out(self) -> bool:
        """Whether it is claimed that there is no solution."""
        return self._claims.claimed == -math.inf

    @property
    def is_finished(self) -> bool:
        """Whether the claims leave nothing to search for. They may still need `confirm`."""
        return self.is_ruled_out or self.is_within(self.stop_gap)

    @property
    def is_settled(self) -> bool:
        """As `is_finished`, but by what is proven."""
        is_close = self.best is not None and not self.improves(self.proven_bound, self.stop_gap)
        return is_close or self.is_infeasible

    @property
    def needs_confirming(self) -> bool:
        """Whether more is claimed than is proven, and the difference would show in an answer."""
        if self.best is None:
            return self.is_ruled_out and not self.is_infeasible
        return self._claims.claimed < self._claims.proven and not self.is_optimal

    @property
    def starts(self) -> Starts:
        """How many independent starts were noted, and how many reached the incumbent."""
        slack = self._slack(self.value, AGREEMENT)
        reached = (it for it in self._starts if math.isfinite(it))
        agreed = sum(self._sign * (self.value - it) <= slack for it in reached)
        return Starts(tried=len(self._starts), agreed=agreed)

    def cutoff(self, gap: float) -> float:
        """The value that is better than the incumbent's by a relative gap.

        Ruling out everything better than this proves the incumbent to that gap.
        """
        if self.best is None:
            return self.value
        return self.value + self._sign * self._slack(self.value, gap)

    def improves(self, value: float, by: float = 0.0) -> bool:
        """Whether a value beats the incumbent's by more than the noise and a relative gap."""
        return self._sign * value > self._sign * self.cutoff(by)

    def is_within(self, gap: float) -> bool:
        """Whether there is an incumbent that the claimed bound meets to a relative gap."""
        return self.best is not None and not self.improves(self.bound, gap)

    def consider(self, candidate: Candidate, value: float, allowance: float = 0.0) -> bool:
        """Keep a candidate if it is better and is accepted, and say whether it was kept.

        With an `allowance`, one that is worse by less than that amount is kept too.
        """
        is_better = self._sign * value > self._sign * self.value - allowance
        if not (is_better and math.isfinite(value) and self.accepts(candidate)):
            return False
        self.best, self.value = candidate, value
        self._refute(value)
        self.on_change()
        return True

    def note_start(self, value: float | None) -> None:
        """Count an independent start, with the value that it reached, or None if it failed."""
        self._starts.append(math.nan if value is None else value)

    def tighten(self, bound: float | None, source: Source) -> None:
        """Take a claim to a global dual bound. The worst infinity claims that there is no plan."""
        if bound is None:
            return
        before = self._claims.proven
        self._claims.add(self._sign * bound, source)
        if self.best is not None:
            self._refute(self.value)
        self._announce_if_not(before)

    def rule_out_all(self, source: Source) -> None:
        """Take a claim that there is no solution."""
        self.tighten(-self._sign * math.inf, source)

    def take(
        self,
        found: Evidence,
        value_of: Callable[[float], float] = float,
        source: Source | None = None,
    ) -> None:
        """Take what a backend claims for the whole problem or a relaxation of it.

        `value_of` turns the solver's objective into a value. A `source` replaces the backend's.
        """
        if found.termination == "infeasible":
            self.rule_out_all(source or found.source)
        elif found.bound is not None and math.isfinite(found.bound):
            self.tighten(value_of(found.bound), source or found.source)

    def trusts(self, solver: str) -> bool:
        """Whether a solver's claims still count, since no checked plan has contradicted one."""
        return solver not in self._claims.withdrawn

    def confirm(
        self, second_opinion: Callable[[], object], fresh_starts: Callable[[], int]
    ) -> None:
        """Try to refute what is only claimed, and get a second opinion on what survives.

        `fresh_starts` searches from points not tried before, offers what it finds to `consider`,
        and returns how many starts it made. `second_opinion` gives its claims to `take`.
        """
        if self.needs_confirming and not self._claims.is_challenged:
            before = self._claims.proven
            self._claims.is_challenged = fresh_starts() > 0
            self._announce_if_not(before)
        if self.needs_confirming:
            second_opinion()

    def answer(
        self,
        plan: Record,
        objective: float | None = None,
        *,
        scale: float = 1.0,
        warnings: tuple[str, ...] = (),
        secondary_proven: bool = True,
        concession: float = 0.0,
    ) -> Answer:
        """The answer for the plan that was made from the incumbent.

        One unit of `value` is `scale` units of the plan's objective. If the plan's own `objective`
        is given, it is that which the bound must prove.

        A lexicographic problem is optimal only if its secondary aims are proven too. It may allow a
        share of the first aim, the `concession`, to be given up for them.
        """
        objective = self.value * scale if objective is None else objective
        value = objective / scale
        self._refute(value)
        if not math.isfinite(bound := self.proven_bound):
            return Answer("feasible", plan, objective, None, None, warnings, self.warm_started)
        distance = self._sign * (bound - value)
        allowed = self._slack(value, self.tolerance) + concession * abs(bound)
        return Answer(
            "optimal" if secondary_proven and distance <= allowed else "feasible",
            plan,
            objective,
            objective if distance <= self.noise else bound * scale,
            warnings=warnings,
            warm_started=self.warm_started,
        )

    def answer_without_plan(self, diagnosis: Diagnosis, warnings: tuple[str, ...] = ()) -> Answer:
        """The answer when nothing was found, which is `infeasible` only if that is proven."""
        status: Status = "infeasible" if self.is_infeasible else "no_plan"
        return Answer(status, diagnosis=diagnosis, warnings=warnings)

    def _slack(self, value: float, gap: float) -> float:
        return max(gap * max(abs(value), self.magnitude), self.noise)

    def _refute(self, value: float) -> None:
        least = self._sign * value - self._slack(value, self.tolerance)
        self._claims.refute_below(least, self._sign)

    def _announce_if_not(self, proven: float) -> None:
        if self.best is not None and self._claims.proven != proven:
            self.on_change()
