"""Linear rows that say nothing new, such as every share of a splitter when the last one follows.

They make the equations singular, and Ipopt then crawls or fails.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
from pyomo.repn import generate_standard_repn

if TYPE_CHECKING:
    from models.flowsheet.quantities import Key
    from models.flowsheet.sheet import Row

NOTHING = 1e-9


def redundant(rows: Iterable["Row"], column_of: Mapping[int, int]) -> Iterator["Key"]:
    """Of rows that follow from each other, the last. One that contradicts the others is not."""
    basis, values = np.zeros((len(column_of), len(column_of))), np.zeros(len(column_of))
    rank = 0
    for row in (it for it in rows if it.is_linear):
        form = generate_standard_repn(row.body, quadratic=False)
        slopes, constant = np.zeros(len(column_of)), float(form.constant)
        for factor, variable in zip(form.linear_coefs, form.linear_vars, strict=True):
            if variable.lb == variable.ub:
                constant += factor * variable.lb
            else:
                slopes[column_of[id(variable)]] = factor
        if row.low == row.high:
            for _ in range(2):  # Gram and Schmidt's method needs a second pass to be accurate
                known = basis[:rank] @ slopes
                slopes = slopes - known @ basis[:rank]
                constant += float(known @ values[:rank])
        if (length := float(np.linalg.norm(slopes))) <= NOTHING:
            if row.low - NOTHING <= constant <= row.high + NOTHING:
                yield row.key
        elif row.low == row.high:
            basis[rank], values[rank] = slopes / length, (row.low - constant) / length
            rank += 1
