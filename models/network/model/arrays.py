"""The model as arrays. A point is a vector with a value for each of its variables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from models.network.model.builder import Mixture, NetworkModel
from models.network.model.scaling import bounds_of, scaling_of, without_huge_numbers
from models.solvers.algorithms.refinement import is_precise
from models.solvers.modelling.programme import Indices, Mask, Programme, Vector, sparse_rows

# In the model's units, where a typical flow is 10.
EMPTY = 1e-9  # a flow below this is none, unless a limit asks for it
FEASIBLE = 1e-7  # the most by which a rule may be missed


class MixtureColumns:
    """Where the mixtures' variables are. Each array runs over all mixtures, one after another.

    An array such as `outlet_of_part` gives, for each entry of `part`, a position in `outlet`.
    """

    def __init__(self, mixtures: list[Mixture], width: int) -> None:
        def gather(pick: Callable[[Mixture], Iterable[int]]) -> Indices:
            return np.array([column for it in mixtures for column in pick(it)], np.intp)

        self.total = gather(lambda m: [m.total])
        self.inflow = gather(lambda m: m.inflows.values())
        self.share = gather(lambda m: m.shares.values())
        self.outlet = gather(lambda m: m.outlets)
        self.part = gather(lambda m: (part for parts in m.parts for part in parts.values()))
        numbers, components = np.arange(len(mixtures)), gather(lambda m: [len(m.inflows)])
        self.mixture_of_inflow = np.repeat(numbers, components)
        self.mixture_of_outlet = np.repeat(numbers, gather(lambda m: [len(m.outlets)]))
        position = np.zeros(width, np.intp)
        position[self.inflow] = np.arange(len(self.inflow))
        self.inflow_of_part = position[gather(lambda m: [*m.inflows.values()] * len(m.outlets))]
        outlets = np.arange(len(self.outlet))
        self.outlet_of_part = np.repeat(outlets, components[self.mixture_of_outlet])


class Arrays:
    """The linear rows, and the tests of a point against the bilinear ones.

    One unit of the objective is `money` in the user's currency, and one of each variable is `units`
    in the model's. `lower` and `upper` are the implied bounds, which OBBT tightens in place.
    """

    def __init__(self, model: NetworkModel) -> None:
        self.model, linear = model, without_huge_numbers(model, model.programme())
        self.scaling, self.money = scaling_of(model, linear)
        self.units, linear = self.scaling.columns, self.scaling.applied_to(linear)
        self.linear = replace(linear, objective=linear.objective * (1 / self.money))
        self.columns = MixtureColumns(model.mixtures, len(linear.objective))
        self.rules = np.arange(model.rule_count)
        self.share_sums = model.rule_count + np.arange(len(model.mixtures))
        self.lower, self.upper = bounds_of(self.linear)
        self._rules = self.linear.only_rows(self.rules)

    def tightened(self) -> Programme:
        """The linear rows with the tightest bounds that are known."""
        return replace(self.linear, lower=self.lower, upper=self.upper)

    def value(self, point: Vector) -> float:
        """The objective at a point."""
        return float(self.linear.objective @ point)

    def mixed(self, point: Vector) -> Vector:
        """The point with the shares and parts that its inflows and outlets really give."""
        at, point = self.columns, point.copy()
        inflows, group = np.maximum(point[at.inflow], 0), at.mixture_of_inflow
        filled = np.bincount(group, inflows)[group] > EMPTY / 1e4
        amounts = np.where(filled, inflows, np.maximum(point[at.share], 0) + 1e-30)
        point[at.share] = self.as_shares(amounts)
        point[at.part] = point[at.share][at.inflow_of_part] * point[at.outlet][at.outlet_of_part]
        return np.asarray(self.named_sums @ point)

    def as_shares(self, amounts: Vector) -> Vector:
        """Amounts of each mixture's components, scaled to make up the whole of it."""
        units = self.units[self.columns.share]
        return normalised(amounts * units, self.columns.mixture_of_inflow) / units

    def error(self, point: Vector) -> float:
        """The worst violation of a rule, for a point that is `mixed`."""
        return float(np.r_[0.0, self.linear.lower - point, self._rules.violations(point)].max())

    def is_feasible(self, point: Vector) -> bool:
        """Whether a `mixed` point keeps every rule, with each binary at 0 or 1."""
        choices = point[self.linear.is_integer]
        return self.error(point) <= FEASIBLE and bool((choices == choices.round()).all())

    def is_precise(self, point: Vector) -> bool:
        """Whether a `mixed` point keeps each rule relative to that rule's own size."""
        return bool((point >= 0).all()) and is_precise(self._rules, point)

    def misfits(self, point: Vector, choices: Vector | float) -> Mask:
        """The binaries that would break a rule at this point if they had those values."""
        rules, is_binary = self._rules, self.linear.is_integer
        broken = rules.violations(np.where(is_binary, choices, point)) > 1e-6
        return np.asarray(is_binary & (abs(rules.rows[broken]).sum(axis=0) > 0))

    @cached_property
    def named_sums(self) -> Any:
        """Maps a point to the one in which variables that only name a sum have that sum's value."""
        definitions, width = self.model.definitions, len(self.upper)
        named = np.array([*definitions.values()], np.intp)
        own = self.scaling.rows[[*definitions]] * self.units[named]  # its factor in its row
        placed = sparse_rows([named], [1 / own], width).T @ self.linear.rows[[*definitions]]
        return sparse.csr_array(sparse.eye_array(width) - placed)


def normalised(weights: Vector, groups: Indices) -> Vector:
    """The weights scaled so that those of each group add up to 1."""
    return np.asarray(weights / np.bincount(groups, weights)[groups])
