"""What a revision asks operators to do differently, in the words that they would use."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime

from models.core.report import plain
from models.core.timeline import clock_text
from models.storage.monitoring.stretches import Stretch
from models.storage.plan import StoragePlan
from models.storage.problem import StorageProblem
from models.storage.report import rates_to_set

Moves = dict[datetime, tuple[str, float]]  # the verb and the new rate, by time


def instructions(stretches: Sequence[Stretch], problem: StorageProblem, plan: StoragePlan) -> str:
    """Such as "Do not lower the burner at 15:00; lower it to 40 l/h at 18:00." """
    edges, per_hour = problem.timeline.edges, f"{problem.unit}/h"
    ahead = [it for it in stretches if it.start >= edges[0]]
    end = ahead[-1].end if ahead else edges[-1]
    old = _moves(problem.burner.initial, ((it.start, it.burner) for it in ahead))
    new = _moves(problem.burner.initial, zip(edges, plan.burner, strict=False))

    def clock(moment: datetime) -> str:
        return clock_text(moment.astimezone(problem.timeline.zone), "%H:%M")

    parts, burner = [], "the burner"
    for moment in sorted(it for it in old | new if it < end):
        was, now = old.get(moment), new.get(moment)
        if now is None:
            parts.append(f"do not {old[moment][0]} {burner} at {clock(moment)}")
        elif was is None or not math.isclose(was[1], now[1]):
            instead = f", not {plain(was[1])}," if was else ""
            parts.append(
                f"{now[0]} {burner} to {plain(now[1])} {per_hour}{instead} at {clock(moment)}"
            )
        else:
            continue
        burner = "it"
    rate = plan.daily_rates[0] if plan.daily_rates else plan.recovery_rate
    if ahead and not math.isclose(rate, ahead[0].rate, rel_tol=1e-6):
        to_set = plain(rates_to_set(problem, plan)[0])
        parts.insert(0, f"set recovery to {to_set} {per_hour} at {clock(edges[0])}")
    if not parts:
        return ""
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."


def _moves(before: float | None, settings: Iterable[tuple[datetime, float]]) -> Moves:
    moves: Moves = {}
    for moment, rate in settings:
        if before is None:
            moves[moment] = "set", rate
        elif not math.isclose(rate, before):
            moves[moment] = "raise" if rate > before else "lower", rate
        before = rate
    return moves
