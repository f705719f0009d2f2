"""What operators set: current beside new, and on which side of a reactor's wall."""

from collections.abc import Iterator

from models.cascade.plan import CascadePlan, SetPoints
from models.cascade.problem import CascadeProblem
from models.cascade.problem.settings import Setting, Share
from models.core.report import (
    Cell,
    Column,
    Table,
    decimals_for,
    significant,
)


def moves_table(problem: CascadeProblem, plan: CascadePlan) -> Table:
    """Current beside new, for each set point that is free or that must change."""
    now = plan.current and plan.current.set_points
    current = {label: value for label, _, value, _ in each_setting(problem, now)} if now else {}
    rows: list[tuple[Cell, ...]] = []
    for label, unit, value, setting in each_setting(problem, plan):
        before = current.get(label, setting.current)
        if before is not None and (
            setting.min < setting.max or abs(before - value) > 1e-9 * abs(value)
        ):
            if unit == "%":  # a solver leaves dust in a route that is shut
                before, value = round(before, 4), round(value, 4)
            old, new = _rounded(before), _rounded(value)
            rows.append((label, old, new, _rounded(new - old), unit))
    columns = tuple(map(Column, ("Set point", "Current", "New", "Move", "Unit")))
    return Table("moves", "Current and new set points", columns, tuple(rows))


def each_setting(
    problem: CascadeProblem, points: SetPoints
) -> Iterator[tuple[str, str, float, Setting]]:
    """A label, the unit, the value and the file's setting for each thing that operators set."""

    def shares(
        source: str, taken: dict[str, float], given: dict[str, Share]
    ) -> Iterator[tuple[str, str, float, Setting]]:
        for target, share in given.items() if len(given) > 1 else ():
            now = None if share.current is None else 100 * share.current
            in_per_cent = Setting(min=100 * share.min, max=100 * share.max, current=now)
            yield f"{source} to {target}", "%", 100 * taken.get(target, 0.0), in_per_cent

    yield "catalyst", "", points.catalyst, problem.catalyst
    for name, feed in points.feeds.items():
        given = problem.feeds[name]
        yield f"{name} flow", feed_unit(problem, name), feed.flow, given.flow
        if given.temperature and feed.temperature is not None:
            yield f"{name} temperature", "°C", feed.temperature, given.temperature
        yield from shares(name, feed.to, given.to)
    for name, chosen in points.reactors.items():
        reactor = problem.reactors[name]
        for key, unit, _ in conditions(problem) if chosen.running else ():
            if key != "temperature" or reactor.is_held:
                yield f"{name} {key}", unit, getattr(chosen, key), getattr(reactor, key)
        coolant = reactor.cooling and reactor.cooling.coolant_temperature
        if coolant and not reactor.is_held and chosen.coolant_temperature is not None:
            yield f"{name} coolant", "°C", chosen.coolant_temperature, coolant
        yield from shares(f"{name} liquid", chosen.liquid_to, reactor.liquid_to)
        yield from shares(f"{name} gas", chosen.gas_to, reactor.gas_to)


def heat_table(problem: CascadeProblem, plan: CascadePlan) -> Table:
    """Each reactor's temperature and duty, if there is a heat balance."""
    duties = {name: it.duty for name, it in plan.profiles.items() if it.duty is not None}
    columns = (
        Column("Reactor"),
        Column("Temperature", "°C", 2),
        Column("Coolant", "°C", 2),
        Column(
            "Heat removed",
            f"{problem.units.energy}/{problem.units.time}",
            decimals_for(duties.values()),
        ),
        Column("Operators set"),
    )
    rows: list[tuple[Cell, ...]] = []
    for name, duty in duties.items():
        chosen, reactor = plan.reactors[name], problem.reactors[name]
        which = (
            "the temperature"
            if reactor.is_held
            else "neither"
            if reactor.adiabatic
            else "the coolant"
        )
        rows.append((name, chosen.temperature, chosen.coolant_temperature, duty, which))
    return Table("heat", "Heat", columns, tuple(rows))


def feed_unit(problem: CascadeProblem, name: str) -> str:
    """The unit of a feed's flow."""
    units = problem.units
    return f"{units.mass if problem.feeds[name].composition else units.volume}/{units.time}"


def conditions(problem: CascadeProblem) -> list[tuple[str, str, float | None]]:
    """Each condition of a reactor, with its unit and its default."""
    volume = ("volume", problem.units.volume, None)
    return [volume, ("temperature", "°C", 25), ("pressure", "bar", 1.01325), ("stirring", "kW", 0)]


def _rounded(value: float) -> float:
    return float(significant(value, 5))
