"""Where the times, values, tags and quality codes stand in a grid."""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from statistics import mode
from typing import Any

from adapters.errors import InputError, NoTable, listed
from adapters.series.quality import is_quality_heading, is_quality_word
from adapters.series.times.stamps import Stamp, number_stamp, read_stamp
from adapters.tables.grid import Grid, NumberedRow, cell_at, cell_text, is_blank
from adapters.tables.numbers import readings
from adapters.tables.options import ReadOptions
from adapters.text import plain_name
from adapters.units import UnitError, conversion, is_unit, split_heading

_TIME_HEADING = re.compile(
    r"time|date|stamp|zeit|datum|epoch|^ts?$|^start|^from|日時|時刻|時間|日付"
)
_TAG_HEADINGS = {
    "tag", "tagname", "tagid", "tagpath", "name", "varname", "point", "pointname", "variable",
    "item", "itemid", "signal", "sensor", "nodeid", "series", "messstelle", "タグ", "タグ名",
}  # fmt: skip
_VALUE_HEADINGS = {
    "value", "val", "varvalue", "iptrendvalue", "floatvalue", "pv", "wert", "valeur", "値",
}  # fmt: skip
_UNIT_HEADINGS = {"unit", "units", "uom", "engunits", "unitsabbreviation", "einheit", "単位"}
_COUNTER_HEADINGS = {"", "id", "no", "nr", "row", "index", "unnamed0", "interval", "step", "n"}


@dataclass(frozen=True)
class Column:
    """What the first rows show of one column."""

    index: int
    labels: tuple[str, ...]  # the headings above it, nearest first
    cells: tuple[Any, ...]
    stamps: tuple[Stamp, ...]
    numbers: tuple[float, ...]

    @property
    def heading(self) -> str:
        """The label by which messages name the column."""
        names = [label for label in self.labels if split_heading(label)[0]]
        return (names or self.labels or [f"column {self.index + 1}"])[0]

    @property
    def names(self) -> set[str]:
        """Its labels as plain names, with and without their units."""
        forms = {form for label in self.labels for form in (label, split_heading(label)[0])}
        return {plain_name(form) for form in forms} - {""}

    @property
    def unit(self) -> str | None:
        """The unit that its labels state, if any."""
        units = [split_heading(label)[1] for label in self.labels]
        # A row of units has nothing but the unit in each cell.
        bare = [label for label in self.labels[: len(self.labels) - 1] if is_unit(label)]
        return next((unit for unit in [*units, *bare] if unit), None)

    @property
    def is_time(self) -> bool:
        """Whether most of its filled cells are dates or times."""
        return 2 * len(self.stamps) > sum(not is_blank(cell) for cell in self.cells)


@dataclass(frozen=True)
class Layout:
    """Where a grid's data starts, and which column has which role."""

    first_row: int
    width: int
    titles: tuple[str, ...]  # all text above the data
    other_labels: frozenset[str]  # the headings of other measurements
    headed_width: int | None  # columns under a heading, if there is a header
    times: tuple[Column, ...]  # one column, a date and a time of day, or none
    value: Column
    tag: Column | None
    quality: tuple[Column, ...]
    unit: Column | None


def find_layout(grid: Grid, options: ReadOptions, field: str, unit: str | None) -> Layout:
    """Find the header and the columns of one field, from a grid's first rows and the options."""
    head = grid.head(300)
    first = _first_data_row(head, options)
    if first is None:
        cause = "has no rows of data" if len(head) < 2 else "has no rows with a time and a number"
        raise NoTable.at(grid.place(), f"{cause} (read as {grid.how})")
    header = _header_rows(head[:first])
    width = max(len(row) for _, row in head[first:] + header)
    columns = [_column(index, header, head[first:], options) for index in range(width)]
    picker = _Picker(grid, columns, options)
    value = picker.value(field, unit)
    first_row, _ = head[first]
    return Layout(
        first_row=first_row,
        width=width,
        titles=tuple(cell_text(c) for _, row in head[:first] for c in row if not is_blank(c)),
        other_labels=frozenset(
            label for c in columns if c.numbers and not c.is_time for label in c.labels
        ),
        headed_width=max((c.index + 1 for c in columns if c.labels), default=None),
        times=picker.times(value),
        value=value,
        tag=picker.tag(),
        quality=picker.quality(value),
        unit=picker.unit(value),
    )


def stamp_in(cell: Any, time_format: str | None, counted: bool) -> Stamp | None:
    """A cell's date or time, if any. With `counted`, a bare number counts days or seconds."""
    if time_format and isinstance(cell, str):
        try:
            moment = datetime.strptime(cell.strip(), time_format)
        except (ValueError, re.error):
            return read_stamp(cell) if len(cell) <= 12 else None  # the other of two columns
        return read_stamp(moment.time() if moment.year == 1900 else moment)
    if stamp := read_stamp(cell):
        return stamp
    if not counted or (number := readings(cell)) is None:
        return None
    value = min(v for v in (number.point, number.comma) if v is not None)
    return Stamp(None, round(value * 86_400, 1)) if 0 <= value < 1 else number_stamp(value)


def _first_data_row(head: list[NumberedRow], options: ReadOptions) -> int | None:
    """The start of the first run of rows with times, or failing that with numbers."""
    numbers = [sum(readings(cell) is not None for cell in row) for _, row in head]
    timed = [
        {i for i, cell in enumerate(row) if stamp_in(cell, options.time_format, False)}
        for _, row in head
    ]
    rows = [i for i, columns in enumerate(timed) if columns and numbers[i]]
    if not rows and sum(map(bool, timed)) > 2 and not any(numbers):
        rows = [i for i, columns in enumerate(timed) if columns]  # every sample is a status word
    if 4 * len(rows) < sum(map(bool, numbers)) or not rows:
        rows, timed = [i for i, count in enumerate(numbers) if count], [set() for _ in head]
    if not rows:
        return None
    # A title such as "Printed; 2026-03-02; page; 1" stands alone, and data does not.
    usual = mode(numbers[i] for i in rows)
    runs = (a for a, b in pairwise(rows) if b == a + 1 and (timed[a] or numbers[a] >= usual))
    first = next(runs, rows[0])
    cells = [row for _, row in head]
    while first and _continues(cells[first - 1], cells[first], timed[first], options):
        first -= 1
    return first


def _continues(above: Any, row: Any, timed: set[int], options: ReadOptions) -> bool:
    """Whether the row above the first number is data too, with a status word for its value."""
    counted = not timed and stamp_in(row[0], options.time_format, True) is not None
    columns = {0} if counted else timed
    return any(stamp_in(cell_at(above, i), options.time_format, counted) for i in columns)


def _header_rows(above: list[NumberedRow]) -> list[NumberedRow]:
    """Up to three rows next to the data: names, descriptions, units. Nearest first."""
    filled = [[i for i, cell in enumerate(row) if not is_blank(cell)] for _, row in above]
    widest = max((columns[-1] for columns in filled), default=0)
    rows = [row for row, cells in zip(above, filled, strict=True) if cells[-1] > 0 or not widest]
    return rows[::-1][:3]


def _column(
    index: int, header: list[NumberedRow], data: list[NumberedRow], options: ReadOptions
) -> Column:
    labels = tuple(filter(None, (cell_text(cell_at(row, index)).lstrip("# ") for _, row in header)))
    cells = tuple(cell_at(row, index) for _, row in data)
    found = [readings(cell) for cell in cells]
    numbers = tuple(r.point if r.point is not None else r.comma or 0.0 for r in found if r)
    names = [plain_name(label) for label in labels]
    declared = {plain_name(name) for name in options.time_column}
    _, first_row = data[0]
    counted = any(_TIME_HEADING.search(name) or name in declared for name in names) or (
        index == 0 and len(first_row) > 1 and min(numbers, default=0) > 30_000
    )
    stamps = (stamp_in(cell, options.time_format, counted) for cell in cells)
    return Column(index, labels, cells, tuple(filter(None, stamps)), numbers)


class _Picker:
    """Chooses each column by what was declared, then by its heading, then by what it holds."""

    def __init__(self, grid: Grid, columns: list[Column], options: ReadOptions) -> None:
        self.grid, self.columns, self.options = grid, columns, options
        self.others = [column for column in columns if not column.is_time]

    def _declared(self, name: str, setting: str) -> Column:
        exact = [column for column in self.columns if name in column.labels]
        matches = exact or [column for column in self.columns if plain_name(name) in column.names]
        if not matches and name.isdecimal() and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        if len(matches) != 1:
            headings = listed(column.heading for column in self.columns)
            how_many = "several columns" if matches else "no column"
            cause = f"has {how_many} {name} (setting `{setting}`); its columns are {headings}"
            raise InputError.at(self.grid.place(), cause)
        return matches[0]

    def tag(self) -> Column | None:
        if self.options.tag_column:
            return self._declared(self.options.tag_column, "tag_column")
        if named := [column for column in self.others if column.names & _TAG_HEADINGS]:
            return named[0]
        wanted = plain_name(self.options.tag or "")
        holding = (c for c in self.others if wanted in map(plain_name, c.cells) and not c.numbers)
        return next(holding, None) if wanted else None

    def _qualities(self) -> list[Column]:
        if declared := self.options.quality_column:
            return [] if declared == "none" else [self._declared(declared, "quality_column")]
        return [
            column
            for column in self.others
            if any(map(is_quality_heading, column.labels))
            or (not column.numbers and any(map(is_quality_word, column.cells)))
        ]

    def _value_choices(self) -> list[Column]:
        taken = [self.tag(), *self._qualities()]
        free = [column for column in self.others if all(column is not other for other in taken)]
        return [column for column in free if not _is_counter(column, len(free))]

    def value(self, field: str, unit: str | None) -> Column:
        if self.options.column:
            return self._declared(self.options.column, "column")
        free, tag = self._value_choices(), self.options.tag
        if tag and self.tag() is None:
            marked = [c for c in free if any(names_tag(label, tag) for label in c.labels)]
            return marked[0] if len(marked) == 1 else self._declared(tag, "tag")
        numeric = [column for column in free if column.numbers]
        # A column of nothing but status words is still a candidate: its neighbour is no stand-in.
        silent = [c for c in free if not c.numbers and _is_status(c, len(numeric))]
        for choices in (
            [column for column in free if plain_name(field) in column.names],
            [column for column in numeric if column.names & _VALUE_HEADINGS],
            numeric + silent,
            _only_one_with(unit, numeric + silent),
        ):
            if len(choices) == 1:
                return choices[0]
        if not numeric:
            raise NoTable.at(self.grid.place(), f"has no numbers (read as {self.grid.how})")
        headings = listed(column.heading for column in numeric + silent)
        cause = f"has several columns of values ({headings}); name one with the setting `column`"
        raise InputError.at(self.grid.place(), cause)

    def quality(self, value: Column) -> tuple[Column, ...]:
        """In a wide table, a quality column belongs to the values just left of it."""
        qualities = [column for column in self._qualities() if column is not value]
        rivals = [c.index for c in self._value_choices() if c.numbers and c is not value]
        if len(qualities) < 2 or not rivals or self.tag():
            shared = [q for q in qualities if not self._belongs_to_another(q, value)]
            return tuple(shared)
        end = min((index for index in rivals if index > value.index), default=len(self.columns))
        named = [q for q in qualities if any(n in name for n in value.names for name in q.names)]
        return tuple(named or (q for q in qualities if value.index < q.index < end))

    def _belongs_to_another(self, quality: Column, value: Column) -> bool:
        others = {name for c in self._value_choices() if c is not value for name in c.names}
        starts = tuple(name for name in others if len(name) > 2 and name not in _UNIT_HEADINGS)
        return any(name.startswith(starts) for name in quality.names)

    def unit(self, value: Column) -> Column | None:
        """In a wide table, a column of units belongs to the values just left of it."""
        units = [c for c in self.columns if c.names & _UNIT_HEADINGS and c is not value]
        return next((c for c in units if c.index > value.index), units[0] if units else None)

    def times(self, value: Column) -> tuple[Column, ...]:
        if self.options.time_column:
            return tuple(self._declared(name, "time_column") for name in self.options.time_column)
        group = self._time_group(value)
        full = [c for c in group if any(s.days and s.seconds for s in c.stamps)]
        dates = [c for c in group if c not in full and any(s.days for s in c.stamps)]
        clocks = [c for c in group if not any(s.days for s in c.stamps)]
        if dates and clocks and not any(len(set(c.stamps)) > 1 for c in full):
            return dates[0], clocks[0]
        # Beside the forecast's own times there may be a constant one, of when it was issued.
        best = max(full + dates + clocks, key=_time_rank, default=None)
        return () if best is None else (best,)

    def _time_group(self, value: Column) -> list[Column]:
        """Where each tag has its own time column, that is the nearest one to its left."""
        times = [column for column in self.columns if column.is_time]
        left = [column.index for column in times if column.index < value.index]
        rivals = [c.index for c in self._value_choices() if c.numbers]
        start = max((index for index in rivals if left and index < left[-1]), default=-1)
        return [column for column in times if start < column.index < value.index] or times


def _time_rank(column: Column) -> tuple[bool, bool, bool]:
    stamp = column.stamps[0]
    return len(set(column.stamps)) > 1, stamp.days is not None, stamp.zone is not None


def names_tag(label: str, tag: str) -> bool:
    """Whether a label has the whole tag: `FI-101` is in `FI-101.PV [l/h]`, not in `FI-1010`."""
    return re.search(rf"(?<![^\W_]){re.escape(tag)}(?![^\W_])", label, re.IGNORECASE) is not None


def _is_counter(column: Column, candidates: int) -> bool:
    counts = len(column.numbers) > 1 and all(b - a == 1 for a, b in pairwise(column.numbers))
    return counts and candidates > 1 and column.names <= _COUNTER_HEADINGS


def _is_status(column: Column, numeric_columns: int) -> bool:
    """A column without numbers that is headed like a measurement, or all a historian's excuses."""
    words = {plain_name(cell) for cell in column.cells if not is_blank(cell)}
    excuses = {"badinput", "iotimeout", "nodata", "shutdown", "commfail", "scanoff", "calcfailed"}
    tagged = any(re.search(r"[A-Za-z]+[-_]?\d{2,}", label) for label in column.labels)
    return bool(numeric_columns) and bool(words & excuses or column.unit or (tagged and not words))


def _only_one_with(unit: str | None, columns: list[Column]) -> list[Column]:
    """The columns that may be in this unit: those that say so, and those that say nothing."""

    def fits(column: Column) -> bool:
        try:
            return column.unit is None or unit is None or bool(conversion(column.unit, unit))
        except UnitError:
            return False

    return [column for column in columns if fits(column)]
