"""What the control room needs of a cascade plan: how each part is to stand, and what to move."""

from collections.abc import Iterator
from datetime import datetime

from models.cascade.plan import CascadePlan, ReactorSetting
from models.cascade.problem import CascadeProblem
from models.cascade.report.set_points import conditions, feed_unit, moves_table
from models.core.report import Action, SetPoint, plain, significant

DIGITS = 5  # as in the table of moves, so that both give the same figure


def set_points(problem: CascadeProblem, plan: CascadePlan) -> Iterator[SetPoint]:
    """A line for each reactor and each feed. A steady state holds until another is planned."""
    for name in problem.reactors:
        chosen = plan.reactors.get(name)
        if chosen and chosen.running:
            yield SetPoint(name, ", ".join(_of_reactor(problem, name, chosen)))
        else:
            yield SetPoint(name, "bypassed")
    for name, feed in plan.feeds.items():
        parts = [_figure(feed.flow, feed_unit(problem, name))]
        if problem.feeds[name].temperature and feed.temperature is not None:
            parts.append(f"at {_figure(feed.temperature, '°C')}")
        if feed.flow:
            parts.append(f"to {_shares(feed.to)}")
        yield SetPoint(f"Feed {name}", " ".join(parts))
    if problem.catalyst.min < problem.catalyst.max:
        yield SetPoint("Catalyst", significant(plan.catalyst, DIGITS))


def actions(problem: CascadeProblem, plan: CascadePlan) -> Iterator[Action]:
    """The moves from the current set points, all at the start of the plan's day."""
    if (start := _start(problem)) is None:
        return
    before = plan.current and plan.current.set_points
    for name, was in before.reactors.items() if before else ():
        is_running = name in plan.profiles
        if was.running != is_running:
            yield Action(start, f"Bring {name} into line" if is_running else f"Bypass {name}")
    for label, old, new, _, unit in moves_table(problem, plan).rows:
        assert isinstance(old, float) and isinstance(new, float)
        if new != old:
            verb = "Raise" if new > old else "Lower"
            yield Action(start, f"{verb} {label} from {plain(old)} to {_figure(new, str(unit))}")


def _of_reactor(problem: CascadeProblem, name: str, chosen: ReactorSetting) -> Iterator[str]:
    """Conditions that the file leaves at their defaults play no part, and are left out."""
    reactor = problem.reactors[name]
    for key, unit, default in conditions(problem):
        value, setting = getattr(chosen, key), getattr(reactor, key)
        is_set = key != "temperature" or reactor.is_held
        if is_set and (value != default or setting.min < setting.max):
            yield _figure(value, unit)
    if not reactor.is_held and chosen.coolant_temperature is not None:
        yield f"coolant {_figure(chosen.coolant_temperature, '°C')}"
    for phase, shares in (("liquid", chosen.liquid_to), ("gas", chosen.gas_to)):
        is_chosen = problem.design.free_routing or len(getattr(reactor, f"{phase}_to") or ()) > 1
        if shares and is_chosen:
            yield f"{phase} to {_shares(shares)}"


def _shares(shares: dict[str, float]) -> str:
    taken = {name: share for name, share in shares.items() if share > 5e-7}
    if len(taken) == 1:
        return next(iter(taken))
    return ", ".join(f"{name} {significant(100 * share, 3)} %" for name, share in taken.items())


def _figure(value: float, unit: str) -> str:
    return f"{significant(value, DIGITS)} {unit}".strip()


def _start(problem: CascadeProblem) -> datetime | None:
    fields = {"start": problem.start, "timezone": problem.timezone}
    timeline = problem.frame(fields).timeline
    return timeline.local(0) if timeline else None
