"""The rows of a grid that belong to one measurement."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import dropwhile
from typing import Any

import numpy as np

from adapters.errors import InputError, quoted
from adapters.series.layout import Column, Layout, stamp_in
from adapters.series.times.instants import Floats
from adapters.series.times.stamps import Days, Stamp, read_stamp
from adapters.tables.grid import Grid, NumberedRow, Row, cell_at, cell_text, is_blank, is_total
from adapters.tables.numbers import readings
from adapters.tables.options import ReadOptions

_UNTIMED = Stamp(None, 0.0)


@dataclass
class Log:
    """One measurement's rows in the order of the file. Each list has an entry for each row."""

    grid: Grid
    layout: Layout
    options: ReadOptions
    rows: list[int] = field(default_factory=list)
    days: list[Days | None] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    zones: list[float | str | None] = field(default_factory=list)
    cells: list[Any] = field(default_factory=list)
    units: list[Any] = field(default_factory=list)
    codes: list[list[Any]] = field(default_factory=list)  # a list for each quality column
    values: Floats = field(default_factory=lambda: np.empty(0))
    tags: dict[str, None] = field(default_factory=dict)  # every tag seen, wanted or not
    ends_in_value: bool = False  # the file stops right after the last value, with no line break
    how: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def dated(self) -> bool:
        """Whether its rows have dates, and not only times of day."""
        return self.days[0] is not None

    def place(self, position: int) -> str:
        """Where the value at a position stands in the file, for a message."""
        return self.grid.place(self.rows[position], self.layout.value.index)

    def why_bad(self, position: int) -> str:
        """Why the sample at a position is bad: it is blank, it is text, or its quality is bad."""
        cell = self.cells[position]
        if readings(cell) is None or not self.codes:
            return "no value" if is_blank(cell) else quoted(cell_text(cell))
        return "quality " + " ".join(cell_text(codes[position]) for codes in self.codes)


def collect(log: Log, tag: str | None) -> Log:
    """Fill a log with the rows of one tag, or of all.

    The loop runs for every row of a large export, so it looks up as little as it can.
    """
    layout, grid = log.layout, log.grid
    extras = [*layout.quality, *([layout.unit] if layout.unit else [])]
    log.codes = [[] for _ in layout.quality]
    kept = [(log.cells, layout.value.index)]
    kept += zip([*log.codes, log.units], (column.index for column in extras), strict=False)
    stamp_of, width, days = _stamp_reader(log), layout.width, None
    widest = layout.headed_width if grid.separator in (",", " ") else None
    garbled: InputError | None = None  # it counts only if more data follows: footers are free text
    for number, row in _rows_of(log, tag):
        length = len(row)
        if length < width:
            row = [*row, *[None] * (width - length)]
        if (stamp := stamp_of(row)) is None:
            garbled, log.ends_in_value = garbled or _garbled(log, number, row), False
            continue
        if garbled:
            raise garbled
        if widest and length > widest:
            _refuse_split_number(log, number, row)
        days = stamp.days or days  # a date may be given only where it changes
        log.rows.append(number)
        log.days.append(days)
        log.seconds.append(stamp.seconds or 0.0)
        log.zones.append(stamp.zone)
        for cells, index in kept:
            cells.append(row[index])
        log.ends_in_value = grid.ends_mid_line and length <= layout.value.index + 1
    if days and not log.dated:
        raise InputError.at(grid.place(log.rows[0]), "has a time but no date")
    return log


def _rows_of(log: Log, tag: str | None) -> Iterator[NumberedRow]:
    """The data rows of one tag, or of all; and on the way, note each tag that has data."""
    first_row, column = log.layout.first_row, log.layout.tag
    rows = dropwhile(lambda row: row[0] < first_row, log.grid.rows())
    return rows if column is None else _tagged(log, rows, column.index, tag)


def _tagged(
    log: Log, rows: Iterator[NumberedRow], index: int, tag: str | None
) -> Iterator[NumberedRow]:
    stamp_of, padding = _stamp_reader(log), [None] * log.layout.width
    wanted: dict[Any, bool] = {}
    is_wanted = tag is None
    for number, row in rows:
        cell = row[index] if index < len(row) else None
        if cell in wanted:
            is_wanted = wanted[cell]
        elif name := cell_text(cell):  # a blank one goes on with the tag above
            # WinCC notes the panel's own state under tags that start with $RT_.
            is_data = not name.startswith("$RT_") and stamp_of([*row, *padding]) is not None
            is_wanted = is_data and (tag is None or name.casefold() == tag.casefold())
            if is_data:
                wanted[cell], log.tags[name] = is_wanted, None
        if is_wanted:
            yield number, row
        else:
            log.ends_in_value = False


def _stamp_reader(log: Log) -> Callable[[Row], Stamp | None]:
    times, time_format, value = log.layout.times, log.options.time_format, log.layout.value.index
    if not times:
        return lambda row: None if is_blank(row[value]) or is_total(row[0]) else _UNTIMED

    def reader(column: Column) -> Callable[[Row], Stamp | None]:
        index, counted = column.index, bool(column.numbers)
        if time_format or counted:
            return lambda row: stamp_in(row[index], time_format, counted)
        return lambda row: read_stamp(row[index])

    date_of, clock_of = reader(times[0]), reader(times[-1])

    def joined(row: Row) -> Stamp | None:
        day, clock = date_of(row), clock_of(row)
        if clock is None or (day is None and not is_blank(row[times[0].index])):
            return None
        return Stamp(day.days if day else None, clock.seconds, clock.zone)

    return clock_of if len(times) == 1 else joined


def _garbled(log: Log, number: int, row: Row) -> InputError | None:
    """Titles, totals and repeated headers have no time; a mistyped time still starts like one."""
    for column in log.layout.times:
        text = cell_text(cell_at(row, column.index))
        has_value = readings(cell_at(row, log.layout.value.index)) is not None
        unread = stamp_in(text, log.options.time_format, True) is None
        if (
            has_value
            and unread
            and re.match(r"\d|\w+ \d", text)
            and not re.search("(?i)total", text)
        ):
            cause = f"{quoted(text)} is not a date and time; see the setting `time_format`"
            return InputError.at(log.grid.place(number, column.index), cause)
    return None


def _refuse_split_number(log: Log, number: int, row: Row) -> None:
    value, after = (cell_text(cell_at(row, log.layout.value.index + n)) for n in (0, 1))
    if not is_blank(row[-1]) and value.lstrip("-").isdecimal() and after[:1].isdecimal():
        cause = (
            f"has more cells than the header, so {value}{log.grid.separator}{after} may be one "
            "number; save the file with semicolons or tabs between the columns"
        )
        raise InputError.at(log.grid.place(number), cause)
