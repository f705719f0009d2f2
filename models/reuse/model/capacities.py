"""The limits that a problem sets on flows, by the keys that `--set` takes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from models.reuse.model.site import Site
from models.reuse.problem.components import Cleaner, Pool, Purchase


class Capacity(NamedTuple):
    """A limit on some flows, each on its own. `place` is set if it is a place's `max_flow`."""

    key: str
    value: float
    columns: list[int]
    place: str | None = None


def capacities_of(site: Site) -> Iterator[Capacity]:
    """The capacities of places, of connections, and of the largest pipe size."""
    problem, by_row = site.problem, defaultdict(list)
    for column, (name, it) in enumerate(problem.places.items(), site.arcs):
        if isinstance(it, Purchase | Pool | Cleaner) and it.max_flow is not None:
            key = f"{problem.key_of(name)}.max_flow"
            yield Capacity(key, float(site.upper[column]), [column], name)
    for arc, route in enumerate(site.routes.values()):
        by_row[route.row].append(arc)
    for row, connection in enumerate(problem.connections):
        if connection.capacity is not None and row in by_row:
            yield Capacity(f"connections.{row + 1}.capacity", connection.capacity, by_row[row])
    if sizes := problem.pipes.sizes:
        name = max(sizes, key=lambda it: sizes[it].capacity)
        new = [arc for arc, route in enumerate(site.routes.values()) if not route.existing]
        yield Capacity(f"pipes.sizes.{name}.capacity", sizes[name].capacity, new)
