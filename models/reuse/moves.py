"""Ways from one design to another. What they give need not be better, or even feasible."""

from dataclasses import replace

import numpy as np

from models.core.deadline import Deadline
from models.reuse.descent import ROUGH, assuming, descend, linear_step, settle
from models.reuse.master import built_only, choices_for, joined
from models.reuse.parts import PURE
from models.reuse.reach import Reach
from models.reuse.site import Site
from models.reuse.state import State
from models.reuse.tangent import STRICT, tangent_at
from models.reuse.terms import Terms
from models.solvers.matrix import Indices, Mask, Vector, optimise

MOST_ARCS = 500  # that a descent may open at once
MOST_CHOICES = 40  # new pipes among which a rebuild chooses


class Moves:
    def __init__(self, site: Site, seed: int = 0, strictness: Vector | float = STRICT) -> None:
        self.site, self.random, self.strictness = site, np.random.default_rng(seed), strictness
        reach = Reach.of(site)
        self._cleanest = reach.cleanest_inlet
        # Without a limit, a node is taken to be fed after a few processes.
        usual = np.maximum(3 * site.typical_ppm, site.rise.max(axis=0))
        stated = site.highest_inlets(np.inf) < PURE
        self.dirtiest = np.minimum(reach.dirtiest_inlet, np.where(stated, PURE, usual))
        self._start, self._end = site.owner[site.origin], site.destination

    def linear(self, inlets: Vector, terms: Terms, deadline: Deadline) -> State | None:
        """The best flows if each outlet is as it would be with these concentrations at its inlet."""
        empty = State(self.site, np.zeros_like(self.site.upper), inlets)
        step = linear_step(empty, terms, terms.upper > 0, np.inf, deadline)
        return step and step.state

    def fresh(self, deadline: Deadline) -> State | None:
        """From a random start."""
        site, random = self.site, self.random
        terms = self._terms(None, 0.5, noise=0.5)
        inlets = self.dirtiest * random.uniform(0.3, 1, (site.nodes, 1))
        start = self.linear(np.maximum(inlets, self._cleanest), terms, deadline)
        prices = [
            random.normal(size=len(site.upper)) for _ in range(3 if site.arcs < MOST_ARCS else 0)
        ]
        most = np.minimum(site.upper, 2 * site.spans)
        ends = [
            optimise(replace(site.flow_programme(it), upper=most), "glop", deadline).point
            for it in prices
        ]
        points = [it for it in (start and start.flows, *ends) if it is not None]
        if not points:
            return None
        state = State.of(site, random.dirichlet(np.ones(len(points))) @ np.array(points))
        state = self.roughly(state, terms, deadline)
        return self.finished(state, deadline)

    def shaken(self, state: State, deadline: Deadline) -> State:
        """With other prices for building, and without a few of the pipes in use."""
        terms = self._terms(state, self.random.choice([0.05, 0.2, 0.6]), noise=0.4)
        used = np.flatnonzero(state.flows[: len(self.site.routes)])
        closed = self.random.choice(used, min(len(used), self.random.integers(1, 4)), replace=False)
        return self.finished(self.roughly(state, terms.without(closed), deadline), deadline)

    def switched(self, state: State, unit: int, deadline: Deadline) -> State:
        """With a unit shut that runs, or running that is shut."""
        site, terms = self.site, self._terms(state, 0.2, noise=0.2)
        if state.flows[unit]:
            terms = terms.without(np.array([unit]))
        else:
            flow = self.random.uniform(0.1, 0.6) * min(site.spans[unit], 4 * site.typical_flow)
            terms = terms.with_at_least(unit, max(flow, site.investments.least[unit]))
        return self.finished(self.roughly(state, terms, deadline), deadline)

    def rebuilt(self, state: State, deadline: Deadline) -> State | None:
        """The best choice of pipes and sizes round one place, as the tangent sees it."""
        site, held = self.site, Terms.held(state)
        free = self._neighbourhood(state)
        items = np.flatnonzero(free & site.investments.matter)
        lower, upper = (
            np.where(free, site.lower, held.lower),
            np.where(free, site.upper, held.upper),
        )
        price = np.where(free, 0.0, held.slopes(state.flows))
        tangent = tangent_at(
            assuming(state, self._assumed(state)), upper > 0, price, lower, upper, 20.0
        )
        builder, choices = choices_for(state, tangent, items[upper[items] > 0])
        programme = joined(builder.programme(), tangent.programme, len(tangent.columns))
        found = optimise(programme, "scip-quick", deadline, gap=1e-4, nodes=60)
        if found.point is None:
            return None
        flows = built_only(tangent.flows(state, found.point), choices, found.point)
        return settle(State.of(site, flows), deadline, upper > 0)

    def roughly(self, state: State, terms: Terms, deadline: Deadline) -> State:
        return descend(
            state, terms, deadline, assumed=self._assumed(state), enough=ROUGH, most_steps=15
        )

    def finished(self, state: State, deadline: Deadline) -> State:
        """Sharpens the steps of the investments until the design has chosen what to build."""
        terms = self._terms(state, 0.02, noise=0)
        if self.site.investments.matter.any():
            state = self.roughly(state, terms, deadline)
        return settle(state, deadline, terms.upper > 0, self.strictness)

    def _terms(self, state: State | None, width: float, noise: float) -> Terms:
        terms = Terms.rounded(self.site, width, self._usable(state))
        weight = self.random.lognormal(0, noise, len(terms.upper))
        return replace(terms, weight=weight, strictness=self.strictness)

    def promise(self) -> Vector:
        """A random rank for each arc, lowest for those that can carry much for little."""
        site, most = self.site, np.minimum(self.site.upper, self.site.spans)
        price = (
            site.investments.steps(most)
            + site.investments.law(most)
            + 0.01 * site.money * site.typical_flow
        )
        rank = price / np.maximum(most, 1e-300) * self.random.lognormal(0, 0.7, len(most))
        return np.where(most > 0, rank, np.inf)[: site.arcs]

    def _usable(self, state: State | None) -> Mask:
        """On a large site, what is there or used and a sample of the rest."""
        site = self.site
        usable = ~site.is_new if state is None else ~site.is_new | (state.flows > 0)
        usable[site.arcs :] = True
        usable[: site.arcs] |= ~site.takes[self._start] & (site.lower[site.arcs + self._start] == 0)
        usable[: site.arcs] |= self._end == site.nodes - 2
        usable[np.argsort(self.promise())[:MOST_ARCS]] = True
        return usable

    def _assumed(self, state: State) -> Vector:
        """For each node, as dirty as some share of what could feed it."""
        site, assumed, share = self.site, self.dirtiest.copy(), self.random.uniform(0.2, 1)
        for node in np.flatnonzero((state.through == 0) & site.takes):
            feeds = (
                (self._end == node)
                & (site.upper[: site.arcs] > 0)
                & (state.through[self._start] > 0)
            )
            if feeds.any():
                dirt = np.quantile(state.outlet[site.origin[feeds]], share, axis=0)
                assumed[node] = np.minimum(dirt, assumed[node])
        return assumed

    def _neighbourhood(self, state: State) -> Mask:
        """The flows at a few places that are close to each other."""
        site, rank, near = self.site, self.promise(), np.zeros(self.site.nodes, bool)
        used = state.flows[: site.arcs] > 0
        near[self.random.choice(np.flatnonzero(site.lower[site.arcs :]))] = True
        for _ in range(5):
            leads = near[self._start] != near[self._end]
            leads &= site.takes[self._start] | (site.lower[site.arcs + self._start] > 0)
            leads &= self._end < site.nodes - 2
            if leads.any():
                built = leads & used
                arc = (
                    self.random.choice(np.flatnonzero(built))
                    if built.any() and self.random.random() < 0.5
                    else np.where(leads, rank, np.inf).argmin()
                )
                near[[self._start[arc], self._end[arc]]] = True
        touching = near[self._start] | near[self._end]
        free = np.r_[touching & used, near | (state.through > 0)]
        open_to = np.flatnonzero(touching & ~used & np.isfinite(rank))
        free[open_to[np.argsort(rank[open_to])[:MOST_CHOICES]]] = True
        return free
