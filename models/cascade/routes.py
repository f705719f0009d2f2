"""Where each stream may go, once it is settled which reactors run."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from models.cascade.parts import Share
from models.cascade.problem import CascadeProblem

OUTLETS = {"liquid": "product", "gas": "vent"}


class Split(NamedTuple):
    """A feed, or one of a reactor's two outlets."""

    kind: Literal["feed", "liquid", "gas"]
    source: str

    @property
    def key(self) -> str:
        return (
            f"feeds.{self.source}.to"
            if self.kind == "feed"
            else f"reactors.{self.source}.{self.kind}_to"
        )


def piped(problem: CascadeProblem, running: Collection[str]) -> list[str]:
    """A reactor that does not run is bypassed, or with free routing is not there at all."""
    return [it for it in problem.reactors if it in running or not problem.design.free_routing]


def routes(problem: CascadeProblem, running: Collection[str]) -> dict[Split, dict[str, Share]]:
    names, free = piped(problem, running), problem.design.free_routing
    found: dict[Split, dict[str, Share]] = {}
    for name, feed in problem.feeds.items():
        given = feed.to or dict.fromkeys(names if free else names[:1], Share())
        # Nothing need be fed to a reactor that is bypassed.
        found[Split("feed", name)] = {
            to: share if to in running else share.model_copy(update={"min": 0.0})
            for to, share in given.items()
            if to in names
        }
    for index, name in enumerate(names):
        for phase in ("liquid", "gas") if problem.species_in("gas") else ("liquid",):
            ends = [*names, OUTLETS[phase]]
            usual = [it for it in ends if it != name] if free else [ends[index + 1]]
            given = getattr(problem.reactors[name], f"{phase}_to") or dict.fromkeys(usual, Share())
            found[Split(phase, name)] = {to: it for to, it in given.items() if to in ends}
    return found
