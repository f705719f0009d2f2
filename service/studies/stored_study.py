"""A stored study as people and programs read it."""

import json
import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from adapters.errors import InputError
from models.core.kinds import restore_problem
from models.core.report import Cell, Chart, Column, Fact, Line, Report, Table, decimals_for, plain
from models.core.result import Result
from models.core.solving import describe
from service.plans.result_text import result_facts
from service.site import Site
from service.site.health import is_locked
from service.store.studies import Studies
from service.store.tables import Study, StudyCase
from service.studies.worker import lock_name

MOST_LINES = 10


def state_of(site: Site, study: Study) -> str:
    """Whether a study is finished, cancelled, running, queued or interrupted."""
    if study.finished_at or study.cancelled_at:
        return "finished" if study.finished_at else "cancelled"
    if is_locked(site, lock_name(study)):
        return "running"
    return "queued" if study.for_the_service else "interrupted"


def summary_of(site: Site, study: Study) -> dict[str, Any]:
    """What identifies a study, and its state, as plain data."""
    return {
        "study": study.id,
        "name": study.name,
        "kind": study.kind,
        "state": state_of(site, study),
        "origin": study.origin,
        "made_at": study.created_at.astimezone(site.zone).replace(microsecond=0),
    }


def latest_studies(site: Site, studies: Studies, limit: int) -> list[dict[str, Any]]:
    """Summaries of the last studies, newest first, with their counts of cases and outcomes."""
    return [
        summary_of(site, it)
        | dict(zip(("solved", "total"), studies.counts(it), strict=True))
        | _outcome(studies, it)
        for it in studies.latest(limit)
    ]


def _outcome(studies: Studies, study: Study) -> dict[str, Any]:
    """A sweep has no one status or objective, so it counts the first and spans the second."""
    outcomes, (_, total) = studies.outcomes(study), studies.counts(study)
    objectives = [objective for _, objective in outcomes if objective is not None]
    statuses = Counter(status for status, _ in outcomes)
    return {
        "status": outcomes[0][0] if outcomes and total == 1 else None,
        "objective": objectives[0] if objectives and total == 1 else None,
        "statuses": dict(statuses),
        "objectives": [min(objectives), max(objectives)] if objectives else None,
    }


def outcome_texts(listed: dict[str, Any]) -> tuple[str, str]:
    """The status and the objective of one of `latest_studies`, as a list shows them."""
    counts = ", ".join(f"{count} {status}" for status, count in listed["statuses"].items())
    ends = listed["objectives"] or ()
    figures = dict.fromkeys(f"{it + 0.0:,.{decimals_for(ends, 6)}f}" for it in ends)
    return (listed["status"] or counts).replace("_", " "), " to ".join(figures)


def study_named(site: Site, studies: Studies, name: str) -> "StoredStudy":
    """Find a study by a name such as `3`, or `3.2` for its second case."""
    found = re.fullmatch(r"(\d{1,9})(?:\.(\d{1,9}))?", name)
    if not found or (study := studies.get(int(found[1]))) is None:
        cause = "is not stored; `plantops study list` gives the numbers"
        raise InputError.at(f"study {name}", cause)
    cases, number = studies.cases(study), int(found[2]) if found[2] else None
    if number is not None and not 1 <= number <= len(cases):
        raise InputError.at(f"study {name}", f"has cases 1 to {len(cases)}")
    return StoredStudy(site, study, cases, number)


def value_text(value: Any) -> str:
    """A varied value as it is shown in labels."""
    if isinstance(value, float):
        return plain(value)
    return value if isinstance(value, str) else json.dumps(value)


def case_text(case: StudyCase) -> str:
    """What a case varies, such as `tank.max=300`."""
    return ", ".join(f"{key}={value_text(value)}" for key, value in case.varied.items())


@dataclass(frozen=True)
class StoredStudy:
    """A study with its cases. `number` picks one case of a sweep."""

    site: Site
    study: Study
    cases: list[StudyCase]
    number: int | None = None

    @property
    def case(self) -> StudyCase | None:
        """The case that is picked, or the only one. None for a sweep as a whole."""
        if self.number:
            return self.cases[self.number - 1]
        return None if self.cases[0].varied else self.cases[0]

    @property
    def result(self) -> Result | None:
        """That case's result, or its best so far."""
        return Result.model_validate(self.case.result) if self.case and self.case.result else None

    @property
    def label(self) -> str:
        """The name by which commands find it, such as `3` or `3.2`."""
        return f"{self.study.id}.{self.number}" if self.number else str(self.study.id)

    @property
    def file_stem(self) -> str:
        """The name of its files without a suffix."""
        return f"study-{self.label}"

    @property
    def has_a_plan(self) -> bool:
        """Whether the case has a plan; for a sweep, whether any case has."""
        return any(
            (it.result or {}).get("plan") for it in ([self.case] if self.case else self.cases)
        )

    @property
    def own_report(self) -> Report:
        """The kind's report of the case, or a sweep's table and chart."""
        if self.case is None:
            return Report(f"Sweep of {self.study.name}", (), (self._table(),), (self._chart(),))
        if self.result is None or self.result.plan is None:
            return Report("No plan" if self.result else "No result yet")
        return describe(restore_problem(self.case.problem), self.result.plan)

    def report(self) -> Report:
        """That report with the result's status, and the study's state and origin."""
        own, finished = self.own_report, sum(bool(it.finished_at) for it in self.cases)
        state = state_of(self.site, self.study)
        if self.case is None:
            state += f", {finished} of {len(self.cases)} cases solved"
        if self.case and self.result and not self.case.finished_at:
            state += "; this is the best so far"
        origins = self.study.origin, case_text(self.case) if self.case else None
        facts = [
            *own.facts,
            *(result_facts(self.result) if self.result else ()),
            Fact("Study", f"{self.label}, {self.study.name}: {state}"),
            Fact("From", ", ".join(filter(None, origins))),
        ]
        return replace(own, facts=tuple(facts))

    def data(self) -> dict[str, Any]:
        """The study as plain data, for JSON. A sweep's cases come without their plans."""
        summary = summary_of(self.site, self.study)
        if self.case:
            return {
                **summary,
                "case": self.case.number,
                "varied": self.case.varied,
                **(self.case.result or {}),
            }
        cases = [
            {"case": it.number, "varied": it.varied, "finished": bool(it.finished_at)}
            | {key: value for key, value in (it.result or {}).items() if key != "plan"}
            for it in self.cases
        ]
        return {**summary, "cases": cases}

    def _table(self) -> Table:
        rows: list[tuple[Cell, ...]] = []
        for case in self.cases:
            result = case.result or {}
            values = (
                it if type(it) in (int, float) else value_text(it) for it in case.varied.values()
            )
            gap = None if result.get("gap") is None else 100 * result["gap"]
            status = result["status"] if case.finished_at else "unfinished"
            rows.append(
                (case.number, *values, status, result.get("objective"), gap, result.get("seconds"))
            )
        decimals = decimals_for(
            filter(None, ((it.result or {}).get("objective") for it in self.cases)), 6
        )
        names = map(Column, ("Case", *self.cases[0].varied, "Status"))
        outcomes = (
            Column("Objective", decimals=decimals),
            Column("Gap", "%", 2),
            Column("Time", "s", 1),
        )
        return Table("cases", "Cases", (*names, *outcomes), tuple(rows))

    def _chart(self) -> Chart:
        """Along the first field that is varied, with a line for each combination of the others."""
        first, *others = self.cases[0].varied
        series: dict[str, dict[str, float]] = {}
        for case in self.cases:
            label = (
                ", ".join(f"{key}={value_text(case.varied[key])}" for key in others) or "Objective"
            )
            objective = (case.result or {}).get("objective")
            series.setdefault(label, {})[value_text(case.varied[first])] = (
                math.nan if objective is None else objective
            )
        stations = tuple(next(iter(series.values())))
        lines = [Line(label, tuple(values.values())) for label, values in series.items()]
        return Chart(f"Objective by {first}", "", (), tuple(lines[:MOST_LINES]), stations=stations)
