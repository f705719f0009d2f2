"""From a flowsheet problem to an answer."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from models.core.deadline import Deadline
from models.core.result import Status
from models.core.solving import COLD_AFTER_ALL, Answer, Request
from models.flowsheet import methods
from models.flowsheet.diagnosis import diagnose
from models.flowsheet.plan import FlowsheetPlan
from models.flowsheet.problem import FlowsheetProblem
from models.flowsheet.quantities import Key
from models.flowsheet.structures import Structure
from models.flowsheet.study import Study

PATIENCE = 1


def solve(problem: FlowsheetProblem, request: Request) -> Answer:
    study, deadline = Study(problem, request.offer), request.deadline.share(0.95)
    first = study.nearest(problem.start_from)
    if request.warm_start:
        first = _resumed(study, request.warm_start, deadline.share(0.3)) or first
    if request.method == "auto":
        _auto(study, first, deadline)
    elif request.method == "enumeration":
        methods.enumerate_all(study, deadline)
    elif request.method == "global":
        methods.branch_and_bound(study, deadline)
        if study.bound == -math.inf:  # one flowsheet that works would refute it
            methods.enumerate_all(study, deadline)
    else:
        methods.decompose(study, first, deadline, plain=request.method == "oa")
    if study.profit == -math.inf:
        status: Status = "infeasible" if study.is_settled else "no_plan"
        return Answer(status, diagnosis=diagnose(study, request.deadline.share(0.9)))
    is_cold = bool(request.warm_start) and not study.warm_started
    return replace(study.answer(), warnings=(COLD_AFTER_ALL,) * is_cold)


def _auto(study: Study, first: Structure, deadline: Deadline) -> None:
    study.evaluate(first, deadline)
    if len(study.structures) > 1 and deadline.left:
        methods.decompose(study, first, deadline.share(0.4), patience=PATIENCE)
    if study.profit == -math.inf:  # a proof that nothing works saves trying everything
        methods.branch_and_bound(study, deadline.share(0.2), while_it_pays=True)
    methods.try_neighbours(study, deadline.share(0.7))
    before = study.ranked[0].structure
    methods.try_more_starts(study, deadline.share(0.5))
    if study.ranked[0].structure != before:
        methods.try_neighbours(study, deadline.share(0.5))
    if study.bound > -math.inf:
        methods.branch_and_bound(study, deadline.share(0.7), while_it_pays=True)


def _resumed(study: Study, stored: Mapping[str, Any], deadline: Deadline) -> Structure | None:
    try:
        plan = FlowsheetPlan.model_validate(stored)
    except ValidationError:
        return None
    values: dict[Key, float] = {}
    for name, stream in plan.streams.items():
        labelled = {f"flow of {component}": flow for component, flow in stream.flows.items()}
        labelled |= stream.model_dump(exclude={"flows"}, exclude_none=True)
        values |= {(("stream", name), label): value for label, value in labelled.items()}
    for name, figures in plan.units.items():
        values |= {(("unit", name), label): value for label, value in figures.items()}
    structure = study.nearest(plan.structure)
    study.warm_started = study.take_up(structure, values, deadline).plan is not None
    return structure if study.warm_started else None
