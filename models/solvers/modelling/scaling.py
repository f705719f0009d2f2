"""Scaling of a programme, so that a solver's absolute tolerances suit traces and bulk alike.

Every factor is a power of two, which loses no digit. What is of a usual size is left as it is.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from models.solvers.modelling.programme import Programme, Vector

WIDEST_ROW = 1e5  # how far from 1 a row's coefficients may lie, to either side
# For SCIP on a scaled model. It would express a trace by a balance of the bulk, and so lose it.
NO_AGGREGATION = {"presolving/donotaggr": True, "presolving/donotmultaggr": True}


def power_of_two(sizes: Vector) -> Vector:
    """The nearest power of two to each size, or 1 where a size is 0 or infinite."""
    usable = np.where((sizes > 0) & np.isfinite(sizes), sizes, 1.0)
    return np.asarray(2 ** np.log2(usable).round())


def column_units(sizes: Vector, typical: float, least: float, most: float) -> Vector:
    """The unit that makes each size `typical`, or 1 if the size is from `least` to `most`."""
    return np.where((sizes < least) | (sizes > most), power_of_two(sizes / typical), 1.0)


@dataclass(frozen=True)
class Scaling:
    """A scaled variable counts in units of `columns`, and each row is multiplied by `rows`."""

    columns: Vector
    rows: Vector

    @classmethod
    def of(cls, programme: Programme, columns: Vector) -> "Scaling":
        """With these units, and the rows equilibrated that they touch or that are badly scaled.

        A row is raised further if its smallest coefficient would be lost to a solver. Variables
        that are held at 0 do not count.
        """
        entries = programme.rows.tocoo()
        is_open = (programme.lower != 0) | (programme.upper != 0)
        kept = is_open[entries.col] & (entries.data != 0)
        row, column, height = entries.row[kept], entries.col[kept], entries.shape[0]
        sizes = abs(entries.data[kept]) * columns[column]
        largest, smallest = np.zeros(height), np.full(height, np.inf)
        np.maximum.at(largest, row, sizes)
        is_real = sizes > 1e-14 * largest[row]  # the others are left over from cancellation
        np.minimum.at(smallest, row[is_real], sizes[is_real])
        is_touched = np.bincount(row, columns[column] != 1, height) > 0
        is_bad = is_touched | (largest < 1e-3) | (smallest > 1e3) | (smallest < 0.1 / WIDEST_ROW)
        unit = np.clip(smallest * WIDEST_ROW, largest / WIDEST_ROW, largest)
        return cls(columns, np.where(is_bad, 1 / power_of_two(unit), 1.0))

    def applied_to(self, programme: Programme) -> Programme:
        """The scaled programme, whose objective has the same values."""
        if (self.columns == 1).all() and (self.rows == 1).all():
            return programme
        rows = sparse.diags_array(self.rows) @ programme.rows @ sparse.diags_array(self.columns)
        return replace(
            programme,
            rows=sparse.csr_array(rows).sorted_indices(),
            row_lower=programme.row_lower * self.rows,
            row_upper=programme.row_upper * self.rows,
            lower=programme.lower / self.columns,
            upper=programme.upper / self.columns,
            objective=programme.objective * self.columns,
        )
