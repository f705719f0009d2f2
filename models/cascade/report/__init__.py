"""A cascade plan for people: what to set on each reactor, and what then happens along the line."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from models.cascade.plan import CascadePlan, Current, Profile
from models.cascade.problem import CascadeProblem
from models.cascade.problem.outages import during_outages, outage_window, outages_of_the_day
from models.cascade.report.instructions import actions, set_points
from models.cascade.report.set_points import conditions, feed_unit, heat_table, moves_table
from models.cascade.report.stability import margins_table, stability_facts, states_table
from models.core.report import (
    Cell,
    Chart,
    Column,
    Fact,
    Line,
    Report,
    Table,
    decimals_for,
    money,
    significant,
    starts_fact,
)
from models.core.timeline import clock_text

_AIMS = {
    "most_product": "most product",
    "best_selectivity": "best selectivity",
    "least_cost": "least cost",
    "least_stirring": "least stirring energy",
    "most_profit": "most profit",
}
Series = tuple[str, str | None, list[float]]  # a name, a unit, and a value for each reactor


def report(problem: CascadeProblem, plan: CascadePlan) -> Report:
    """The facts, the tables that have anything to show, and charts along the line."""
    whole, problem = problem, during_outages(problem)
    day = f", {problem.start:%a %d %b %Y}" if problem.start else ""
    stations = tuple(plan.profiles)
    tables = [
        _by_reactor("set-points", "Set points", stations, _set_points(problem, plan)),
        _outside_outages(whole, plan),
        moves_table(problem, plan),
        heat_table(problem, plan),
        _feeds(problem, plan),
        _routes(plan),
        _by_reactor("profiles", "Along the cascade", stations, _profiles(problem, plan)),
        _by_reactor("properties", "Gas and properties", stations, _properties(problem, plan)),
        _outlets(problem, plan),
        margins_table(plan),
        states_table(problem, plan),
    ]
    return Report(
        f"Reactor cascade{day}: {_AIMS[problem.objective]}",
        (*_facts(problem, plan), *_outage_facts(whole, plan)),
        tuple(table for table in tables if table.rows and len(table.columns) > 1),
        tuple(_charts(problem, plan)),
        actions=tuple(actions(whole, plan)),
        set_points=tuple(set_points(whole, plan)),
    )


def _facts(problem: CascadeProblem, plan: CascadePlan) -> Iterator[Fact]:
    totals, units = plan.totals, problem.units
    output = f"{significant(totals.output, 7)} {problem.output_unit} of {problem.product}"
    required = f" (required: {problem.required_output:g})" if problem.required_output else ""
    facts = {"most_product": Fact("Output", output + required)}
    if totals.selectivity is not None:
        text = f"{totals.selectivity:.4f} {units.amount} for each of {problem.selectivity_on} used"
        facts["best_selectivity"] = Fact("Selectivity", text)
    if totals.cost or problem.objective in ("least_cost", "most_profit"):
        aim, label = (
            ("most_profit", "Profit")
            if problem.objective == "most_profit"
            else ("least_cost", "Cost")
        )
        amount = totals.value_of(aim)
        text = f"{significant(amount, 7)} {units.currency}"
        if abs(amount) >= 100:
            text = money(amount, units.currency)
        facts[aim] = Fact(label, f"{text}/{units.time}")
    if totals.stirring or problem.objective == "least_stirring":
        facts["least_stirring"] = Fact("Stirring", f"{significant(totals.stirring, 5)} kW in all")
    yield from (facts[aim] for aim in sorted(facts, key=lambda aim: aim != problem.objective))
    if plan.current:
        yield Fact("Gain", _gain(problem, plan, plan.current))
    if plan.dynamics:
        yield from stability_facts(problem, plan.dynamics)
    if problem.catalyst.min < problem.catalyst.max:
        yield Fact("Catalyst", significant(plan.catalyst, 4))
    idle = {name: it for name, it in problem.reactors.items() if name not in plan.profiles}
    for label, in_service in (("Out of service", False), ("Not needed", True)):
        if names := [name for name, it in idle.items() if it.in_service == in_service]:
            yield Fact(label, ", ".join(names))
    yield from starts_fact(plan.starts, "result")


def _outage_facts(problem: CascadeProblem, plan: CascadePlan) -> Iterator[Fact]:
    zone = ZoneInfo(problem.timezone)
    for outage in outages_of_the_day(problem):
        yield Fact("Outage", f"{outage.unit} {outage.text(zone, problem.units.volume)}")
    if (usual := plan.outside_outages) and (window := outage_window(problem)):
        output = f"{significant(usual.totals.output, 7)} {problem.output_unit}"
        hours = f"from {clock_text(window[0])} until {clock_text(window[1])}"
        yield Fact("Other hours", f"This plan holds {hours}; otherwise the output is {output}")


def _outside_outages(problem: CascadeProblem, plan: CascadePlan) -> Table:
    name, title, usual = "outside-outages", "Set points outside the outages", plan.outside_outages
    if usual is None:
        return Table(name, title, (), ())
    return _by_reactor(name, title, tuple(usual.profiles), _set_points(problem, usual))


def _gain(problem: CascadeProblem, plan: CascadePlan, current: Current) -> str:
    if current.is_kept:
        gain = f"{significant(current.forgone or 0.0, 3)} {problem.objective_unit}"
        return f"none: keep the current set points, since moving would gain only {gain}"
    now, planned = (it.value_of(problem.objective) for it in (current.totals, plan.totals))
    change = f"{significant(abs(planned - now), 4)} {problem.objective_unit}"
    share = f" ({100 * abs(planned / now - 1):.2f} %)" if now * planned > 0 else ""
    text = f"{change}{share} {'more' if planned >= now else 'less'} than at the current set points"
    return text + (f", where {current.breaks[0]}" if current.breaks else "")


def _by_reactor(
    name: str, title: str, reactors: tuple[str, ...], series: Iterator[Series]
) -> Table:
    shown = list(series)
    columns = (Column(label, unit, decimals_for(values)) for label, unit, values in shown)
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (reactor, *(values[i] for _, _, values in shown)) for i, reactor in enumerate(reactors)
    )
    return Table(name, title, (Column("Reactor"), *columns), rows)


def _set_points(problem: CascadeProblem, plan: CascadePlan) -> Iterator[Series]:
    """Conditions that the file leaves at their defaults play no part, and are left out."""
    for key, unit, default in conditions(problem):
        values = [getattr(plan.reactors[name], key) for name in plan.profiles]
        if any(value != default for value in values):
            yield key.capitalize(), unit, values
    for name, feed in plan.feeds.items():
        flows = [feed.flow * feed.to.get(it, 0) for it in plan.profiles]
        yield name, feed_unit(problem, name), flows


def _feeds(problem: CascadeProblem, plan: CascadePlan) -> Table:
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (name, float(significant(it.flow, 5)), feed_unit(problem, name), _shares(it.to, plan))
        for name, it in plan.feeds.items()
    )
    columns = tuple(map(Column, ("Feed", "Flow", "Unit", "To")))
    if problem.has_heat_balance:
        columns += (Column("Temperature", "°C", 2),)
        rows = tuple(
            (*row, it.temperature) for row, it in zip(rows, plan.feeds.values(), strict=True)
        )
    return Table("feeds", "Fresh feeds", columns, rows)


def _routes(plan: CascadePlan) -> Table:
    outlets = {"Liquid to": "liquid_to"}
    if any(it.gas_to for it in plan.reactors.values()):
        outlets["Gas to"] = "gas_to"
    rows = tuple(
        (name, *(_shares(getattr(reactor, field), plan) for field in outlets.values()))
        for name, reactor in plan.reactors.items()
    )
    return Table("routes", "Routes", tuple(map(Column, ("From", *outlets))), rows)


def _shares(shares: dict[str, float], plan: CascadePlan) -> str:
    def named(target: str) -> str:
        bypassed = target in plan.reactors and not plan.reactors[target].running
        return f"{target} (bypassed)" if bypassed else target

    if len(shares) == 1:
        return named(next(iter(shares)))
    return ", ".join(
        f"{named(target)} {significant(100 * share, 4)} %" for target, share in shares.items()
    )


def _liquids(problem: CascadeProblem, plan: CascadePlan) -> list[Series]:
    """Concentrations in a dilute liquid, and otherwise mass per cent."""

    def content(profile: Profile, name: str) -> float:
        amount = profile.concentrations[name]
        if problem.is_dilute:
            return amount
        return 100 * amount * problem.species[name].molar_mass / profile.properties["density"]

    unit = f"{problem.units.amount}/{problem.units.volume}" if problem.is_dilute else "mass %"
    return [
        (name, unit, [content(it, name) for it in plan.profiles.values()])
        for name in problem.species_in("liquid")
    ]


def _profiles(problem: CascadeProblem, plan: CascadePlan) -> Iterator[Series]:
    profiles, units = list(plan.profiles.values()), problem.units
    yield "Liquid", f"{units.volume}/{units.time}", [it.liquid_flow for it in profiles]
    yield from _liquids(problem, plan)


def _properties(problem: CascadeProblem, plan: CascadePlan) -> Iterator[Series]:
    profiles, units = list(plan.profiles.values()), problem.units
    if gases := problem.species_in("gas"):
        yield "Gas", f"{units.amount}/{units.time}", [it.gas_flow for it in profiles]
        yield from ((k, "mol %", [100 * it.gas_fractions[k] for it in profiles]) for k in gases)
    for name in problem.dissolving:
        dissolved = [it.concentrations[name] for it in profiles]
        yield f"{name} dissolved", f"{units.amount}/{units.volume}", dissolved
    for name in problem.limits.properties:
        yield name, None, [it.properties[name] for it in profiles]


def _outlets(problem: CascadeProblem, plan: CascadePlan) -> Table:
    units, leaving = problem.units, plan.totals.leaving
    masses = {name: amount * problem.species[name].molar_mass for name, amount in leaving.items()}
    columns = (
        Column("Species"),
        Column("Goes to"),
        Column("Amount", f"{units.amount}/{units.time}", decimals_for(leaving.values(), 5)),
        Column("Mass", f"{units.mass}/{units.time}", decimals_for(masses.values(), 5)),
    )
    rows: list[tuple[Cell, ...]] = [
        (name, "vent" if it.phase == "gas" else "product tank", leaving[name], masses[name])
        for name, it in problem.species.items()
    ]
    return Table("outlets", "What leaves", columns, tuple(rows))


def _charts(problem: CascadeProblem, plan: CascadePlan) -> Iterator[Chart]:
    def chart(title: str, series: list[Series]) -> Chart:
        _, unit, _ = series[0]
        lines = tuple(Line(name, tuple(values)) for name, _, values in series)
        return Chart(title, unit or "", (), lines, detail=True, stations=tuple(plan.profiles))

    if liquids := _liquids(problem, plan):
        yield chart("Liquid", liquids)
    for label, unit, values in _set_points(problem, plan):
        if unit in ("°C", "kW") and len(set(values)) > 1:
            yield chart(label, [(label, unit, values)])
