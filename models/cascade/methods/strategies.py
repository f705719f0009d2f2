"""The three methods. Each drives the layouts' searches, which share one incumbent."""

from models.cascade.methods.initialisation import chains
from models.cascade.methods.multistart import WORTH_BRANCHING, LayoutSearch
from models.cascade.methods.proof import is_small, prove
from models.core.deadline import Deadline

ENOUGH_AGREE, MOST_STARTS = 4, 10
STALE_STARTS = 12  # in a design, so many in a row without a gain end the search
SECONDS_FOR_A_PROOF = 3.0  # for the first opinion


def auto(searches: list[LayoutSearch], deadline: Deadline) -> None:
    """Multistart, and then a few seconds of spatial branch and bound if the model is small."""
    multistart(searches, deadline.share(0.9))
    if is_small(searches):
        prove(searches, SECONDS_FOR_A_PROOF, deadline)


def multistart(searches: list[LayoutSearch], deadline: Deadline) -> None:
    """Local solves from random starts, and then from the other steady states of the best."""
    if len(searches) > 1 or searches[0].layout.problem.design.free_routing:
        _design(searches, deadline)
    else:
        _daily(searches[0], deadline)
    for search in searches:
        search.start_from_other_states(deadline)


def _daily(search: LayoutSearch, deadline: Deadline) -> None:
    """Until enough starts agree. Where there are several states, agreement means less."""
    incumbent = search.incumbent
    # Yesterday's optimum and one fresh start that agree are as good a sign as four fresh ones.
    enough = 2 if incumbent.warm_started else ENOUGH_AGREE
    while deadline.left and incumbent.starts.tried < MOST_STARTS:
        if incumbent.best and incumbent.starts.agreed >= enough + 2 * search.is_treacherous:
            return
        search.start({}, deadline)
    if incumbent.best is None:
        search.start_without_simulation(deadline)


def _design(searches: list[LayoutSearch], deadline: Deadline) -> None:
    """Every layout's single chain, then its parallel chains, then free starts for the best."""
    incumbent, opening = searches[0].incumbent, deadline.share(0.7)
    openings = [list(chains(it.layout)) or [{}] for it in searches]
    for turn in range(max(map(len, openings))):
        for search, held in zip(searches, openings, strict=True):
            is_close = search.relaxed_merit > incumbent.value - 0.05 * abs(incumbent.value)
            if turn < len(held) and opening.left and (turn < 2 or is_close or not incumbent.best):
                search.start(held[turn], opening.share(0.4))
    stale = 0
    while deadline.left and stale < STALE_STARTS:
        to_beat = incumbent.cutoff(WORTH_BRANCHING)
        ranked = sorted(searches, key=lambda it: -it.relaxed_merit)
        ranked[stale % min(3, len(ranked))].start({}, deadline.share(0.5))
        stale = 0 if incumbent.value > to_beat else stale + 1


def local(searches: list[LayoutSearch], deadline: Deadline) -> None:
    """Kallrath's method: one two-phase solve of each layout, unless a warm start gave a plan."""
    for search in searches:
        if deadline.left and not search.incumbent.warm_started:
            search.start_without_simulation(deadline)
        search.start_from_other_states(deadline)


def global_search(searches: list[LayoutSearch], deadline: Deadline) -> None:
    """Multistart, and then spatial branch and bound for the rest of the time."""
    multistart(searches, deadline.share(0.3))
    prove(searches, deadline.left, deadline)


METHODS = {"auto": auto, "local": local, "global": global_search}
