"""What binds a plan to the published one: the frozen window, and the cost of departing."""

from collections.abc import Iterator
from itertools import accumulate

from models.network.model.builder import Limit, NetworkModel, summed
from models.solvers.modelling.array_builder import Terms, times, value_of
from models.solvers.modelling.programme import Vector

_FAMILIES = {
    "processes": ("processes",),
    "purchases": ("purchases",),
    "sales": ("markets", "bought_in"),
    "transfers": ("transports",),
}


def define_frozen_window(model: NetworkModel) -> None:
    """In each period that begins within the window, the flows are those published."""
    problem = model.problem
    begins = list(accumulate((it.hours for it in problem.calendar), initial=0.0))
    for group, name, period, value, flow in _published_flows(model):
        if begins[period] < 24 * problem.frozen_days - 1e-6:
            for is_max in (True, False) if value else (True,):
                key = f"published.{group}.{name}"
                limit = Limit(key, None, period, is_max, value, "flow", problem.unit)
                model.limit_amount(limit, flow)


def define_departures(model: NetworkModel) -> Terms:
    """The mass by which the flows differ from those published, as the sum of two parts each."""
    problem = model.problem
    departures: Terms = []
    for group, name, period, value, flow in _published_flows(model):
        mass = problem.calendar[period].hours * model.size * problem.mass_of(group, name)
        if not value:
            departures += times(mass, flow)
        elif mass:
            at, published = (group, name, period), value / model.size
            more = model.flow("more_than_published", *at)
            less = model.flow("less_than_published", *at, upper=published)
            model.rule(("departure", *at), [*flow, (-1.0, more), (1.0, less)], published, published)
            model.departure_columns += [more, less]
            departures += [(mass, more), (mass, less)]
    return departures


def set_departures(model: NetworkModel, point: Vector) -> None:
    """Give the two parts of each departure the values that a point's flows imply."""
    for group, name, period, value, flow in _published_flows(model):
        if ("more_than_published", *(at := (group, name, period))) in model.columns:
            more = value_of(flow, point) - value / model.size
            point[model.columns["more_than_published", *at]] = max(0.0, more)
            point[model.columns["less_than_published", *at]] = max(0.0, -more)


def _published_flows(model: NetworkModel) -> Iterator[tuple[str, str, int, float, Terms]]:
    for group, name, values in model.problem.published_flows():
        for period, value in enumerate(values):
            keys = ((family, name, period) for family in _FAMILIES[group])
            flow = summed(model.columns[key] for key in keys if key in model.columns)
            yield group, name, period, value, flow
