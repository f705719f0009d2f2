"""What a solve gives back, in the same shape for every kind."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]


class Record(BaseModel):
    """Frozen output."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Starts(Record):
    """How many independent starts a search made, and how many reached its result, to 0.01 %."""

    tried: int
    agreed: int


class Iteration(Record):
    """One turn of outer approximation: its design's value, the best so far, and the bound."""

    value: float | None
    best: float | None
    bound: float | None


class Remedy(Record):
    """A change to one limit, with all others kept, that is known to give a plan."""

    key: str
    value: float | int
    least: bool  # a smaller change, at the digits shown, is proven to give none
    message: str
    outage: dict[str, Any] | None = None  # if the change is one more entry of `outages`

    @model_serializer(mode="wrap")
    def _without_an_absent_outage(self, as_usual: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """A stored remedy is shown as it was stored. With a return type, it has no schema."""
        return {key: it for key, it in as_usual(self).items() if key != "outage" or it}


class Diagnosis(Record):
    """Why there is no plan."""

    message: str
    limit: str | None = None
    where: str | None = None
    when: str | None = None
    amount: float | None = None
    unit: str | None = None
    remedies: tuple[Remedy, ...] = ()


class Result(Record):
    """The outcome of a solve. `plan` holds the kind's own plan as plain data."""

    kind: str
    method: str
    status: Status
    seconds: float
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    verified: bool = False
    warm_started: bool = False
    warnings: tuple[str, ...] = ()
    diagnosis: Diagnosis | None = None
    plan: dict[str, Any] | None = None

    def with_warnings(self, warnings: list[str]) -> "Result":
        """The same result, with the repairs made to its input listed first."""
        return self.model_copy(update={"warnings": (*warnings, *self.warnings)})
