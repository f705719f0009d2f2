"""The default search: random starts, and then changes to the best design."""

from itertools import cycle

from models.core.deadline import Deadline
from models.reuse.moves import Moves
from models.reuse.standing import Standing
from models.reuse.state import State


def search(moves: Moves, standing: Standing, patience: int, deadline: Deadline) -> None:
    """Until so many moves in a row have gained nothing."""
    site, idle = moves.site, 0
    for turn in cycle("fsfur"):
        if idle >= patience or standing.is_finished or not deadline.left:
            return
        before, found = standing.cost, None
        best = standing.best and State.of(site, standing.best.flows)
        if best is None or turn == "f":
            found = moves.fresh(deadline)
        elif turn == "s":
            found = moves.shaken(best, deadline)
        elif turn == "u" and len(site.units):
            found = moves.switched(best, moves.random.choice(site.units), deadline)
        elif turn == "r" and site.investments.matter[: site.arcs].any():
            found = moves.rebuilt(best, deadline)
        standing.consider(found)
        idle = 0 if standing.cost < before - 1e-6 * abs(standing.cost) else idle + 1
