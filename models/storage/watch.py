"""Following the tank through a plant day: its outlook, what is left to plan, and the handover."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median
from typing import Any

from models.core.report import counted, plain, significant
from models.core.timeline import clock_text
from models.core.watching import Measured, Outlook, Review, Revision
from models.storage.plan import StoragePlan
from models.storage.problem import StorageProblem
from models.storage.stretches import HOUR, Known, end_of_day, gained, stretches_of

NOISE = 0.02  # of the tank's range, unless the job says
NOTICE = timedelta(seconds=30)  # that an operator has at least before a new plan's first setting
SMOOTHING = timedelta(minutes=15)
FRESH = timedelta(hours=2)  # a reading with no plan to carry it forward
MINUTE = timedelta(minutes=1)


class Course:
    def __init__(self, revisions: Sequence[Revision]) -> None:
        self.known: list[Known] = [
            (problem, None if plan is None else StoragePlan.model_validate(plan))
            for problem, plan in revisions
        ]
        self.stretches = list(stretches_of(self.known))

    @property
    def newest(self) -> StorageProblem:
        return self.known[-1][0]

    def expected(self, moment: datetime) -> float:
        start = self.newest.timeline.edges[0]
        return self.newest.tank.initial + gained(self.stretches, start, moment)

    def level(self, readings: Sequence[Measured], moment: datetime) -> float:
        """From the latest reading; of three close together, the middle one, to pass a spike."""
        if not readings:
            return self.expected(moment)
        recent = [it for it in readings[-3:] if readings[-1].at - it.at <= SMOOTHING]
        used = recent if len(recent) == 3 else recent[-1:]
        return median(it.value + gained(self.stretches, it.at, moment) for it in used)

    def outlook(self, readings: Sequence[Measured], now: datetime, noise: float | None) -> Outlook:
        tank, unit = self.newest.tank, self.newest.unit
        noise = NOISE * (tank.max - tank.min) if noise is None else noise
        level = self.level(readings, now)
        drift = level - self.expected(now)
        side = "above" if drift > 0 else "below"
        state = (
            f"The level is {_shown(level)} {unit}, {_shown(abs(drift), 2)} {unit} {side} the plan."
        )
        return Outlook(state, abs(drift) > noise, self._threat(level, now, noise))

    def _threat(self, level: float, now: datetime, noise: float) -> str | None:
        """Half the margin is for drifting into. A plan that itself goes nearer is no news."""
        problem, tank = self.newest, self.newest.tank
        if not tank.min - noise <= level <= tank.max + noise:
            limit = plain(tank.max if level > tank.max else tank.min)
            return f"The level is past the limit of {limit} {problem.unit}."
        for it in (it for it in self.stretches if it.end > now):
            level += (it.inflow - it.recovery - it.burner) * ((it.end - max(now, it.start)) / HOUR)
            is_high = level > max(tank.max - tank.margin / 2, it.planned_level + noise)
            if is_high or level < min(tank.min + tank.margin / 2, it.planned_level - noise):
                when = clock_text(it.end.astimezone(problem.timeline.zone))
                limit = (
                    f"upper limit is {plain(tank.max)}"
                    if is_high
                    else f"lower limit is {plain(tank.min)}"
                )
                return f"It is heading for {_shown(level)} {problem.unit} by {when}; the {limit}."
        return None

    def is_revised_by(self, problem: StorageProblem, now: datetime) -> bool:
        new, old = (self._left(it, now) for it in (problem, self.newest))
        return new is not None and new != old

    def rest(
        self, problem: StorageProblem | None, readings: Sequence[Measured], now: datetime
    ) -> StorageProblem | None:
        if (fields := self._left(problem or self.newest, now)) is None:
            return None
        # Since the last reading, or all day if there is none, the newest forecast knows best.
        informed = Course([])
        informed.known = self.known
        informed.stretches = list(
            stretches_of([*self.known, *[(it, None) for it in [problem] if it]])
        )
        fields["tank"]["initial"] = max(0.0, round(informed.level(readings, fields["start"]), 6))
        fields["start"] = fields["start"].astimezone((problem or self.newest).timeline.zone)
        return StorageProblem.model_validate(fields)

    def released(self, rest: StorageProblem) -> StorageProblem | None:
        free = rest.model_copy(
            update={"recovery": rest.recovery.model_copy(update={"fixed": None})}
        )
        held = self._held_rate(free, rest.timeline.edges[0]) if self.stretches else None
        is_ours = held is not None and self._opening.recovery.fixed is None
        return free if is_ours and held == rest.recovery.fixed else None

    def _left(self, problem: StorageProblem, now: datetime) -> dict[str, Any] | None:
        """The fields for the rest of the day, all but the level."""
        edges, end = problem.timeline.edges, end_of_day(problem)
        first = next((n for n, it in enumerate(edges) if now + NOTICE <= it < end), None)
        if first is None:
            return None
        fields, start = problem.model_dump(), edges[first]
        fields["tank"] |= {"initial": 0.0, "soft_margin": True}
        if end < edges[-1]:
            fields["tank"]["final_min"] = None
        fields["burner"] |= self._burner(problem, start)
        fields["recovery"] |= {"fixed": self._held_rate(problem, start), "per_day": False}
        return fields | {
            "start": start,
            "day_start": problem.day_start or problem.timeline.local(0).time(),
            "step_minutes": problem.step // MINUTE,
            "horizon_hours": (end - start) / HOUR,
            "horizon_days": None,
            "inflow": problem.inflow[first : edges.index(end)],
            "trade_off": problem.trade_off and not self.stretches,
        }

    def _held_rate(self, problem: StorageProblem, start: datetime) -> float | None:
        """A rate that the plant file fixes is the operator's word, and replaces the one held."""
        unit = problem.recovery
        held = next((it.recovery for it in self.stretches if it.end > start), None)
        if unit.fixed is not None or held is None:
            return unit.fixed
        return min(max(held, unit.min), unit.max)

    def _burner(self, problem: StorageProblem, start: datetime) -> dict[str, Any]:
        burner = problem.burner
        made = sum(problem.timeline.edges[0] <= it < start for it in self._changes)
        budget = min(
            it for it in (burner.max_changes, burner.max_changes_per_day) if it is not None
        )
        left = {"max_changes": max(0, budget - made), "max_changes_per_day": None}
        return left | self._burner_state(start)

    def _burner_state(self, moment: datetime) -> dict[str, Any]:
        before = [it for it in self.stretches if it.start < moment]
        if not before:
            return {}
        opening = self._opening.burner
        set_at = [it for it in self._changes if it < moment]
        earlier = 0.0 if opening.initial is None else opening.held_minutes
        if set_at or earlier is None:
            held = (moment - set_at[-1]) / MINUTE if set_at else None
        else:
            held = earlier + (moment - before[0].start) / MINUTE
        return {"initial": before[-1].burner, "held_minutes": held}

    @property
    def _opening(self) -> StorageProblem:
        """The problem whose plan the day began with."""
        planned = (problem for problem, plan in reversed(self.known) if plan)
        return min(planned, key=lambda it: it.timeline.edges[0])

    @property
    def _changes(self) -> list[datetime]:
        if not self.stretches:
            return []
        first, before = self.stretches[0], self._opening.burner.initial
        opens = [first.start] * (before is not None and not math.isclose(before, first.burner))
        return opens + [
            b.start for a, b in pairwise(self.stretches) if not math.isclose(a.burner, b.burner)
        ]

    def handover(self, readings: Sequence[Measured], at: datetime) -> dict[str, dict[str, Any]]:
        settings: dict[str, dict[str, Any]] = {"tank.soft_margin": {"tank.soft_margin": True}}
        if self.stretches or (readings and at - readings[-1].at <= FRESH):
            level = max(0.0, round(self.level(readings, at), 6))
            settings["tank.initial"] = {"tank.initial": level}
        if state := self._burner_state(at):
            settings["burner.initial"] = {f"burner.{key}": it for key, it in state.items()}
        return settings

    def review(self, readings: Sequence[Measured]) -> Review:
        problem = self._opening
        plan = next(plan for its, plan in self.known if its is problem and plan)
        first, tank, unit = (
            Course([Revision(problem, plan.model_dump())]),
            problem.tank,
            problem.unit,
        )
        end, values = end_of_day(problem), [it.value for it in readings]
        figures: dict[str, float | None] = {
            "recovery_rate": first.stretches[0].recovery,
            "changes_planned": len(first._changes),
            "changes_made": len(self._changes),
            "final_level_planned": first.expected(end),
            "final_level": self.level(readings, end) if readings else None,
            "lowest_level": min(values, default=None),
            "highest_level": max(values, default=None),
            "largest_drift": max(
                (abs(it.value - first.expected(it.at)) for it in readings), default=None
            ),
            "readings": len(values),
            "readings_outside": sum(not tank.min <= it <= tank.max for it in values),
        }
        shown = {key: _shown(it or 0) for key, it in figures.items()}
        made = counted(len(self._changes), "change")
        text = (
            f"{shown['recovery_rate']} {unit}/h recovered, with {made} "
            f"where {shown['changes_planned']} were first planned. "
        )
        measured = (
            f"The level ran from {shown['lowest_level']} to {shown['highest_level']} {unit}, up to "
            f"{shown['largest_drift']} from the first plan, and ended at {shown['final_level']} "
            f"against {shown['final_level_planned']}. {shown['readings_outside']} of "
            f"{counted(len(values), 'reading')} were outside the limits."
        )
        return Review(text + (measured if readings else "The level was not measured."), figures)


def _shown(value: float, digits: int = 4) -> str:
    return significant(round(value, 6), digits)


COURSE = Course
