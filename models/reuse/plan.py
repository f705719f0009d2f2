"""A design: what flows where, what is built for it, and what it costs."""

from typing import Literal

from models.core.result import Iteration, Record


class Flow(Record):
    origin: str
    destination: str
    flow: float


class NewPipe(Record):
    origin: str
    destination: str
    size: str | None  # from the catalogue, if there is one
    length: float | None
    investment: float


class Passage(Record):
    """What passes a place. A unit's `outlet` is its main stream."""

    flow: float
    inlet: dict[str, float] | None
    outlet: dict[str, float] | None


class Costs(Record):
    """For a year. All but `revenue` are spent."""

    purchases: float
    pumping: float
    treatment: float
    penalties: float
    revenue: float
    capital_charge: float

    @property
    def running(self) -> float:
        return self.purchases + self.pumping + self.treatment + self.penalties - self.revenue


class Network(Record):
    flows: tuple[Flow, ...]
    new_pipes: tuple[NewPipe, ...]
    new_units: dict[str, float]  # the investment in each
    places: dict[str, Passage]  # those with a flow
    costs: Costs
    annual_cost: float
    investment: float
    fresh_flow: float
    treated_flow: float


class Today(Network):
    """The network that a design is compared with, run as well as was found."""

    basis: Literal["existing", "once-through"]
    breaks: tuple[str, ...]  # the keys of the central unit's limits that it cannot keep


class Binding(Record):
    key: str
    value: float
    unit: str
    worth: float | None  # fall in the objective for each unit more, with the same pipes and units


class ReusePlan(Network):
    today: Today | None = None
    saving: float | None = None  # in running cost, for a year
    payback_years: float | None = None
    binding: tuple[Binding, ...] = ()
    iterations: tuple[Iteration, ...] = ()


PLAN = ReusePlan
