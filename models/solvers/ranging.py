"""Many objectives over one set of linear rows, on SoPlex, which goes on from its last basis."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pyscipopt

from models.solvers.matrix import NEGLIGIBLE, Programme, Vector


class Ranging:
    """The programme's own gain and whole numbers are ignored."""

    def __init__(self, programme: Programme) -> None:
        self._lp = lp = pyscipopt.LP(sense="maximize")
        self._aim: Mapping[int, float] = {}

        def finite(ends: Vector) -> list[float]:
            return list(np.clip(ends, -lp.infinity(), lp.infinity()).tolist())

        rows, width = programme.rows, len(programme.gain)
        lp.addCols([[]] * width, [0.0] * width, finite(programme.lower), finite(programme.upper))
        entries = list(zip(rows.indices.tolist(), rows.data.tolist(), strict=True))
        by_row = [
            [entry for entry in entries[start:end] if abs(entry[1]) > NEGLIGIBLE]
            for start, end in pairwise(rows.indptr.tolist())
        ]
        lp.addRows(by_row, finite(programme.low), finite(programme.high))

    def highest(self, aim: Mapping[int, float]) -> float:
        """The most that this sum of columns can be; infinite unless that is established."""
        for column, factor in {**dict.fromkeys(self._aim, 0.0), **aim}.items():
            self._lp.chgObj(int(column), float(factor))
        self._aim = aim
        try:
            value = float(self._lp.solve(dual=False))
        except Exception:  # PySCIPOpt raises nothing narrower
            return math.inf
        return value if self._lp.isOptimal() else math.inf

    def point(self) -> list[float]:
        """Where the last `highest` was reached."""
        return list(self._lp.getPrimal())
