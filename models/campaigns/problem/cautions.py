"""Things in a campaign problem that are allowed but that the planner should know."""

from collections.abc import Iterator
from itertools import permutations

from models.campaigns.problem.schema import CampaignsFields
from models.campaigns.problem.working_time import WorkingTime


def cautions_about(problem: CampaignsFields) -> list[str]:
    """Warnings about the orders, and then about the reactors."""
    return [*_orders(problem), *_reactors(problem)]


def _orders(problem: CampaignsFields) -> Iterator[str]:
    orders = {name: it for name, it in problem.orders.items() if it.outstanding}
    # The first day of the present week or month stands for all of it.
    present = 0.0 if problem.periods else problem.day_named(problem.calendar[0].name)
    days = {name: problem.day_named(it.due) for name, it in orders.items()}
    overdue = [name for name, day in days.items() if day < 0 and day != present]
    later = [name for name, it in orders.items() if problem.period_due(it) is None]
    for names, what in (
        (overdue, "overdue, and planned for the first period"),
        (later, "due after the horizon, and left out"),
    ):
        if names:
            more = f" and {len(names) - 5} more" if len(names) > 5 else ""
            yield f"Orders that are {what}: {', '.join(names[:5])}{more}."


def _reactors(problem: CampaignsFields) -> Iterator[str]:
    for name, reactor in problem.reactors.items():
        time = WorkingTime(problem, name)
        for old, new in permutations(reactor.modes, 2):
            if reactor.change(old, new).days > max(time.available):
                yield f"{name} cannot change from {old} to {new}: no period is long enough."
                break
        if time.frozen.cut_short:
            when = f"{problem.moment_of(time.frozen.until):%d %b}"
            yield f"{name} can no longer follow the published plan, and is free from {when}."
