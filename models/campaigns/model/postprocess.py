"""From a point of the model to a plan."""

from collections.abc import Iterator
from typing import NamedTuple

from models.campaigns.model.formulation import Formulation
from models.campaigns.model.modes import ReactorModel
from models.campaigns.plan import Campaign, CampaignsPlan, Change, Line, Run, Turn
from models.solvers.modelling.array_builder import Terms, value_of
from models.solvers.modelling.programme import Vector

HALF_A_MINUTE = 1 / 2880


def plan_at(formulation: Formulation, point: Vector) -> CampaignsPlan:
    """The plan that a precise solution of the MILP stands for."""
    problem, trade = formulation.problem, formulation.trade

    def amounts(by_period: list[Terms]) -> tuple[float, ...]:
        return tuple(_amount(terms, point) for terms in by_period)

    schedules = [_Schedule(line, point) for line in formulation.lines]
    revenue = value_of(trade.revenue, point)
    return CampaignsPlan(
        start=problem.moment_of(0),
        end=problem.moment_of(problem.edges[-1]),
        periods=tuple(period.name for period in problem.calendar),
        revenue=revenue,
        margin=revenue - value_of(formulation.model.costs, point),
        departures=sum(it.departures() for it in schedules),
        campaigns=tuple(campaign for it in schedules for campaign in it.campaigns()),
        changeovers=tuple(s.entered_by for it in schedules for s in it.stretches if s.entered_by),
        reactors={it.name: it.line() for it in schedules},
        sales={name: amounts(it) for name, it in trade.sales.items()},
        stocks={name: amounts(it) for name, it in trade.stocks.items()},
        transfers={
            name: {it: amounts(trade.transfers[name, it]) for it in problem.carried_by(route)}
            for name, route in problem.transports.items()
        },
    )


def modes_at(line: ReactorModel, point: Vector) -> list[str]:
    """A reactor's mode at each edge of the periods."""
    return [max(states, key=lambda it: value_of(states[it], point)) for states in line.states]


def _amount(terms: Terms, point: Vector) -> float:
    return max(0.0, float(f"{value_of(terms, point):.12g}"))


class _Stretch(NamedTuple):
    """Working days of one period in one mode."""

    period: int
    after_days: float
    days: float
    mode: str
    made: dict[str, float]
    entered_by: Change | None = None


class _Schedule:
    """What one reactor does at a point, put on the clock."""

    def __init__(self, line: ReactorModel, point: Vector) -> None:
        self.name, self.reactor, self.time = line.name, line.reactor, line.time
        self.problem, self.modes = line.problem, modes_at(line, point)
        self.turns = [self._turn(line, period, point) for period in line.model.periods]
        self.stretches = list(self._stretches())

    def line(self) -> Line:
        state = {key: getattr(self.reactor, key) for key in ("days_in_mode", "ready_in_days")}
        return Line(mode=self.modes[0], turns=tuple(self.turns), **state)

    def departures(self) -> int:
        ends = zip(self.time.published[1:], self.modes[1:], strict=True)
        return sum(published not in (None, mode) for published, mode in ends)

    def campaigns(self) -> list[Campaign]:
        found: list[Campaign] = []
        for product in self.reactor.products:
            making, begun_by = set(self.reactor.making(product)), None
            runs: list[_Stretch] = []
            for stretch in self.stretches:
                change = stretch.entered_by
                if change and (change.old == change.new or {change.old, change.new} - making):
                    found += self._campaign(product, runs, begun_by, change)
                    runs, begun_by = [], change
                if stretch.made.get(product):
                    runs.append(stretch)
            found += self._campaign(product, runs, begun_by, None)
        return sorted(found, key=lambda it: it.start)

    def _turn(self, line: ReactorModel, period: int, point: Vector) -> Turn:
        changed = any(value_of(it, point) > 0.5 for it in line.changes[period].values())
        made = line.made[period].items()
        return Turn(
            days=sum(_amount(it.at_start, point) for it in line.days[period].values()),
            made={name: amount for name, it in made if (amount := _amount(it.at_start, point))},
            change_to=self.modes[period + 1] if changed else None,
            made_after={name: amount for name, it in made if (amount := _amount(it.after, point))},
        )

    def _stretches(self) -> Iterator[_Stretch]:
        for period, (mode, turn) in enumerate(zip(self.modes, self.turns, strict=False)):
            yield _Stretch(period, 0.0, turn.days, mode, turn.made)
            if new := turn.change_to:
                ready = turn.days + self.reactor.change(mode, new).days
                begin = self.time.day_after(period, turn.days, resuming=True)
                # A change that takes no time at a period's very end must still fall within it.
                begin = min(begin, self.problem.edges[period + 1] - HALF_A_MINUTE)
                done = max(begin, self.time.day_after(period, ready))
                start, end = self.problem.moment_of(begin), self.problem.moment_of(done)
                change = Change(reactor=self.name, old=mode, new=new, start=start, end=end)
                days = self.time.available[period] - ready
                yield _Stretch(period, ready, days, new, turn.made_after, change)

    def _run(self, product: str, stretch: _Stretch, is_late: bool) -> Run:
        amount, after, moment = stretch.made[product], stretch.after_days, self.problem.moment_of
        mode, derating = self.reactor.modes[stretch.mode], self.time.derating(stretch.period)
        days = derating.days_for(
            mode, amount / mode.rates[product], after, after + stretch.days, is_late
        )
        if is_late:
            after += max(0.0, stretch.days - days)
        begin = self.time.day_after(stretch.period, after, resuming=True)
        end = max(begin, self.time.day_after(stretch.period, after + days))
        return Run(start=moment(begin), end=moment(end), amount=amount)

    def _campaign(
        self, product: str, parts: list[_Stretch], begun_by: Change | None, left_by: Change | None
    ) -> Iterator[Campaign]:
        """The first of several runs is made as late as it can be, so that it joins the next.

        With a least utilisation the inner ones are too, so that the rest of a period keeps it.
        In a job, listed periods move on each day, so what is late in the first would never be made.
        """
        start, rule = self.problem.moment_of(0), self.problem.rule(self.reactor, product)
        late = parts[:-1] if rule.min_utilisation else parts[:-1][:1]
        if self.problem.give_way and self.problem.periods:
            late = [it for it in late if it.period]
        runs = [self._run(product, it, it in late) for it in parts]
        carried_in = 0.0 if begun_by else self.reactor.made_so_far.get(product, 0.0)
        if runs or carried_in:
            yield Campaign(
                reactor=self.name,
                product=product,
                start=runs[0].start if runs else start,
                end=runs[-1].end if runs else start,
                amount=float(f"{carried_in + sum(run.amount for run in runs):.10g}"),
                carried_in=carried_in,
                was_running=begun_by is None,
                set_up=begun_by.start if begun_by else start,
                left=left_by.start if left_by else None,
                runs=tuple(runs),
            )
