"""The steady state nearest to a plan's, and whether it is stable.

This is the check's own model. It works in molar flows and enthalpies where the formulation works
in concentrations and temperatures, and takes its derivatives by complex steps. Its root finder is
Newton's method, which falls back on implicit Euler steps where it would overshoot.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.cascade.check.tanks import Inside, Tanks
from models.cascade.plan import CascadePlan, Profile, SetPoints, Totals
from models.cascade.problem import CascadeProblem

MOST_STEPS = 100
_LONG = 1e12  # residence times
_PROBE = 1e-30  # an imaginary step gives derivatives that are exact to rounding
_UNDEFINED = "a formula has no value at these set points"


class NoSteadyState(Exception):
    """The cascade settles nowhere. The message is the reason, worded to end a sentence."""


@dataclass(frozen=True)
class State:
    """A steady state, as the check has computed it."""

    profiles: dict[str, Profile]  # of the reactors that run
    temperatures: dict[str, float]
    coolant_temperatures: dict[str, float]  # of those that have a coolant
    totals: Totals
    reactor_cost: float
    product_volume: float  # of a dilute liquid


class Cascade:
    """The cascade at given set points. A state has a row for each reactor, as `Tanks` lays out."""

    def __init__(self, problem: CascadeProblem, points: SetPoints) -> None:
        self.problem, self.points, self.tanks = problem, points, Tanks(problem, points)
        names, tanks = list(points.reactors), self.tanks
        self.fresh = np.zeros((len(names), tanks.streams))
        for name, feed in points.feeds.items():
            self.fresh += np.outer([feed.to.get(it, 0) for it in names], tanks.feeds[name])

        def shares(ends: list[str], gas_ends: list[str]) -> Any:
            """By stream, target and source."""
            reactors = points.reactors.values()
            liquid = [[it.liquid_to.get(end, 0.0) for it in reactors] for end in ends]
            gas = [[it.gas_to.get(end, 0.0) for it in reactors] for end in gas_ends]
            return np.array([gas if is_gas else liquid for is_gas in tanks.goes_with_gas])

        self.onward, self.away = shares(names, names), shares(["product"], ["vent"])[:, 0]

    def as_stated(self, plan: CascadePlan) -> Any:
        """The state that a plan claims. Bypasses carry what the routes bring them."""
        tanks, running = self.tanks, self.tanks.running
        if np.linalg.cond(np.eye(len(running)) - self.onward).max() > 1e9:
            raise NoSteadyState("a stream goes round without a way out")
        state = np.array([tanks.row_for(plan, name) for name in plan.reactors])
        leaving = np.where(running[:, None], Inside(tanks, state[:, None, :]).leaving()[:, 0], 0)
        loops = np.eye(len(running)) - self.onward * ~running[:, None]
        given = np.where(running[:, None], leaving, self.fresh)
        flows = np.linalg.solve(loops, given.T[..., None])[..., 0].T
        return np.where(running[:, None], state, tanks.bypassing(flows))

    def settled(self, state: Any, most_steps: int = MOST_STEPS) -> Any:
        """The steady state near this one, with every balance closed."""
        tanks, step, size = self.tanks, _LONG, np.inf
        change, slopes, is_closed = self._change(state)
        for _ in range(most_steps):
            if is_closed and size < 1e-9:
                return state
            sizes = tanks.sizes(state)
            scale = sizes.ravel()
            matrix = (np.diag(tanks.inertia.ravel() / step) - slopes) * scale / scale[:, None]
            move = np.linalg.solve(matrix, change.ravel() / scale).reshape(state.shape) * sizes
            if ((state + move < -1e-7 * sizes) & tanks.is_amount).any() or not np.isfinite(
                move
            ).all():
                step = min(step, 1e3) / 10
                continue
            state = np.where(tanks.is_amount, np.maximum(state + move, 0), state + move)
            size = float(abs(move / sizes).max())
            step = min(_LONG, step * (30 if size < 0.02 else 2))
            change, slopes, is_closed = self._change(state)
        raise NoSteadyState("the balances do not close near its profiles")

    def is_stable(self, state: Any) -> bool:
        """Whether no eigenvalue has a positive real part, with the gas following at once.

        An implicit Euler step of length h multiplies a mode by 1 / (1 - h * eigenvalue). Steps of
        several lengths show slow and fast modes without the one swamping the other.
        """
        tanks, (_, slopes, _) = self.tanks, self._change(state)
        flows = np.broadcast_to(Inside(tanks, state[:, None, :]).volume_flow, tanks.volumes.shape)
        times = np.nan_to_num(tanks.volumes / flows)
        holdups = (times * (tanks.inertia == 1)).ravel()
        scale = tanks.sizes(state).ravel()
        slopes = slopes * scale / scale[:, None]
        linked = (self.onward.sum(axis=0) + np.eye(len(state))) > 0
        for _ in range(5):  # paths of up to 32 reactors
            linked = linked @ linked
        for loop in np.unique(linked & linked.T, axis=0):
            inside = np.repeat(loop, state.shape[1])
            if not (moving := holdups[inside] > 0).any():
                continue
            held = np.diag(holdups[inside])
            for step in times[loop].sum() * np.array([1.0, 1e-4, 1e-8]):
                factors = np.linalg.eigvals(
                    _solved(held - step * slopes[np.ix_(inside, inside)], held[:, moving])[moving]
                )
                if ((1 / factors[abs(factors) > 3e-5]).real < 1 - 1e-9).any():
                    return False
        return True

    def _change(self, state: Any) -> tuple[Any, Any, bool]:
        """How fast the state changes, the derivatives of that, and whether it is at rest."""
        tanks, (count, width) = self.tanks, state.shape
        # The last is the state itself: a probe's real part is off where a slope is infinite.
        probes = state[:, None, :] + 1j * _PROBE * np.eye(width + 1, width)
        both = tanks.balances(probes)
        own, leaving = [it[:, :-1] for it in both]
        own_now, leaving_now = [it[:, -1].real for it in both]
        if not np.isfinite(own_now).all():
            raise NoSteadyState(_UNDEFINED)
        entering = (self.fresh + np.einsum("sij,js->is", self.onward, leaving_now)) @ tanks.enters
        slopes = np.einsum("sij,jks,se->iejk", self.onward, leaving.imag / _PROBE, tanks.enters)
        every = np.arange(count)
        slopes[every, :, every, :] += np.nan_to_num(own.imag / _PROBE).transpose(0, 2, 1)
        slopes, change = slopes.reshape(state.size, state.size), own_now + entering
        sizes = tanks.sizes(state)
        terms = (
            abs(slopes) @ np.where(tanks.is_amount, state, sizes).ravel() + abs(entering).ravel()
        )
        return (
            change,
            slopes,
            bool((abs(change).ravel() <= 1e-10 * terms + 1e-22 * sizes.ravel()).all()),
        )

    def described(self, state: Any) -> State:
        """A state's profiles and totals."""
        problem, tanks, names = self.problem, self.tanks, list(self.points.reactors)
        inside = Inside(tanks, state[:, None, :])
        away, fed = np.einsum("sj,js->s", self.away, inside.leaving()[:, 0]), self.fresh.sum(axis=0)
        left, given = (dict(zip(tanks.names, it.tolist(), strict=False)) for it in (away, fed))
        reactor_cost = float(tanks.of_running(inside.formula(problem.costs.reactor)).sum())
        volume = float(away[tanks.volume])
        totals = self._totals(left, given, volume, reactor_cost)
        places = {name: index for index, name in enumerate(names) if tanks.running[index]}
        profiles = {name: inside.profile(index) for name, index in places.items()}
        properties = [value for it in profiles.values() for value in it.properties.values()]
        if not np.isfinite([totals.output, totals.cost, *properties]).all():
            raise NoSteadyState(_UNDEFINED)
        temperatures = {name: float(inside.temperature[at, 0]) for name, at in places.items()}
        cooled = {name: at for name, at in places.items() if tanks.conductance[at, 0]}
        coolants = {name: float(inside.coolant_temperature[at, 0]) for name, at in cooled.items()}
        return State(profiles, temperatures, coolants, totals, reactor_cost, volume)

    def _totals(
        self, left: dict[str, float], fed: dict[str, float], volume: float, reactor_cost: float
    ) -> Totals:
        problem, points = self.problem, self.points
        stirring = sum(it.stirring for it in points.reactors.values() if it.running)
        cost = reactor_cost + problem.costs.energy * stirring
        cost += problem.costs.catalyst * points.catalyst
        cost += sum(problem.feeds[name].price * it.flow for name, it in points.feeds.items())
        cost -= sum(it.value * it.molar_mass * left[name] for name, it in problem.species.items())
        product, spared = problem.product, problem.selectivity_on
        used = fed[spared] - left[spared] if spared else 0.0
        per_amount = {
            "mass": problem.species[product].molar_mass,
            "amount": 1.0,
            "concentration": 1 / volume if volume else 0.0,
        }
        return Totals(
            output=left[product] * per_amount[problem.output_as],
            selectivity=(left[product] - fed[product]) / used if used > 0 else None,
            cost=cost,
            stirring=stirring,
            leaving=left,
        )


def _solved(matrix: Any, right: Any) -> Any:
    sizes = np.maximum(abs(matrix).max(axis=1, keepdims=True), 1e-300)
    try:
        return np.linalg.solve(matrix / sizes, right / sizes)
    except np.linalg.LinAlgError:  # a gas that does not flow has no definite make-up
        return np.linalg.lstsq(matrix / sizes, right / sizes)[0]
