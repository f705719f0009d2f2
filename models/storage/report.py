"""A storage plan as an operator reads it."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import accumulate, groupby, pairwise

from models.core.outages import limits_by_interval
from models.core.report import (
    Action,
    Band,
    Cell,
    Chart,
    Column,
    Fact,
    Limit,
    Line,
    Report,
    SetPoint,
    Table,
    counted,
    plain,
    readable,
    significant,
)
from models.core.timeline import clock_text
from models.storage.plan import Risk, StoragePlan
from models.storage.problem import ForecastError, StorageProblem


def report(problem: StorageProblem, plan: StoragePlan) -> Report:
    """The settings to make, the levels that follow, and how safe they are."""
    rates, timeline = rates_to_set(problem, plan), problem.timeline
    tables = [
        _daily_rates(problem, rates) if plan.daily_rates else None,
        _settings(problem, plan),
        _trade_off(problem, plan) if plan.trade_off else None,
        _steps(problem, plan) if plan.steps else None,
        _intervals(problem, plan),
    ]
    basis = ", on our own forecast" if _is_own(problem) else ""
    return Report(
        title=(
            f"Storage schedule, {clock_text(timeline.local(0), '%a %d %b %Y %H:%M')} to "
            f"{clock_text(timeline.local(-1))} ({problem.timezone}){basis}"
        ),
        facts=tuple(_facts(problem, plan, rates)),
        tables=tuple(table for table in tables if table),
        charts=(_level_chart(problem, plan), _flow_chart(problem, plan)),
        actions=tuple(sorted(_actions(problem, plan, rates), key=lambda it: it.at.timestamp())),
        standby=_standby(problem, plan),
        set_points=tuple(_set_points(problem, plan, rates)),
    )


def rates_to_set(problem: StorageProblem, plan: StoragePlan) -> list[float]:
    """Each day's recovery rate rounded down, with as many digits as the tank's limits need.

    The best rate drains the tank exactly to its lower limit, so rounding up is never safe.
    Rounding down raises every later level, so a plan near the upper limit gets more digits, up
    to seven in all: more than any valve can be set to.
    """
    exact, tank, unit = _rate_by_day(problem, plan), problem.tank, problem.recovery
    hours = problem.step.total_seconds() / 3600
    fewest = _decimals(unit.max, digits=5)
    for decimals in range(fewest, fewest + 3):
        rounded = [max(unit.min, _round(math.floor, rate, decimals)) for rate in exact]
        if unit.fixed is not None and _is_as_typed(unit.fixed, fewest):
            rounded = [
                unit.fixed,
                *(rounded[1:] if unit.per_day else [unit.fixed] * len(exact[1:])),
            ]
        if unit.fixed is not None and not unit.per_day:
            break  # it has been set already, and more digits would read as a change
        held_back = _by_interval(problem, [a - b for a, b in zip(exact, rounded, strict=True)])
        levels = zip(plan.level, accumulate(held_back), strict=True)
        if max(level + extra * hours for level, extra in levels) <= tank.max - tank.margin + 1e-9:
            break
    return rounded


def _is_as_typed(rate: float, decimals: int) -> bool:
    """Whether a fixed rate is a person's. One that an earlier plan chose has many more digits."""
    return round(rate, decimals + 2) == rate


def _round(direction: Callable[[float], int], value: float, decimals: int) -> float:
    """Round one way, except where the value is only rounding noise away from a round one."""
    scaled = value * 10**decimals
    whole = (
        round(scaled) if math.isclose(scaled, round(scaled), rel_tol=1e-11) else direction(scaled)
    )
    return float(whole / 10**decimals)


def _decimals(scale: float, digits: int) -> int:
    """The decimals that show a number of this size with so many digits."""
    return max(0, digits - 1 - math.floor(math.log10(scale))) if scale > 0 else 2


def _rate_by_day(problem: StorageProblem, plan: StoragePlan) -> list[float]:
    return list(plan.daily_rates or [plan.recovery_rate] * len(problem.day_starts))


def _by_interval(problem: StorageProblem, by_day: list[float]) -> list[float]:
    return [by_day[bisect_right(problem.day_starts, i) - 1] for i in range(len(problem.inflow))]


def _recovered(problem: StorageProblem, by_day: list[float]) -> list[float]:
    """The recovery in each interval, as outages leave it."""
    return list(map(min, _by_interval(problem, by_day), problem.limits_of("recovery")))


def _facts(problem: StorageProblem, plan: StoragePlan, rates: list[float]) -> Iterator[Fact]:
    unit, burner, tank = problem.unit, problem.burner, problem.tank
    if plan.daily_rates:
        mean = _round(math.floor, plan.recovery_rate, _decimals(problem.recovery.max, 5))
        yield Fact("Mean recovery rate", f"{plain(mean)} {unit}/h")
    else:
        yield Fact("Recovery rate", f"{plain(rates[0])} {unit}/h")
    budgets = [(burner.max_changes, ""), (burner.max_changes_per_day, " a day")]
    allowed = ", ".join(f"{most}{per}" for most, per in budgets if most is not None)
    yield Fact("Burner changes", f"{plan.changes} (allowed: {allowed})")
    edges, zone = problem.timeline.edges, problem.timeline.zone
    for outage in sorted(problem.outages, key=lambda it: it.span(zone)):
        begins, ends = outage.span(zone)
        if begins < edges[-1] and ends > edges[0]:
            yield Fact("Outage", f"{outage.unit.title()} {outage.text(zone, f'{unit}/h')}")

    levels, decimals = (tank.initial, *plan.level), _decimals(tank.max, digits=4)
    for label, level, direction, limit in [
        ("Lowest level", min(levels), math.floor, tank.min),
        ("Highest level", max(levels), math.ceil, tank.max),
    ]:
        when = clock_text(problem.timeline.local(levels.index(level)))
        shown = plain(_round(direction, level, decimals))
        yield Fact(label, f"{shown} {unit} on {when} (limit {plain(limit)})")
    yield Fact("Final level", f"{plain(round(levels[-1], decimals))} {unit}")
    yield Fact("Burned", f"{plain(round(plan.burned, decimals))} {unit}")
    if plan.risk:
        yield from _risk_facts(problem, plan, plan.risk)


def _is_own(problem: StorageProblem) -> bool:
    return problem.learned is not None and problem.learned.is_own_forecast


def _risk_facts(problem: StorageProblem, plan: StoragePlan, risk: Risk) -> Iterator[Fact]:
    per_hour, accepted = f"{problem.unit}/h", f"{plain(problem.risk_percent or 0)} %"
    text = f"At most {accepted} a day that the level passes a limit"
    if risk.percent >= 50:
        text = f"The level may well pass a limit (accepted: {accepted})"
    elif risk.percent != problem.risk_percent:
        text = f"Up to {plain(risk.percent)} % that the level passes a limit (accepted: {accepted})"
    yield Fact("Risk", f"{text}, if the burner is corrected when the level strays")
    if risk.rate_without:
        cost = max(0.0, risk.rate_without - plan.recovery_rate)
        share = f"{100 * cost / risk.rate_without:.1f} %"
        exact = f"{significant(risk.rate_without, 5)} {per_hour}"
        text = f"{significant(round(cost, 6), 3)} {per_hour} ({share})"
        yield Fact("Cost of safety", f"{text}; an exact forecast would allow {exact}")
    yield Fact("Forecast error", _error_text(problem))
    if standby := _standby(problem, plan):
        yield Fact("Next plan", standby.text)


def _standby(problem: StorageProblem, plan: StoragePlan) -> Action | None:
    if plan.risk is None or plan.risk.standby_burner is None:
        return None
    end, setting = problem.timeline.local(-1), f"{plain(plan.risk.standby_burner)} {problem.unit}/h"
    text = f"If no new plan has come by {clock_text(end)}, set the burner to {setting} then"
    return Action(end, f"{text}, and leave recovery as it is")


def _error_text(problem: StorageProblem) -> str:
    error, learned, unit = problem.forecast_error or ForecastError(), problem.learned, problem.unit
    if learned is None or not (learned.days or learned.is_own_forecast):
        lasting = f"lasting {plain(error.lasts_hours)} h"
        return f"Assumed to be {plain(error.percent)} % of the mean inflow, {lasting}"
    bias = round(sum(learned.correction) / len(learned.correction), 6)
    source = f"Learned from {counted(learned.days, 'day')}"
    if learned.is_own_forecast:
        source = "Of our own forecast"
    return (
        f"{source}: expect {significant(abs(bias), 2)} {unit}/h {'less' if bias < 0 else 'more'} "
        f"than forecast, and {significant(learned.spread[-1], 2)} {unit} either way by the end"
    )


def _daily_rates(problem: StorageProblem, rates: list[float]) -> Table:
    rows = zip(map(problem.timeline.local, problem.day_starts), rates, strict=True)
    columns = (Column("From"), Column("Set recovery to", f"{problem.unit}/h"))
    return Table("rates", "Recovery rates", columns, tuple(rows))


def _settings(problem: StorageProblem, plan: StoragePlan) -> Table:
    levels, local = (problem.tank.initial, *plan.level), problem.timeline.local
    starts = [i for i, rate in enumerate(plan.burner) if i == 0 or rate != plan.burner[i - 1]]
    rows: list[tuple[Cell, ...]] = []
    limits = problem.limits_of("burner")
    for start, end in zip(starts, [*starts[1:], len(plan.burner)], strict=True):
        before = plan.burner[start - 1] if start else problem.burner.initial
        rate = plan.burner[start]
        action = "set" if before is None else "raise" if rate > before else "lower"
        if limits[start] < problem.burner.step and not rate:
            action = "stop"
        elif before == 0 and (
            limits[start - 1] < problem.burner.step if start else problem.outages
        ):
            action = "restart"
        action = "keep" if before is not None and math.isclose(rate, before) else action
        rows.append((local(start), local(end), action, rate, levels[start]))
    columns = (
        Column("From"),
        Column("Until"),
        Column("Action"),
        Column("Burner", f"{problem.unit}/h"),
        Column("Level then", problem.unit, _decimals(problem.tank.max, digits=4)),
    )
    return Table("settings", "Burner settings", columns, tuple(rows))


def _actions(problem: StorageProblem, plan: StoragePlan, rates: list[float]) -> Iterator[Action]:
    per_hour, local = f"{problem.unit}/h", problem.timeline.local
    recovery, limits = _recovered(problem, rates), problem.limits_of("recovery")
    is_set = problem.recovery.fixed is not None and not _was_derated(problem)
    for index, new in enumerate(recovery):
        old = recovery[index - 1] if index else rates[0] if is_set else None
        if new != old:
            text = f"Set recovery to {plain(new)} {per_hour}"
            if new == limits[index]:
                text = f"{text if new else 'Stop recovery'} for its outage"
            yield Action(local(index), text, unit="recovery", value=new)
    for start, _, action, rate, _ in _settings(problem, plan).rows:
        assert isinstance(start, datetime) and isinstance(rate, float)
        word = "at" if action in ("keep", "restart") else "to"
        text = f"{str(action).title()} the burner {word} {readable(rate)} {per_hour}"
        text = "Stop the burner for its outage" if action == "stop" else text
        yield Action(start, text, action != "keep", "burner", rate)
    for index, (old, new) in enumerate(pairwise([math.inf, *problem.limits_of("inflow")])):
        if new != old:
            cut = f"Cut the inflow to at most {plain(new)} {per_hour}" if new < math.inf else ""
            yield Action(local(index), cut or "Let the whole inflow in again")


def _set_points(
    problem: StorageProblem, plan: StoragePlan, rates: list[float]
) -> Iterator[SetPoint]:
    """Each stretch of one setting of the burner and the recovery unit, and each cut of inflow."""
    local, cuts = problem.timeline.local, problem.limits_of("inflow")
    settings = {"burner": plan.burner, "recovery": _recovered(problem, rates), "inflow": cuts}
    for unit, values in settings.items():
        start = 0
        for (value, limit), same in groupby(zip(values, problem.limits_of(unit), strict=True)):
            end = start + len(list(same))
            text = f"{readable(value)} {problem.unit}/h" if value < math.inf else ""
            if unit == "inflow" and text:
                yield SetPoint("Inflow", f"cut to at most {text}", local(start), local(end))
            elif text:
                text += "" if limit == math.inf else ", derated" if limit else ", out"
                yield SetPoint(unit.title(), text, local(start), local(end), unit, value)
            start = end


def _was_derated(problem: StorageProblem) -> bool:
    """Whether an outage held the recovery unit below its rate in the interval before the plan."""
    start, zone = problem.timeline.edges[0], problem.timeline.zone
    [most] = limits_by_interval(problem.outages, "recovery", (start - problem.step, start), zone)
    return most < (problem.recovery.fixed or 0)


def _trade_off(problem: StorageProblem, plan: StoragePlan) -> Table:
    best = max(row.recovery_rate for row in plan.trade_off)
    decimals = _decimals(problem.recovery.max, digits=5)
    rows = tuple(
        (
            row.changes,
            _round(math.floor, row.recovery_rate, decimals),
            100 * (1 - row.recovery_rate / best) if best else 0.0,
            "yes" if row.proven else "no",
        )
        for row in plan.trade_off
    )
    columns = (
        Column("Changes"),
        Column("Best rate", f"{problem.unit}/h", decimals),
        Column("Given up", "%", 2),
        Column("Proven"),
    )
    return Table("trade-off", "Rate against changes", columns, rows)


def _steps(problem: StorageProblem, plan: StoragePlan) -> Table:
    decimals = _decimals(problem.recovery.max, digits=5)
    rows = tuple(
        (step.step, _round(math.floor, step.recovery_rate, decimals), step.changes)
        for step in plan.steps
    )
    columns = (Column("Step"), Column("Rate", f"{problem.unit}/h", decimals), Column("Changes"))
    return Table("steps", "After each of the paper's steps", columns, rows)


def _intervals(problem: StorageProblem, plan: StoragePlan) -> Table:
    per_hour, decimals = f"{problem.unit}/h", _decimals(problem.recovery.max, digits=5)
    starts = map(problem.timeline.local, range(len(plan.burner)))
    recovery = _recovered(problem, rates_to_set(problem, plan))
    rows = zip(starts, problem.inflow, recovery, plan.burner, plan.level, strict=True)
    columns = (
        Column("From"),
        Column("Inflow", per_hour, decimals),
        Column("Recovery", per_hour),
        Column("Burner", per_hour),
        Column("Level at end", problem.unit, _decimals(problem.tank.max, digits=4)),
    )
    table = Table("intervals", "Every interval", columns, tuple(rows), detail=True)
    if plan.risk is None:
        return table
    level = columns[-1]
    more: dict[Column, Sequence[Cell]] = {
        Column("Inflow expected", per_hour, decimals): problem.expected_inflow,
        replace(level, name="Level expected from"): plan.risk.low,
        replace(level, name="Level expected to"): plan.risk.high,
        Column("Forecast by"): ["plantops" if _is_own(problem) else "the plant"] * len(plan.level),
    }
    added = zip(*more.values(), strict=True)
    longer = tuple((*row, *cells) for row, cells in zip(table.rows, added, strict=True))
    return replace(table, columns=(*columns, *more), rows=longer)


def _level_chart(problem: StorageProblem, plan: StoragePlan) -> Chart:
    tank = problem.tank
    limits = [Limit("max", tank.max), Limit("min", tank.min)]
    if tank.margin:
        edges = (tank.max - tank.margin, tank.min + tank.margin)
        limits += [Limit("margin", edge, soft=True) for edge in edges]
    times = tuple(map(problem.timeline.local, range(len(plan.level) + 1)))
    level = Line("Level", (tank.initial, *plan.level))
    band = None
    if risk := plan.risk:
        band = Band("Expected range", (tank.initial, *risk.low), (tank.initial, *risk.high))
    return Chart(
        "Tank level", problem.unit, times, (level,), tuple(limits), is_watched=True, band=band
    )


def _flow_chart(problem: StorageProblem, plan: StoragePlan) -> Chart:
    flows = {
        "Inflow": problem.inflow,
        "Recovery": _recovered(problem, _rate_by_day(problem, plan)),
        "Burner": plan.burner,
    }
    if problem.expected_inflow != problem.inflow:
        flows["Inflow expected"] = problem.expected_inflow
    lines = tuple(Line(name, (*flow, flow[-1]), steps=True) for name, flow in flows.items())
    times = tuple(map(problem.timeline.local, range(len(plan.level) + 1)))
    return Chart("Flows", f"{problem.unit}/h", times, lines, detail=True)
