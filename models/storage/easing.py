"""With `tank.soft_margin`: as much of the margin, and of the final level, as a plan can keep."""

from models.core.deadline import Deadline
from models.core.report import plain
from models.storage.auto import has_plan
from models.storage.case import case_of
from models.storage.plan import Eased
from models.storage.problem import StorageProblem

SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)


def easing_for(problem: StorageProblem, deadline: Deadline) -> Eased | None:
    """None if nothing need give. If nothing helps, the widest, so that a limit gets the blame."""
    tank = problem.tank
    if not tank.soft_margin or has_plan(case_of(problem), deadline.share(0.3)) is not False:
        return None
    eased = Eased(lowest=min(tank.min, tank.initial), highest=max(tank.max, tank.initial))
    steps = {
        "lowest": [tank.min + share * tank.margin for share in SHARES],
        "highest": [tank.max - share * tank.margin for share in SHARES],
        "final_min": [tank.min + it * (tank.final_min - tank.min) for it in SHARES[:-1]]
        if tank.final_min
        else [],
    }
    for key, values in steps.items():
        tighter = (eased.model_copy(update={key: value}) for value in values)
        works = (
            it for it in tighter if has_plan(case_of(within(problem, it)), deadline.share(0.1))
        )
        eased = next(works, eased)
    return eased


def within(problem: StorageProblem, eased: Eased) -> StorageProblem:
    limits = {"min": eased.lowest, "max": eased.highest, "final_min": eased.final_min, "margin": 0}
    return problem.model_copy(update={"tank": problem.tank.model_copy(update=limits)})


def warning_of(problem: StorageProblem, eased: Eased) -> str:
    tank, unit = problem.tank, problem.unit
    kept = f"stays between {plain(eased.lowest)} and {plain(eased.highest)} {unit}"
    if eased.final_min == tank.final_min:
        return f"No plan keeps the whole margin. This one {kept}."
    final = plain(tank.final_min or 0)
    return f"No plan keeps the margin and ends at {final} {unit}. This one {kept}."
