"""A separator whose recoveries are given."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from models.core.problem import Conflict, about
from models.flowsheet.units.base import Parting, Present

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem


class Separator(Parting):
    """A component without a `recovery` all goes to the bottom."""

    type: Literal["separator"] = about("Parts components by given recoveries")
    top: str = about("The top stream, which is the first outlet")
    bottom: str = about("The bottom stream")

    outlet_keys = ("top", "bottom")
    needs_conditions = False

    def carried(self, problem: "FlowsheetProblem", entering: Present) -> Present:
        fed, listed = entering[self.inlet], self.recovery
        return {
            self.top: {name for name in fed if name in listed and listed[name].max != 0},
            self.bottom: {name for name in fed if name not in listed or listed[name].min != 1},
        }

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from super().conflicts(problem)
        if not self.recovery:
            yield Conflict("recovery", "is missing")

    def write(self, page: "Page") -> None:
        self.part(page)
        for name, flow in page.outlets[0].flows.items():
            page.expect(flow, page.inlet.flows[name], self.likely(name, 0.5))
