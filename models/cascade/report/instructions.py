"""What the control room needs of a cascade plan: how each part is to stand, and what to move."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from models.cascade.plan import CascadePlan, ReactorSetting, SetPoints
from models.cascade.problem import CascadeProblem
from models.cascade.problem.outages import during_outages, outage_window
from models.cascade.report.set_points import conditions, each_setting, feed_unit, moves_table
from models.core.report import Action, SetPoint, significant

DIGITS = 5  # as in the table of moves, so that both give the same figure


class _Move(NamedTuple):
    """A set point's change. Its label begins with the name of its reactor or feed."""

    label: str
    old: float
    new: float
    unit: str


class _Stretch(NamedTuple):
    """A part of the day with one steady state. The first and the last have an open end."""

    start: datetime | None
    end: datetime | None
    problem: CascadeProblem
    plan: CascadePlan


def set_points(problem: CascadeProblem, plan: CascadePlan) -> Iterator[SetPoint]:
    """A line for each reactor and each feed. A steady state holds until another is planned."""
    for stretch in _stretches(problem, plan):
        for point in _of_a_steady_state(stretch.problem, stretch.plan):
            yield replace(point, start=stretch.start, end=stretch.end)


def actions(problem: CascadeProblem, plan: CascadePlan) -> Iterator[Action]:
    """The moves from the current set points at the day's start, and into and out of outages."""
    if (day := problem.day) is None:
        return
    stretches, start = _stretches(problem, plan), day.local(0)
    first = stretches[0]
    for outage in (it for it in problem.outages if not it.max):
        begins, ends = outage.span(day.zone)
        if ends == day.edges[0] and outage.unit in first.plan.profiles:
            yield Action(start, f"Bring {outage.unit} into line")
        elif day.edges[0] <= begins < day.edges[-1] and outage.unit not in first.plan.profiles:
            yield Action(start, f"Bypass {outage.unit}")
    if now := first.plan.current and first.plan.current.set_points:
        yield from _switches(start, now, first.plan)
    moves = []
    for label, old, new, _, unit in moves_table(first.problem, first.plan).rows:
        assert isinstance(old, float) and isinstance(new, float)
        moves.append(_Move(str(label), old, new, str(unit)))
    yield from _by_part(problem, start, moves)
    for before, after in pairwise(stretches):
        assert after.start
        yield from _switches(after.start, before.plan, after.plan)
        was = {label: value for label, _, value, _ in each_setting(before.problem, before.plan)}
        settings = each_setting(after.problem, after.plan)
        moves = [_Move(it, was[it], value, unit) for it, unit, value, _ in settings if it in was]
        yield from _by_part(problem, after.start, moves)


def _stretches(problem: CascadeProblem, plan: CascadePlan) -> list[_Stretch]:
    window, day, usual = outage_window(problem), problem.day, plan.outside_outages
    if not (window and day and usual):
        return [_Stretch(None, None, during_outages(problem), plan)]
    edges = [it.timestamp() for it in day.edges]
    begins, ends = (None if it.timestamp() in edges else it for it in window)
    before = [_Stretch(None, begins, problem, usual)] if begins else []
    after = [_Stretch(ends, None, problem, usual)] if ends else []
    return [*before, _Stretch(begins, ends, during_outages(problem), plan), *after]


def _switches(at: datetime, before: SetPoints, after: CascadePlan) -> Iterator[Action]:
    was_running = [name for name, it in before.reactors.items() if it.running]
    yield from (Action(at, f"Bypass {it}") for it in was_running if it not in after.profiles)
    for name in (it for it in after.profiles if it not in was_running):
        yield Action(at, f"Bring {name} into line")


def _by_part(problem: CascadeProblem, at: datetime, moves: list[_Move]) -> Iterator[Action]:
    """One action for each reactor or feed that is moved, since a line has dozens of set points."""
    parts: dict[str, list[_Move]] = defaultdict(list)
    for move in moves:
        if _number(move.old, move.unit) != _number(move.new, move.unit):
            names = (*problem.reactors, *problem.feeds)
            part = max((it for it in names if move.label.startswith(f"{it} ")), key=len, default="")
            parts[part].append(move)
    for part, (first, *others) in parts.items():
        if others:
            values = (
                f"{it.label.removeprefix(f'{part} ')} {_figure(it.new, it.unit)}"
                for it in (first, *others)
            )
            yield Action(at, f"Set {part}: {', '.join(values)}")
        else:
            verb, old = (
                "Raise" if first.new > first.old else "Lower",
                _number(first.old, first.unit),
            )
            yield Action(at, f"{verb} {first.label} from {old} to {_figure(first.new, first.unit)}")


def _of_a_steady_state(problem: CascadeProblem, plan: CascadePlan) -> Iterator[SetPoint]:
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
        is_chosen = problem.design.free_routing or len(getattr(reactor, f"{phase}_to")) > 1
        if shares and is_chosen:
            yield f"{phase} to {_shares(shares)}"


def _shares(shares: dict[str, float]) -> str:
    taken = {name: share for name, share in shares.items() if share >= 5e-5}
    if len(taken) == 1:
        return next(iter(taken))
    return ", ".join(f"{name} {significant(100 * share, 3)} %" for name, share in taken.items())


def _figure(value: float, unit: str) -> str:
    return f"{_number(value, unit)} {unit}".strip()


def _number(value: float, unit: str) -> str:
    """A solver leaves dust in a route that is shut, and no valve is set that finely."""
    return significant(round(value, 2) if unit == "%" else value, DIGITS)
