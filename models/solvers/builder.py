"""A `Programme` put together a variable and a row at a time. Variables are column numbers."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from models.solvers.matrix import Programme, Vector

Terms = list[tuple[float, int]]


def times(factor: float, terms: Iterable[tuple[float, int]]) -> Terms:
    return [(factor * own, column) for own, column in terms]


def minus(terms: Iterable[tuple[float, int]]) -> Terms:
    return times(-1.0, terms)


def value_of(terms: Terms, point: Vector) -> float:
    return sum(factor * float(point[column]) for factor, column in terms)


class Builder:
    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.gain: list[float] = []
        self.whole: list[bool] = []
        self._ends: list[tuple[float, float]] = []
        self._entries: Terms = []
        self._starts = [0]

    def variable(
        self, low: float = 0.0, high: float = math.inf, gain: float = 0.0, whole: bool = False
    ) -> Terms:
        """As a list of one term, so that sums are written with `+`."""
        self.lower.append(low)
        self.upper.append(high)
        self.gain.append(gain)
        self.whole.append(whole)
        return [(1.0, len(self.gain) - 1)]

    def row(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> int:
        self._entries += terms
        self._starts.append(len(self._entries))
        self._ends.append((low, high))
        return len(self._ends) - 1

    def at_most(self, left: Terms, right: Terms) -> None:
        self.row(left + minus(right), high=0.0)

    def equal(self, left: Terms, right: Terms) -> None:
        self.row(left + minus(right), 0.0, 0.0)

    def programme(self) -> Programme:
        entries, ends = (np.array(it, float).reshape(-1, 2) for it in (self._entries, self._ends))
        shape = len(ends), len(self.gain)
        rows = sparse.csr_array((entries[:, 0], entries[:, 1].astype(np.intp), self._starts), shape)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        lower, upper, gain = (np.array(it, float) for it in (self.lower, self.upper, self.gain))
        return Programme(
            rows, ends[:, 0], ends[:, 1], lower, upper, gain, np.array(self.whole, bool)
        )
