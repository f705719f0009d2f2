"""A campaign plan. Lists of numbers hold one amount for each period."""

from pydantic import AwareDatetime

from models.core.result import Record
from models.core.rolling import Concession

Amounts = tuple[float, ...]


class Turn(Record):
    """A reactor in one period: the mode it starts in, and perhaps a change to another."""

    days: float  # working days before the change, or all of them
    made: dict[str, float]
    change_to: str | None = None  # the same mode is a cleaning between two campaigns
    made_after: dict[str, float] = {}


class Line(Record):
    """A reactor's state at the start, and its turns."""

    mode: str
    days_in_mode: float | None = None
    ready_in_days: float = 0.0
    turns: tuple[Turn, ...]


class Run(Record):
    """What a campaign makes in one period, timed as if at the full rate."""

    start: AwareDatetime
    end: AwareDatetime
    amount: float


class Campaign(Record):
    """An unbroken stretch in which one reactor is set up for one product."""

    reactor: str
    product: str
    start: AwareDatetime  # of its first run
    end: AwareDatetime  # of its last
    amount: float  # with what was carried in
    carried_in: float
    was_running: bool  # at the start of the plan
    set_up: AwareDatetime  # when the changeover to it begins
    left: AwareDatetime | None  # when the changeover from it begins; None if not within the plan
    runs: tuple[Run, ...]


class Change(Record):
    """A changeover or a cleaning, with its times."""

    reactor: str
    old: str
    new: str
    start: AwareDatetime
    end: AwareDatetime


class CampaignsPlan(Record):
    """What each reactor does when, and what is sold, stored and carried."""

    start: AwareDatetime
    end: AwareDatetime
    periods: tuple[str, ...]
    revenue: float
    margin: float
    departures: int  # periods that a reactor ends in another mode than published
    campaigns: tuple[Campaign, ...]
    changeovers: tuple[Change, ...]
    reactors: dict[str, Line]
    sales: dict[str, Amounts]  # by demand; orders are met in full besides
    stocks: dict[str, Amounts]
    transfers: dict[str, dict[str, Amounts]]  # by route, then product
    concessions: tuple[Concession, ...] = ()  # what had to give way for there to be a plan


PLAN = CampaignsPlan
