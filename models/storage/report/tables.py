"""The tables of a storage plan."""

import math
from collections.abc import Sequence
from dataclasses import replace

from models.core.report import (
    Cell,
    Column,
    Table,
)
from models.storage.plan import StoragePlan
from models.storage.problem import StorageProblem
from models.storage.report.facts import is_own
from models.storage.report.rates import decimals_of, rates_to_set, recovered, round_one_way


def daily_rates_table(problem: StorageProblem, rates: list[float]) -> Table:
    """The rate to set on each day."""
    rows = zip(map(problem.timeline.local, problem.day_starts), rates, strict=True)
    columns = (Column("From"), Column("Set recovery to", f"{problem.unit}/h"))
    return Table("rates", "Recovery rates", columns, tuple(rows))


def settings_table(problem: StorageProblem, plan: StoragePlan) -> Table:
    """Each burner setting, with its time and the level at its start."""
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
        Column("Level then", problem.unit, decimals_of(problem.tank.max, digits=4)),
    )
    return Table("settings", "Burner settings", columns, tuple(rows))


def trade_off_table(problem: StorageProblem, plan: StoragePlan) -> Table:
    """The best rate for each number of changes."""
    best = max(row.recovery_rate for row in plan.trade_off)
    decimals = decimals_of(problem.recovery.max, digits=5)
    rows = tuple(
        (
            row.changes,
            round_one_way(math.floor, row.recovery_rate, decimals),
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


def steps_table(problem: StorageProblem, plan: StoragePlan) -> Table:
    """Where the paper's method stood after each step."""
    decimals = decimals_of(problem.recovery.max, digits=5)
    rows = tuple(
        (step.step, round_one_way(math.floor, step.recovery_rate, decimals), step.changes)
        for step in plan.steps
    )
    columns = (Column("Step"), Column("Rate", f"{problem.unit}/h", decimals), Column("Changes"))
    return Table("steps", "After each of the paper's steps", columns, rows)


def intervals_table(problem: StorageProblem, plan: StoragePlan) -> Table:
    """The flows and the level in every interval."""
    per_hour, decimals = f"{problem.unit}/h", decimals_of(problem.recovery.max, digits=5)
    starts = map(problem.timeline.local, range(len(plan.burner)))
    recovery = recovered(problem, rates_to_set(problem, plan))
    rows = zip(starts, problem.inflow, recovery, plan.burner, plan.level, strict=True)
    columns = (
        Column("From"),
        Column("Inflow", per_hour, decimals),
        Column("Recovery", per_hour),
        Column("Burner", per_hour),
        Column("Level at end", problem.unit, decimals_of(problem.tank.max, digits=4)),
    )
    table = Table("intervals", "Every interval", columns, tuple(rows), detail=True)
    if plan.risk is None:
        return table
    level = columns[-1]
    more: dict[Column, Sequence[Cell]] = {
        Column("Inflow expected", per_hour, decimals): problem.expected_inflow,
        replace(level, name="Level expected from"): plan.risk.low,
        replace(level, name="Level expected to"): plan.risk.high,
        Column("Forecast by"): ["plantops" if is_own(problem) else "the plant"] * len(plan.level),
    }
    added = zip(*more.values(), strict=True)
    longer = tuple((*row, *cells) for row, cells in zip(table.rows, added, strict=True))
    return replace(table, columns=(*columns, *more), rows=longer)
