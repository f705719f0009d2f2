"""One measurement's rows, with the account of how they were read and of what was left out."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adapters.errors import listed, quoted
from adapters.series.layout import Layout
from adapters.series.layout.columns import Column
from adapters.series.layout.notes import Note
from adapters.series.times.arrays import Stamps
from adapters.series.times.instants import Floats, Ints
from adapters.tables.grid import Grid, cell_text, is_blank
from adapters.tables.numbers import readings
from adapters.tables.options import ReadOptions


@dataclass
class Log:
    """One measurement's rows in the order of the file. Each array has an entry for each row."""

    grid: Grid
    layout: Layout
    options: ReadOptions
    is_series: bool  # and not a single value, such as a level
    is_unfolded: bool  # the file has its times along the top, so its columns are not the grid's
    notes: list[Note]
    rows: Ints = field(default_factory=lambda: np.empty(0, int))
    stamps: Stamps = field(default_factory=lambda: Stamps.of([]))
    columns: dict[int, list[Any]] = field(default_factory=dict)  # the cells, by column
    values: Floats = field(default_factory=lambda: np.empty(0))
    tag: str | None = None
    ends_in_value: bool = False  # the file stops right after the last value, with no line break
    is_end_stamped: bool = False
    first_period: int | None = None  # the number of a day's first period, if they are numbered
    states_its_unit: bool = False
    holds_amounts: bool = False  # the values are yet to be divided by their periods' seconds
    how: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    unused_columns: list[Column] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def dated(self) -> bool:
        """Whether its rows have dates, and not only times of day."""
        return not np.isnan(self.stamps.days[0]).all()

    @property
    def cells(self) -> list[Any]:
        """The values as they are written."""
        return self.cells_of(self.layout.value)

    def cells_of(self, column: Column) -> list[Any]:
        """A column's cell in each row."""
        return self.columns[column.index]

    def place(self, position: int) -> str:
        """Where the value at a position stands in the file, for a message."""
        column = None if self.is_unfolded else self.layout.value.index
        return self.grid.place(int(self.rows[position]), column)

    def why_bad(self, position: int) -> str:
        """Why the sample at a position is bad: it is blank, it is text, or its quality is bad."""
        cell = self.cells[position]
        if readings(cell) is None or not self.layout.quality:
            return "no value" if is_blank(cell) else quoted(cell_text(cell))
        codes = (self.cells_of(column)[position] for column in self.layout.quality)
        return "quality " + " ".join(map(cell_text, codes))

    def account(self, timing: list[str]) -> list[str]:
        """How it was read, with `timing` for the zone and the dates, and what was left out."""
        left_out = list(self.left_out)
        if columns := sorted(
            [*self.layout.left_out, *self.unused_columns], key=lambda it: it.index
        ):
            names = [it.heading if it.labels else f"no. {it.index + 1}" for it in columns]
            left_out.insert(0, f"the column{'s' * (len(names) > 1)} {listed(names, 12)}")
        if unused := list(dict.fromkeys(quoted(it.written) for it in self.notes if not it.is_used)):
            what = "field" if self.grid.beside else "line"
            left_out.append(f"the {what}{'s' * (len(unused) > 1)} {listed(unused, 12)}")
        return [*self.how, *timing, *(f"left out: {it}" for it in left_out)]
