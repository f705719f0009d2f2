"""What every unit has: ports, a cost, and equations that it writes on a sheet."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from models.core.formula import evaluated, parsed, symbols_in
from models.core.names import unknown
from models.core.problem import Amount, Conflict, Section, about
from models.flowsheet.parts import Range

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem

Condition = Literal["temperature", "pressure"]
CONDITIONS: tuple[Condition, ...] = ("temperature", "pressure")
Present = Mapping[str, set[str]]  # the components that each stream can hold


class Tie(NamedTuple):
    """The outlet has the inlet's temperature or pressure, less `drop`."""

    condition: Condition
    inlet: str
    outlet: str
    drop: float = 0.0


class Cost(Section):
    """For a year, if the unit is built."""

    fixed: Amount = about("Cost whatever its size", "{currency}/yr", default=0.0)
    per_size: Amount = about(
        "Yearly cost that is multiplied by its size to the `exponent`", default=0.0
    )
    exponent: Amount = about(
        "Power of the size; below 1 for economies of scale", default=1.0, ge=0.1, le=1
    )
    per_inlet_flow: Amount = about("Yearly cost for each unit of flow that enters it", default=0.0)


class Unit(Section):
    type: str
    cost: Cost = about("What it costs in a year, if it is built", default_factory=Cost)

    inlet_keys: ClassVar[tuple[str, ...]] = ("inlet",)
    outlet_keys: ClassVar[tuple[str, ...]] = ("outlet",)
    keeps: ClassVar[tuple[Condition, ...]] = CONDITIONS
    needs_conditions: ClassVar[bool] = True
    needs_heat_capacities: ClassVar[bool] = False
    needs_vapour_pressures: ClassVar[bool] = False
    one_branch_only: ClassVar[bool] = False

    @property
    def size(self) -> str | None:
        """The figure that `cost.per_size` is paid on."""
        return None

    @property
    def ins(self) -> list[str]:
        return [stream for _, stream in self.ports(self.inlet_keys)]

    @property
    def outs(self) -> list[str]:
        return [stream for _, stream in self.ports(self.outlet_keys)]

    @property
    def branches(self) -> tuple[str, ...]:
        """The streams that it can do without, as long as one of them is there."""
        return ()

    @property
    def is_obligatory(self) -> bool:
        return False

    def ports(self, keys: tuple[str, ...]) -> Iterator[tuple[str, str]]:
        for key in keys:
            streams = getattr(self, key)
            yield from ((key, it) for it in ([streams] if isinstance(streams, str) else streams))

    def ties(self) -> list[Tie]:
        return [Tie(it, a, b) for it in self.keeps for a in self.ins for b in self.outs]

    def carried(self, problem: "FlowsheetProblem", entering: Present) -> Present:
        everything = set[str]().union(*entering.values())
        return dict.fromkeys(self.outs, everything)

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        """Under keys that start at the unit."""
        return iter(())

    def write(self, page: "Page") -> None:
        page.conserve()


class Passage(Unit):
    inlet: str = about("The stream that enters")
    outlet: str = about("The stream that leaves")


class Parting(Unit):
    """A unit that sends each component partly to its first outlet and partly to its second."""

    inlet: str = about("The stream that enters")
    recovery: dict[str, Range] = about(
        "The share of a component that goes to the first outlet", default={}
    )

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from unknown("recovery", self.recovery, problem.components, "component")
        yield from shares_above_one("recovery", self.recovery)

    def part(self, page: "Page") -> None:
        page.conserve()
        first = page.outlets[0]
        for name, wanted in self.recovery.items():
            if name in page.inlet.flows:
                words = f"share of {name} going to {first.name}"
                page.limit_share(f"recovery.{name}", words, first[name], page.inlet[name], wanted)

    def likely(self, component: str, share: float) -> float:
        return self.recovery.get(component, Range()).nearest(share)


def shares_above_one(key: str, shares: Mapping[str, Range]) -> Iterator[Conflict]:
    for name, share in shares.items():
        if max(share.min or 0, share.max or 0) > 1:
            yield Conflict(f"{key}.{name}", "is a share between 0 and 1, not a percentage")


def formula_conflicts(key: str, text: str, typical: Mapping[str, float]) -> Iterator[Conflict]:
    """A formula that has no value at any of several sizes of its quantities is a slip."""
    tree = parsed(text)
    if strangers := list(unknown(key, map(str, symbols_in(tree)), typical, "quantity")):
        yield from strangers
        return
    for factor in (1.0, 3.0, 0.3, 8.0):
        known = {name: factor * value for name, value in typical.items()}
        with suppress(ArithmeticError, ValueError, TypeError):
            if math.isfinite(evaluated(tree, lambda symbol: known[symbol.name])):  # noqa: B023
                return
    yield Conflict(key, "has no value: it divides by zero, or takes a root or logarithm below zero")
