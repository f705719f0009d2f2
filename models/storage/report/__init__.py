"""A storage plan as an operator reads it."""

from models.core.report import (
    Report,
)
from models.core.timeline import clock_text
from models.storage.plan import StoragePlan
from models.storage.problem import StorageProblem
from models.storage.report.actions import actions_of, set_points_of
from models.storage.report.charts import flow_chart, level_chart
from models.storage.report.facts import facts_of, is_own, standby_of
from models.storage.report.rates import rates_to_set
from models.storage.report.tables import (
    daily_rates_table,
    intervals_table,
    settings_table,
    steps_table,
    trade_off_table,
)


def report(problem: StorageProblem, plan: StoragePlan) -> Report:
    """The settings to make, the levels that follow, and how safe they are."""
    rates, timeline = rates_to_set(problem, plan), problem.timeline
    tables = [
        daily_rates_table(problem, rates) if plan.daily_rates else None,
        settings_table(problem, plan),
        trade_off_table(problem, plan) if plan.trade_off else None,
        steps_table(problem, plan) if plan.steps else None,
        intervals_table(problem, plan),
    ]
    basis = ", on our own forecast" if is_own(problem) else ""
    return Report(
        title=(
            f"Storage schedule, {clock_text(timeline.local(0), '%a %d %b %Y %H:%M')} to "
            f"{clock_text(timeline.local(-1))} ({problem.timezone}){basis}"
        ),
        facts=tuple(facts_of(problem, plan, rates)),
        tables=tuple(table for table in tables if table),
        charts=(level_chart(problem, plan), flow_chart(problem, plan)),
        actions=tuple(sorted(actions_of(problem, plan, rates), key=lambda it: it.at.timestamp())),
        standby=standby_of(problem, plan),
        set_points=tuple(set_points_of(problem, plan, rates)),
    )
