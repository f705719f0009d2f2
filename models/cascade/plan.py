"""A cascade plan: the set points, and the steady state that they lead to."""

from models.core.result import Record, Starts


class FeedSetting(Record):
    flow: float
    to: dict[str, float]  # shares


class ReactorSetting(Record):
    """One that does not run has only its routes, along which it is bypassed."""

    running: bool
    volume: float = 0.0
    temperature: float = 0.0
    pressure: float = 0.0
    stirring: float = 0.0
    liquid_to: dict[str, float] = {}
    gas_to: dict[str, float] = {}


class SetPoints(Record):
    catalyst: float
    feeds: dict[str, FeedSetting]
    reactors: dict[str, ReactorSetting]


class Profile(Record):
    """Inside one reactor, and so also what leaves it."""

    liquid_flow: float  # volume
    gas_flow: float  # amount
    concentrations: dict[str, float]  # of liquids and dissolved gases
    gas_fractions: dict[str, float]  # by amount
    properties: dict[str, float]


class Totals(Record):
    output: float
    selectivity: float | None
    cost: float
    stirring: float
    leaving: dict[str, float]  # amounts that reach the product tank or the vent

    def value_of(self, objective: str) -> float:
        return {
            "most_product": self.output,
            "best_selectivity": self.selectivity or 0.0,
            "least_cost": self.cost,
            "least_stirring": self.stirring,
        }[objective]


class Current(Record):
    """What the plant makes at its present set points."""

    totals: Totals
    breaks: tuple[str, ...]  # limits that it does not keep


class CascadePlan(SetPoints):
    profiles: dict[str, Profile]
    totals: Totals
    current: Current | None = None
    starts: Starts | None = None
    multipliers: dict[str, float] = {}  # for a warm start; their keys may change between releases


PLAN = CascadePlan
