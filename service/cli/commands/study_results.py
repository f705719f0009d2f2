"""Commands that read stored studies."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.options import EXIT_CODES, OUR_FAULT, AsJson, SiteFolder
from service.cli.saving import Output, format_of, save

if TYPE_CHECKING:
    from service.store.studies import Studies
    from service.studies.stored_study import StoredStudy

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="Its number; 3.2 is case 2 of sweep 3.")
]


def list_studies(
    limit: Annotated[int, typer.Option(min=1, max=10**6, help="Most studies to list.")] = 50,
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """Stored studies, latest first.

    Example: plantops study list
    """
    from models.core.report import Column, Table
    from service.cli.terminal.screen import show, show_json, show_table
    from service.site import Site
    from service.store.runs import Store
    from service.store.studies import Studies
    from service.studies.stored_study import latest_studies, outcome_texts

    studies = Studies(Store(opened := Site.open(site), create=False))
    found = latest_studies(opened, studies, limit)
    names = ("Study", "Name", "Kind", "State", "Made", "Cases solved", "Status", "Objective")
    columns = tuple(map(Column, names))
    keys = ("study", "name", "kind", "state", "made_at")
    rows = tuple(
        (*(it[key] for key in keys), f"{it['solved']} of {it['total']}", *outcome_texts(it))
        for it in found
    )
    if as_json:
        show_json(found)
    elif rows:
        show_table(Table("studies", "Studies", columns, rows))
    else:
        show("No studies are stored.")


def show_one(study: StudyName, site: SiteFolder = None, as_json: AsJson = False) -> None:
    """A study's result, or the best so far; for a sweep, its table and chart.

    Example: plantops study show 3
    """
    show_study(open_study(site, study)[0], as_json)


def compare(
    first: StudyName, second: StudyName, site: SiteFolder = None, as_json: AsJson = False
) -> None:
    """What differs between two studies, in their inputs and in their outcomes.

    Example: plantops study compare 2 3.4
    """
    from adapters.errors import InputError
    from service.cli.terminal.comparison import Side, show_differences

    sides = []
    for stored, _ in (open_study(site, name) for name in (first, second)):
        if stored.case is None:
            raise InputError.at(
                f"study {stored.label}", f"is a sweep; name a case, such as {stored.label}.1"
            )
        status = stored.result.status if stored.result else None
        sides.append(
            Side(
                f"study {stored.label}",
                {"study": stored.label},
                stored.case.problem,
                status,
                stored.own_report,
            )
        )
    show_differences("Studies", sides[0], sides[1], as_json)


def export(
    study: StudyName,
    output: Output = None,
    suffix: Annotated[
        str | None, typer.Option("--format", help="csv, json or xlsx; by default the file's.")
    ] = None,
    table: Annotated[str | None, typer.Option(help="Which table a CSV file holds.")] = None,
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """Save a study as a workbook, CSV or JSON.

    Example: plantops study export 3 -o sweep.xlsx
    """
    save(
        _with_a_plan(site, study),
        output,
        format_of(suffix, output, ("xlsx", "csv", "json")),
        table,
        as_json,
    )


def plot(
    study: StudyName,
    output: Output = None,
    suffix: Annotated[
        str | None, typer.Option("--format", help="png, svg or pdf; by default the file's.")
    ] = None,
    site: SiteFolder = None,
    as_json: AsJson = False,
) -> None:
    """Draw a study's charts.

    Example: plantops study plot 3 -o sweep.png
    """
    save(
        _with_a_plan(site, study),
        output,
        format_of(suffix, output, ("png", "svg", "pdf")),
        None,
        as_json,
    )


def open_study(folder: Path | None, name: str) -> tuple["StoredStudy", "Studies"]:
    """Open a site's store, and find a study or a case in it by its number."""
    from service.site import Site
    from service.store.runs import Store
    from service.store.studies import Studies
    from service.studies.stored_study import study_named

    studies = Studies(Store(site := Site.open(folder), create=False))
    return study_named(site, studies, name), studies


def show_study(stored: "StoredStudy", as_json: bool) -> None:
    """Print a study, and exit with the code of its outcome."""
    from service.cli.terminal.screen import show_json, show_report

    if as_json:
        show_json(stored.data())
    else:
        show_report(stored.report())
    raise typer.Exit(_exit_code(stored))


def _exit_code(stored: "StoredStudy") -> int:
    if stored.has_a_plan:
        return 0
    cases = [stored.case] if stored.case else stored.cases
    if any(it.fault for it in cases):
        return OUR_FAULT
    impossible = all((it.result or {}).get("status") == "infeasible" for it in cases)
    return EXIT_CODES["infeasible" if impossible else "no_plan"]


def _with_a_plan(folder: Path | None, name: str) -> "StoredStudy":
    from service.cli.terminal.screen import say

    stored = open_study(folder, name)[0]
    if not stored.has_a_plan:
        say(f"Study {stored.label} has no plan to save.")
        raise typer.Exit(_exit_code(stored))
    return stored
