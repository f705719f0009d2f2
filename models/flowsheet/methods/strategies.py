"""The default method, and the enumeration, local search and multistart that it draws on."""

from collections.abc import Callable, Iterator

from models.core.deadline import Deadline
from models.flowsheet.methods.decomposition import decompose
from models.flowsheet.methods.search import Search
from models.flowsheet.problem.structures import Structure

FURTHER_STRUCTURES = 3  # tried beyond the neighbours, in the order that these predict
MORE_STARTS = (3, 1)  # for the best structure and the second
FRESH_STRUCTURES = 8  # that get a fresh start when a claim is to be refuted


def auto(
    search: Search, first: Structure, deadline: Deadline, seems_hopeless: Callable[[Deadline], bool]
) -> None:
    """A brief decomposition, local search and multistart.

    Until there is a plan all structures are tried, unless a global search `seems_hopeless`.
    """
    search.evaluate(first, deadline)
    if len(search.structures) > 1 and deadline.left:
        decompose(search, first, deadline.share(0.4), brief=True)
    is_worth_asking = search.incumbent.best is None and len(search.untried) > FURTHER_STRUCTURES
    until_found = not (is_worth_asking and seems_hopeless(deadline.share(0.2)))
    local_search(search, deadline.share(0.7), until_found)
    before = search.ranked[0].structure
    multistart(search, deadline.share(0.5))
    if search.ranked[0].structure != before:
        local_search(search, deadline.share(0.5), until_found)


def enumerate_all(search: Search, deadline: Deadline) -> None:
    """Solve every structure's NLP, from one start each."""
    for structure in search.untried:
        if deadline.left:
            search.evaluate(structure, deadline)


def local_search(search: Search, deadline: Deadline, until_found: bool) -> None:
    """Change one choice of the best structure at a time until none is better, then try a few more.

    With `until_found`, it goes on through all structures until there is a plan.
    """
    further, incumbent = FURTHER_STRUCTURES, search.incumbent
    while deadline.left and (untried := search.untried):
        waiting = [it for it in _neighbours(search) if it.options not in search.tried]
        if not waiting and (incumbent.best or not until_found):
            if not further:
                return
            further -= 1
        search.evaluate(waiting[0] if waiting else _most_promising(search, untried), deadline)


def _neighbours(search: Search) -> Iterator[Structure]:
    """Where an option needs another choice changed too, the nearest structure that has it."""
    centre = search.ranked[0].structure.options
    for index, options in enumerate(search.problem.choices.values()):
        for option in options:
            if having := [it for it in search.structures if it.options[index] == option]:
                yield min(having, key=lambda it: it.distance_to(centre))


def _most_promising(search: Search, untried: list[Structure]) -> Structure:
    """As if each option cost the same whatever else is chosen."""
    losses: dict[tuple[int, str], float] = {}
    for rank, outcome in enumerate(search.ranked):
        loss = search.incumbent.value - outcome.profit if outcome.plan else 1e300 + 1e298 * rank
        for option in enumerate(outcome.structure.options):
            losses.setdefault(option, loss)
    return min(untried, key=lambda it: sum(losses.get(k, 0.0) for k in enumerate(it.options)))


def multistart(search: Search, deadline: Deadline) -> None:
    """Solve the best structures again from perturbed guesses, since each has local optima."""
    for outcome, starts in zip(search.ranked, MORE_STARTS, strict=False):
        for seed in range(1, starts + 1):
            if deadline.left:
                search.evaluate(outcome.structure, deadline, seed)


def fresh_starts(search: Search, deadline: Deadline) -> int:
    """Try to refute a claim from guesses that no other step uses, and count the starts made."""
    ranked = [it.structure for it in search.ranked]
    chosen = [*ranked[:2], *search.untried, *ranked[2:]][:FRESH_STRUCTURES]
    seeds = max(MORE_STARTS) + 1
    starts = 0
    for seed, structure in enumerate([*chosen, *chosen[:1] * 2], seeds):
        if deadline.left:
            search.evaluate(structure, deadline, seed)
            starts += 1
    return starts
