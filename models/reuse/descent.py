"""To a local optimum by successive linear programmes in a trust region.

Each step keeps the balances of flow exactly, and its concentrations are then worked out anew, so
only the limits can be broken on the way.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from models.core.deadline import Deadline
from models.reuse.state import State
from models.reuse.tangent import STRICT, Tangent, tangent_at
from models.reuse.terms import Terms
from models.solvers.matrix import Mask, Optimum, Vector, optimise

WIDEST = 4.0  # the trust region, in each flow's likely size
EXACT, ROUGH = 1e-9, 1e-4  # relative gains at which a descent ends


@dataclass(frozen=True)
class Step:
    state: State
    promise: float  # the gain in the objective that the tangent predicts
    excess: Vector  # likewise, over the limits
    prices: Vector  # of the limits
    basis: Any


def descend(
    state: State,
    terms: Terms,
    deadline: Deadline,
    *,
    assumed: Vector | None = None,
    enough: float = EXACT,
    radius: float = 0.5,
    most_steps: int = 60,
) -> State:
    """`assumed` are the inlet concentrations of nodes while they have no flow."""
    site, usable = state.site, (terms.upper > 0) | (state.flows > 0)
    weights, basis, best = np.zeros(len(site.limits.keys)), None, state
    if not _is_within(state, terms):
        if (step := linear_step(state, terms, usable, np.inf, deadline, assumed)) is None:
            return state
        best = state = step.state
    for _ in range(most_steps):
        if (step := linear_step(state, terms, usable, radius, deadline, assumed, basis)) is None:
            if basis is None:
                break
            basis = None
            continue
        # Powell's rule: a limit weighs more than its price, and forgets a high price slowly.
        weights, basis = np.maximum(1.5 * step.prices, (weights + step.prices) / 2), step.basis
        weights = np.maximum(weights, 0.02 * site.money)
        over, then = (np.maximum(it.excess, 0) for it in (state, step.state))
        promised = step.promise + weights @ (over - step.excess)
        gained = _value(state, terms) - _value(step.state, terms) + weights @ (over - then)
        size = abs(_value(state, terms)) + 1e-3 * site.money * site.typical_flow
        length = float((abs(step.state.flows - state.flows) / site.spans).max())
        if promised <= enough * size:
            if enough > EXACT or not len(state.broken) or length < 1e-11:
                break
            state, radius = step.state, length / 2  # all that is left is to keep the limits
        else:
            if step.state.is_possible and gained > -promised:
                state = step.state
            if not step.state.is_possible or gained < 0.2 * promised:
                radius = min(radius, length) * 0.4
            elif gained > 0.7 * promised and length > 0.99 * radius:
                radius = min(WIDEST, 2 * radius)
        if state.is_feasible and not (best.is_feasible and best.cost <= state.cost):
            best = state
    return best if terms.width is None and best.is_feasible and _is_within(best, terms) else state


def settle(
    state: State,
    deadline: Deadline,
    usable: Mask | bool = True,
    strictness: Vector | float = STRICT,
) -> State:
    """The best flows for what a design builds. The result need not be feasible."""
    for sizes in (True, False):
        terms = replace(Terms.held(state, usable, sizes), strictness=strictness)
        state = descend(state, terms, deadline, radius=0.2)
        if state.is_feasible or not state.site.investments.metres.any():
            break
    # Cut short, a descent is a little outside its limits; a few short steps bring it back.
    is_near = np.max(state.excess, initial=0) < 0.02 * state.site.typical_flow
    if is_near and not state.is_feasible and strictness is STRICT:
        state = mended(state, deadline)
    return state


def mended(state: State, deadline: Deadline) -> State:
    """A design close by that keeps the limits to the last digit, if this one nearly does."""
    terms = Terms.held(state, sizes=False)
    sized = Terms.held(state)
    usable = (terms.upper > 0) | (state.flows > 0)
    for turn in range(12):
        if state.is_feasible:
            break
        off = np.max(state.excess, initial=0) / state.site.typical_flow
        radius = (3 + turn * turn) * max(off, 1e-8 * 4**turn)
        if step := linear_step(state, sized if turn < 6 else terms, usable, radius, deadline):
            state = step.state
    return state


def linear_step(
    state: State,
    terms: Terms,
    usable: Mask,
    radius: float,
    deadline: Deadline,
    assumed: Vector | None = None,
    basis: Any = None,
) -> Step | None:
    tangent, found = solved_tangent(state, terms, usable, radius, deadline, assumed, basis)
    if found.ending != "optimal" or found.point is None or found.duals is None:
        return None
    money, gain, count = state.site.money, tangent.programme.gain, len(tangent.columns)
    priced = tangent.excess_columns.start
    promise = gain[:priced] @ found.point[:priced] - gain[:count] @ state.flows[tangent.columns]
    return Step(
        State.of(state.site, tangent.flows(state, found.point)),
        money * float(promise),
        found.point[tangent.excess_columns],
        money * abs(found.duals[tangent.limit_rows]),
        found.basis,
    )


def solved_tangent(
    state: State,
    terms: Terms,
    usable: Mask,
    radius: float,
    deadline: Deadline,
    assumed: Vector | None = None,
    basis: Any = None,
) -> tuple[Tangent, Optimum]:
    site, reach = state.site, radius * np.maximum(state.site.spans, state.flows)
    reach[site.arcs :] = np.inf  # these follow from the arcs
    lower = np.clip(state.flows - reach, terms.lower, terms.upper)
    upper = np.clip(state.flows + reach, terms.lower, terms.upper)
    price = terms.slopes(state.flows)
    tangent = tangent_at(assuming(state, assumed), usable, price, lower, upper, terms.strictness)
    return tangent, optimise(tangent.programme, "glop", deadline, basis=basis)


def assuming(state: State, assumed: Vector | None) -> State:
    if assumed is None:
        return state
    return replace(state, inlet=np.where(state.through[:, None] > 0, state.inlet, assumed))


def _value(state: State, terms: Terms) -> float:
    return state.running + float(terms.investments(state.flows).sum())


def _is_within(state: State, terms: Terms) -> bool:
    play = 1e-8 * state.site.spans
    balanced = abs(state.site.balances @ state.flows).max() <= 1e-7 * state.site.typical_flow
    return bool(
        balanced
        and ((terms.lower - play <= state.flows) & (state.flows <= terms.upper + play)).all()
    )
