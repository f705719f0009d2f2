"""A shortcut distillation column, by Fenske and Underwood."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from models.core.names import unknown
from models.core.problem import Amount, Conflict, about
from models.flowsheet.parts import Antoine, Range, ranged
from models.flowsheet.units.base import Parting, Present

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem

MOST_STAGES = 100.0
SHARPEST = 16.0  # the logarithm of the most uneven split of a key: one part in nine million
ATMOSPHERE = 0.101325


class Column(Parting):
    type: Literal["column"] = about("Distils between a light and a heavy key")
    top: str = about("The distillate, which is the first outlet")
    bottom: str = about("The bottom product")
    light_key: str = about("The light key; lighter components all go to the top")
    heavy_key: str = about("The heavy key; heavier components all go to the bottom")
    pressure: Range = ranged("Pressure of both products; at most the feed's", "MPa")
    top_temperature: Amount | None = about(
        "Temperature at the top; by default where the light key boils", "K", default=None, gt=0
    )
    min_stages: Range = ranged("Fenske's least number of stages; up to 100 by default")
    min_reflux: Range = ranged("Underwood's least reflux ratio; up to 100 by default")
    tray_efficiency: Amount = about(
        "Ideal stages for each tray; twice the least stages are built", default=0.5, gt=0, le=1
    )
    reflux_factor: Amount = about("Reflux as a multiple of the least", default=1.2, ge=1)

    outlet_keys = ("top", "bottom")
    keeps = ()
    needs_vapour_pressures = True

    @property
    def size(self) -> str | None:
        return "trays"

    def carried(self, problem: "FlowsheetProblem", entering: Present) -> Present:
        fed = entering[self.inlet]
        boils = {name: _boiling_point(problem, name) for name in problem.components}
        return {
            self.top: {name for name in fed if boils[name] <= boils[self.heavy_key]},
            self.bottom: {name for name in fed if boils[name] >= boils[self.light_key]},
        }

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from super().conflicts(problem)
        keys = {"light_key": self.light_key, "heavy_key": self.heavy_key}
        for key, name in keys.items():
            yield from unknown(key, [name], problem.components, "component")
            if name in problem.components and not problem.components[name].antoine:
                yield Conflict(key, f"needs the `antoine` constants of {name}")
        if set(keys.values()) <= set(problem.components):
            light, heavy = (_boiling_point(problem, name) for name in keys.values())
            if light >= heavy > 0:
                cause = (
                    f"names {self.light_key}, which must boil below the heavy key, {self.heavy_key}"
                )
                yield Conflict("light_key", cause)

    def write(self, page: "Page") -> None:
        self.part(page)
        self._conditions(page)
        inlet, shortcuts = page.inlet, page.problem.simplifications
        ease = page.define(
            "log_volatility", self._ease(page, self.light_key), vanishes=False, reported=False
        )
        stages = page.sized("min_stages", self.min_stages.up_to(MOST_STAGES), 5)
        page.define("trays", 2 * stages.value / self.tray_efficiency, 10)
        reflux = page.sized("min_reflux", self.min_reflux.up_to(100), 1)
        scarce = (inlet[self.light_key] + page.problem.trace_flow) * (page.exp(ease.value) - 1)
        page.equal("Underwood", inlet.total, reflux.value * scarce, page.flow_scale)
        page.suggest(reflux, page.reading(inlet.total / scarce))
        sharpness = self._split(page, stages.value)
        page.equal("Fenske", sharpness, stages.value * ease.value)
        page.suggest(stages, page.reading(sharpness / ease.value))
        ratio = page.define("reflux", self.reflux_factor * reflux.value)
        if not shortcuts.columns_are_free:
            boiled = (ratio.value + 1) * page.outlets[0].latent_heat
            duty = page.define("duty", boiled, page.heat_scale)
            page.use("steam", duty)
            page.use("cooling", duty)

    def _conditions(self, page: "Page") -> None:
        top, bottom = page.outlets
        page.confine("pressure", top.pressure, self.pressure)
        page.equal("one pressure", top.pressure.value, bottom.pressure.value)
        page.suggest(bottom.pressure, lambda: top.pressure.now)
        page.ordered("pressure", top.pressure, page.inlet.pressure)
        for stream, key in ((top, self.light_key), (bottom, self.heavy_key)):
            if stream is top and self.top_temperature:
                page.confine(
                    "top_temperature", top.temperature, Range.model_validate(self.top_temperature)
                )
                continue
            boiling = page.log_vapour_pressure(key, stream.temperature.value)
            page.equal(f"boiling of {key}", boiling, page.log(stream.pressure.value))
            page.suggest(stream.temperature, partial(_boils_now, page, key))

    def _ease(self, page: "Page", name: str) -> Any:
        """The logarithm of the volatility relative to the heavy key, as a mean of both ends."""
        return sum(
            sign * page.log_vapour_pressure(which, end.temperature.value) / 2
            for end in page.outlets
            for sign, which in ((1, name), (-1, self.heavy_key))
        )

    def _split(self, page: "Page", stages: Any) -> Any:
        """Parts the keys and what boils between them. Returns the left side of Fenske's rule."""
        (top, bottom), shortcuts = page.outlets, page.problem.simplifications
        likely = {self.light_key: 0.99, self.heavy_key: 0.01}
        parted = [name for name in top.flows if name in bottom.flows]
        for name in parted:
            share = self.likely(name, likely.get(name, 0.5))
            page.expect(top.flows[name], page.inlet.flows[name], share)
        if shortcuts.fenske_from_impurities:
            trace = page.problem.trace_flow
            return sum(
                page.log(end.total + trace) - page.log(end[key] + trace)
                for end, key in ((top, self.heavy_key), (bottom, self.light_key))
            )
        light = page.unknown("light key's odds", 0, SHARPEST, 4.6).value
        heavy = page.unknown("heavy key's odds", -SHARPEST, 0, -4.6).value
        for name in parted:
            odds = {self.light_key: light, self.heavy_key: heavy}.get(name)
            odds = heavy + stages * self._ease(page, name) if odds is None else odds
            risen = page.inlet[name] / (1 + page.exp(-odds))
            page.equal(f"split of {name}", top[name], risen, page.flow_scale)
        return light - heavy


def _boiling_point(problem: "FlowsheetProblem", name: str) -> float:
    antoine: Antoine | None = problem.components[name].antoine
    return antoine.boils_at(ATMOSPHERE) if antoine else 0.0


def _boils_now(page: "Page", name: str) -> float:
    antoine = page.problem.components[name].antoine
    assert antoine
    return antoine.boils_at(page.outlets[0].pressure.now)
