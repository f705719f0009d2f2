"""One unit's part of a sheet: the words in which the unit library writes its equations."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pyomo.core as pyomo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from models.core.formula import evaluated, parsed
from models.flowsheet.parts import MMHG_PER_MPA, Range
from models.flowsheet.plan import Category
from models.flowsheet.quantities import Flowing, Quantity
from models.flowsheet.sheet import Guess, Measure, Sheet
from models.flowsheet.structures import Item

GIGAJOULES_PER_KWH = 0.0036


class Page:
    """`inlets` and `outlets` are only those that are there. Heat and power are in kW."""

    exp, log = staticmethod(pyomo.exp), staticmethod(pyomo.log)

    def __init__(self, sheet: Sheet, name: str) -> None:
        self.sheet, self.name, self.problem = sheet, name, sheet.problem
        self.item: Item = ("unit", name)
        unit, streams = self.problem.units[name], sheet.streams
        self.inlets = [streams[it] for it in unit.ins if it in streams]
        self.outlets = [streams[it] for it in unit.outs if it in streams]
        self.flow_scale, self.pressure_scale = self.problem.flow_scale, 1.0
        self.heat_scale = self.problem.heat_scale
        sheet.figures[name] = {}

    @property
    def inlet(self) -> Flowing:
        return self.inlets[0]

    @property
    def outlet(self) -> Flowing:
        return self.outlets[0]

    def figure(self, name: str) -> Quantity:
        return self.sheet.figures[self.name][name]

    def unknown(
        self, name: str, low: float, high: float, guess: Guess, reported: bool = False
    ) -> Quantity:
        quantity = self.sheet.add((self.item, name), low, high, 1.0)
        return self._noted(quantity, guess, reported)

    def amount(self, name: str) -> Quantity:
        """A flow within the unit, which the balances of the first guess settle."""
        streams = (it.name for it in self.inlets + self.outlets)
        most = 100 * sum(self.problem.limit_on(it, "flow", "max")[1] for it in streams)
        return self.sheet.add((self.item, name), 0, most, self.flow_scale, vanishes=True)

    def sized(self, name: str, wanted: Range, typical: float) -> Quantity:
        typical = wanted.nearest(typical) or 1.0
        quantity = self.sheet.add((self.item, name), 0, math.inf, typical, vanishes=True)
        self.confine(name, quantity, wanted)
        return self._noted(quantity, typical, reported=True)

    def define(
        self,
        name: str,
        expression: Any,
        scale: float = 1.0,
        wanted: Range | None = None,
        vanishes: bool = True,
        reported: bool = True,
        least: float = 0.0,
    ) -> Quantity:
        most = math.inf
        if self.sheet.whole:  # only the master problem and the proof need an upper end
            most = expression if isinstance(expression, int | float) else _highest(expression)
        quantity = self.sheet.add((self.item, name), least, max(most, least), scale, vanishes)
        self.equal(name, quantity.value, expression, scale)
        self.confine(name, quantity, wanted or Range())
        return self._noted(quantity, self.reading(expression), reported)

    def log_mean(self, name: str, first: Any, second: Any, scale: float) -> Any:
        """Chen's approximation, which is also defined where the two are equal."""
        a, b = (
            self.define(f"{name} {end}", it, scale, None, False, False, least=1e-6 * scale).value
            for end, it in (("at one end", first), ("at the other", second))
        )
        return (a * b * (a + b) / 2) ** (1 / 3)

    def equal(self, label: str, left: Any, right: Any, scale: float = 1.0) -> None:
        self.sheet.row((self.item, label), left - right, 0, 0, scale)

    def conserve(
        self, made: Mapping[str, Any] | None = None, between: tuple[Flowing, Flowing] | None = None
    ) -> None:
        inlets, outlets = ([between[0]], [between[1]]) if between else (self.inlets, self.outlets)
        side = f" in {inlets[0].name}" if between else ""
        for name in self.problem.components:
            entering = sum(it[name] for it in inlets) + (made or {}).get(name, 0)
            leaving = sum(it[name] for it in outlets)
            self.equal(balance_of(name) + side, entering, leaving, self.flow_scale)

    def ordered(
        self, label: str, lower: Quantity, higher: Quantity, branch: Flowing | None = None
    ) -> None:
        owner: Item = ("stream", branch.name) if branch else self.item
        key = owner, f"order of {label} at {self.name}"
        self.sheet.row(key, lower.value - higher.value, -math.inf, 0, 1.0)

    def limit(self, key: str, words: str, part: Any, wanted: Range, scale: float) -> None:
        self.sheet.limit(Measure(*self._named(key, words), self.item, part, scale), wanted)

    def confine(self, key: str, quantity: Quantity, wanted: Range) -> None:
        key, words = self._named(key, key.replace("_", " "))
        measure = Measure(key, words, self.item, quantity.value, quantity.scale, quantity=quantity)
        self.sheet.limit(measure, wanted)

    def limit_share(
        self,
        key: str,
        words: str,
        part: Any,
        whole: Any,
        wanted: Range,
        branch: Flowing | None = None,
    ) -> None:
        owner: Item = ("stream", branch.name) if branch else self.item
        measure = Measure(*self._named(key, words), owner, part, self.flow_scale, whole)
        self.sheet.limit(measure, wanted)

    def earn(self, category: Category, amount: Any) -> None:
        self.sheet.ledger.append((self.name, category, amount))

    def use(self, utility: Category, kilowatts: Quantity, factor: float = 1.0) -> None:
        price = getattr(self.problem.utilities, utility) * self.problem.hours_per_year
        each = 1 if utility == "electricity" else GIGAJOULES_PER_KWH
        self.earn(utility, -factor * price * each * kilowatts.value)

    def log_vapour_pressure(self, component: str, temperature: Any) -> Any:
        antoine = self.problem.components[component].antoine
        assert antoine
        return antoine.a - math.log(MMHG_PER_MPA) - antoine.b / (temperature + antoine.c)

    def formula(self, text: str, known: Mapping[str, Any]) -> Any:
        return evaluated(parsed(text), lambda symbol: known[symbol.name], pyomo)

    def expect(self, part: Quantity, whole: Quantity, share: Guess) -> None:
        """For the first guess: roughly this share of one flow becomes another."""
        self.sheet.expected.append((part, whole, share))

    def suggest(self, quantity: Quantity, guess: Guess) -> None:
        self.sheet.guesses.pop(quantity.column, None)
        self.sheet.guesses[quantity.column] = quantity, guess

    def reading(self, expression: Any, within: Range | None = None) -> Callable[[], float]:
        """The expression's value at the time of a guess."""
        return lambda: (within or Range()).nearest(float(pyomo.value(expression, exception=False)))

    def _noted(self, quantity: Quantity, guess: Guess, reported: bool) -> Quantity:
        self.suggest(quantity, guess)
        if reported:
            self.sheet.figures[self.name][quantity.key[1]] = quantity
        return quantity

    def _named(self, key: str, words: str) -> tuple[str, str]:
        return f"units.{self.name}.{key}", f"{words} at {self.name}"


def balance_of(component: str) -> str:
    return f"balance of {component}"


def _highest(expression: Any) -> float:
    highest = compute_bounds_on_expr(expression)[1]
    return math.inf if highest is None else float(highest)
