"""A cascade plan: the set points, and the steady state that they lead to."""

from typing import Literal

from models.core.result import Record, Starts

Event = Literal["ignition", "extinction", "washout", "oscillation", "starvation"]
Filling = Literal["feed", "seeded", "hot", "cold", "batch", "planned"]


class FeedSetting(Record):
    """A feed's flow, and its shares by reactor."""

    flow: float
    to: dict[str, float]  # shares
    temperature: float | None = None


class ReactorSetting(Record):
    """A reactor's set points. One that does not run has only the routes that bypass it.

    Of its own temperature and its coolant's, one is set and the other follows.
    """

    running: bool
    volume: float = 0.0
    temperature: float = 0.0
    pressure: float = 0.0
    stirring: float = 0.0
    liquid_to: dict[str, float] = {}
    gas_to: dict[str, float] = {}
    coolant_temperature: float | None = None


class SetPoints(Record):
    """Everything that operators set. They may allow several steady states."""

    catalyst: float
    feeds: dict[str, FeedSetting]
    reactors: dict[str, ReactorSetting]


class Profile(Record):
    """The steady state inside one reactor, which is also that of what leaves it."""

    liquid_flow: float  # volume
    gas_flow: float  # amount
    concentrations: dict[str, float]  # of liquids and dissolved gases
    gas_fractions: dict[str, float]  # by amount
    properties: dict[str, float]
    duty: float | None = None  # heat removed, if there is a heat balance


class Totals(Record):
    """What the whole cascade makes and costs."""

    output: float
    selectivity: float | None
    cost: float
    stirring: float
    leaving: dict[str, float]  # amounts that reach the product tank or the vent

    def value_of(self, objective: str) -> float:
        """The total that the named objective measures."""
        return {
            "most_product": self.output,
            "best_selectivity": self.selectivity or 0.0,
            "least_cost": self.cost,
            "most_profit": -self.cost,
            "least_stirring": self.stirring,
        }[objective]


class Current(Record):
    """What the plant makes at its present set points."""

    totals: Totals
    breaks: tuple[str, ...]  # limits that it does not keep
    set_points: SetPoints | None = None
    is_kept: bool = False  # the plan is to stay there, since a move would gain too little
    forgone: float | None = None  # what that move would have gained
    leads_to_plan: bool | None = None  # whether moving the set points brings the planned state


class Margin(Record):
    """How far one set point alone can move before the planned state is lost."""

    key: str  # as in the file
    event: Event
    at: float  # the set point's value at which it happens
    change: float  # from the planned value, with its sign
    unit: Literal["%", "K"]  # of `change`

    @property
    def is_a_fall(self) -> bool:
        """Whether the set point must fall, however little."""
        return self.change < 0


class OtherState(Record):
    """Another steady state that the planned set points allow."""

    output: float
    temperatures: dict[str, float]  # of the reactors that are not held
    is_stable: bool


class StartUp(Record):
    """How the planned state is reached."""

    filling: Filling | None  # the simplest first filling that leads to it, if any does
    output_from_feed: float | None  # where filling with feed settles; None if it never does
    temperatures: dict[str, float] = {}  # of that filling, in reactors that are not held


class Dynamics(Record):
    """How the planned state behaves when it is disturbed, and what else the set points allow."""

    is_stable: bool
    growth_rate: float  # the largest real part of an eigenvalue, per unit of time
    period: float | None = None  # of that eigenvalue's oscillation, if it has one
    margins: tuple[Margin, ...] | None = None  # the nearest first; None if they were not measured
    other_states: tuple[OtherState, ...] = ()
    start_up: StartUp | None = None


class CascadePlan(SetPoints):
    """The set points, the steady state that they lead to, and a record of the search."""

    profiles: dict[str, Profile]
    totals: Totals
    dynamics: Dynamics | None = None
    current: Current | None = None
    starts: Starts | None = None
    multipliers: dict[str, float] = {}  # for a warm start; their keys may change between releases
    # If outages take only a part of the day, this plan is for that part and that one for the rest.
    outside_outages: "CascadePlan | None" = None


PLAN = CascadePlan
