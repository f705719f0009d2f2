"""The storage plan."""

from models.core.result import Record


class TradeOff(Record):
    """The best recovery rate found with this many burner changes."""

    changes: int
    recovery_rate: float
    proven: bool


class MethodStep(Record):
    """Where the paper's method stood after one of its four steps."""

    step: int
    recovery_rate: float
    changes: int


class Eased(Record):
    """The levels that a plan keeps to, where it could not keep a soft margin."""

    lowest: float
    highest: float
    final_min: float | None = None
    returning: int = 0  # first intervals, after which the level may be as far out as it started


class StoragePlan(Record):
    recovery_rate: float  # with one rate per day, their mean weighted by time
    changes: int
    burner: tuple[float, ...]  # rate in each interval
    level: tuple[float, ...]  # at the end of each interval
    burned: float
    daily_rates: tuple[float, ...] | None = None
    trade_off: tuple[TradeOff, ...] = ()
    steps: tuple[MethodStep, ...] = ()
    eased: Eased | None = None


PLAN = StoragePlan
