"""Splitters, which share a stream out, and switches, which send all of it one way."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from models.core.names import unknown
from models.core.problem import Conflict, about
from models.flowsheet.parts import Range
from models.flowsheet.units.base import Unit, shares_above_one

if TYPE_CHECKING:
    from models.flowsheet.page import Page
    from models.flowsheet.problem import FlowsheetProblem


class Branching(Unit):
    inlet: str = about("The stream that enters")
    outlets: tuple[str, ...] = about("The streams that leave", min_length=1, max_length=20)

    outlet_keys = ("outlets",)
    needs_conditions = False

    @property
    def branches(self) -> tuple[str, ...]:
        return self.outlets


class Switch(Branching):
    type: Literal["switch"] = about("Sends everything to one of its outlets")

    one_branch_only = True


class Splitter(Branching):
    type: Literal["splitter"] = about("Divides a stream without changing its composition")
    shares: dict[str, Range] = about("Shares of the inlet, by outlet", default={})

    def conflicts(self, problem: "FlowsheetProblem") -> Iterator[Conflict]:
        yield from unknown("shares", self.shares, self.outlets, "outlet of this splitter")
        yield from shares_above_one("shares", self.shares)

    def write(self, page: "Page") -> None:
        page.conserve()
        inlet, even = page.inlet, 1 / len(page.outlets)
        for outlet in page.outlets:
            wanted = self.shares.get(outlet.name, Range())
            key, words = f"shares.{outlet.name}", f"share going to {outlet.name}"
            page.limit_share(key, words, outlet.total, inlet.total, wanted, outlet)
        for outlet in page.outlets[:-1]:
            likely = self.shares.get(outlet.name, Range()).nearest(even)
            share = page.unknown(
                f"share to {outlet.name}", 0, 1, page.reading(outlet.total / inlet.total)
            )
            for name, flow in inlet.flows.items():
                label = f"{name} to {outlet.name}"
                page.equal(label, outlet[name], share.value * flow.value, page.flow_scale)
                page.expect(outlet.flows[name], flow, likely)
