"""Two stored plans side by side."""

from dataclasses import asdict

from adapters.exports.diff import Change, fact_changes, input_changes, table_changes
from models.core.report import Fact, counted
from service.cli.screen import show, show_facts, show_json
from service.plans import StoredPlan


def show_comparison(old: StoredPlan, new: StoredPlan, as_json: bool) -> None:
    inputs = list(input_changes(old.run.problem, new.run.problem))
    facts = list(input_changes(old.run.status, new.run.status, "Status"))
    facts += fact_changes(old.own_report, new.own_report)
    tables = table_changes(old.own_report, new.own_report, (new.run.day - old.run.day).days)
    if as_json:
        ends = {"from": old.run, "to": new.run}
        show_json(
            {
                **{end: {"date": run.day, "revision": run.revision} for end, run in ends.items()},
                "inputs": [asdict(change) for change in inputs],
                "facts": [asdict(change) for change in facts],
                "tables": {name: [asdict(row) for row in rows] for name, rows in tables.items()},
            }
        )
        return
    names = [f"{plan.run.day} revision {plan.run.revision}" for plan in (old, new)]
    show(f"{new.run.job}: from {names[0]} to {names[1]}")
    if not (inputs or facts or tables):
        show("\nNothing differs.")
    _section("Inputs", inputs)
    _section("Outcome", facts)
    described = {table.name: table for plan in (old, new) for table in plan.own_report.tables}
    for name, rows in tables.items():
        if described[name].detail:
            show(f"\n{described[name].title}: changes in {counted(len(rows), 'row')} (see --json)")
        else:
            _section(described[name].title, rows)


def _section(title: str, changes: list[Change]) -> None:
    if changes:
        show(f"\n{title}")
        show_facts(Fact(f"  {change.what}", _told(change)) for change in changes)


def _told(change: Change) -> str:
    if change.before is None or change.after is None:
        return f"new: {change.after}" if change.before is None else f"gone: {change.before}"
    return f"{change.before}  ->  {change.after}"
