"""Commands that account for what the service did."""

from datetime import date
from typing import Annotated

import typer

from service.cli.options import (
    NEEDS_ATTENTION,
    AnyJob,
    AsJson,
    SiteFolder,
    day_option,
    time_limit_option,
)


def log(
    job: AnyJob = None,
    day: Annotated[date | None, day_option("--date", "Only this plant day.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**6, help="Most entries to list.")] = 50,
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """The journal: each decision with its reason, the latest last.

    Example: plantops log storage --date 2026-03-02
    """
    from models.core.report import Fact
    from models.core.timeline import clock_text
    from service.cli.commands.plan import open_store
    from service.cli.terminal.screen import show, show_facts, show_json
    from service.monitoring.status import decision_data
    from service.store.journal import Journal

    opened, store = open_store(site, job)
    entries = [decision_data(opened, it) for it in Journal(store).latest(job, day, limit)[::-1]]
    if as_json:
        show_json(entries)
    elif entries:
        width = max(len(it["job"]) for it in entries)
        show_facts(
            Fact(
                f"{clock_text(it['at'])}  {it['job']:{width}}  {it['date']}  {it['action']}",
                it["reason"],
            )
            for it in entries
        )
    else:
        show("The journal has no such entries.")


def replay(
    name: Annotated[
        str, typer.Argument(metavar="RUN", help="Its number, or JOB[-DATE[-rREVISION]].")
    ],
    time_limit: Annotated[float | None, time_limit_option("By default the job's deadline.")] = None,
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """Solve a stored run again from its stored input, and report what differs.

    Example: plantops replay storage-2026-03-02-r1
    """
    from models.core.kinds import restore_problem
    from models.core.report import Fact, Report
    from models.core.solving import describe
    from service.cli.commands.plan import open_store
    from service.cli.terminal.comparison import Side, show_differences
    from service.cli.terminal.screen import show, show_facts
    from service.entries.ledger import entry_data, told
    from service.jobs.replay import entries_behind, replay_run, run_named
    from service.plans.stored_plan import StoredPlan
    from service.solver_pool.versions import versions

    opened, store = open_store(site, None)
    stored = StoredPlan(opened, run := run_named(store, name), [])
    again = replay_run(opened, store, run, time_limit)
    report = describe(restore_problem(run.problem), again.plan) if again.plan else Report("")
    old = Side(
        f"run {run.id} as stored",
        {"run": run.id, "status": run.status, "objective": stored.result.objective},
        {"versions": run.versions},
        run.status,
        stored.own_report,
    )
    keys = {"status": again.status, "objective": again.objective}
    new = Side("its replay", keys, {"versions": versions()}, again.status, report)
    entries = entries_behind(opened, store, run)
    also = {"entries": [entry_data(opened, it) for it in entries]}
    differs = show_differences(stored.file_stem, old, new, as_json, also=also)
    if entries and not as_json:
        show("\nEntries that it rests on")
        show_facts(Fact(f"  {it.id}", told(opened, it)) for it in entries)
    raise typer.Exit(NEEDS_ATTENTION if differs else 0)
