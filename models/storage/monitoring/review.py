"""A finished day against the plan that it began with."""

from collections.abc import Sequence

from models.core.report import counted
from models.core.watching import Measured, Review
from models.storage.monitoring.day import Day, shown
from models.storage.monitoring.stretches import end_of_day


def review(day: Day, readings: Sequence[Measured]) -> Review:
    """The changes planned and made, the range of the level, and its largest drift."""
    first, problem = Day([day.opening]), day.opening.problem
    tank, end, values = problem.tank, end_of_day(problem), [it.value for it in readings]
    drifts = [abs(it.value - first.expected(it.at)) for it in readings]
    figures: dict[str, float | None] = {
        "recovery_rate": first.stretches[0].rate,
        "changes_planned": len(first.changes),
        "changes_made": len(day.changes),
        "final_level_planned": first.expected(end),
        "final_level": day.level(readings, end) if readings else None,
        "lowest_level": min(values, default=None),
        "highest_level": max(values, default=None),
        "largest_drift": max(drifts, default=None),
        "readings": len(values),
        "readings_outside": sum(not tank.min <= it <= tank.max for it in values),
    }
    said = {key: shown(it or 0) for key, it in figures.items()}
    text = (
        f"{said['recovery_rate']} {problem.unit}/h recovered, with "
        f"{counted(len(day.changes), 'change')} where {said['changes_planned']} "
        "were first planned. "
    )
    measured = (
        f"The level ran from {said['lowest_level']} to {said['highest_level']} {problem.unit}, up "
        f"to {said['largest_drift']} from the first plan, and ended at {said['final_level']} "
        f"against {said['final_level_planned']}. {said['readings_outside']} of "
        f"{counted(len(values), 'reading')} were outside the limits."
    )
    return Review(text + (measured if readings else "The level was not measured."), figures)
