"""The rows of a grid that belong to one measurement, with their values in the wanted unit."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adapters.errors import InputError, listed, quoted
from adapters.series.instants import Floats
from adapters.series.layout import Layout, find_layout, names_tag, stamp_in
from adapters.series.quality import grade
from adapters.series.stamps import Days, Stamp
from adapters.tables.grid import Grid, Row, cell_at, cell_text, is_blank, is_total
from adapters.tables.numbers import read_numbers, readings
from adapters.tables.options import ReadOptions
from adapters.text import plain_name
from adapters.units import UnitError, conversion, flow_units_in

_UNTIMED = Stamp(None, 0.0)


@dataclass
class Log:
    """In the order of the file. Each list has an entry for each row."""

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
        return self.days[0] is not None

    def place(self, position: int) -> str:
        return self.grid.place(self.rows[position], self.layout.value.index)

    def why_bad(self, position: int) -> str:
        cell = self.cells[position]
        if readings(cell) is None or not self.codes:
            return "no value" if is_blank(cell) else quoted(cell_text(cell))
        return "quality " + " ".join(cell_text(codes[position]) for codes in self.codes)


def read_log(grid: Grid, options: ReadOptions, name: str, unit: str | None) -> Log:
    layout = find_layout(grid, options, name, unit)
    log = _collect(Log(grid, layout, options), options.tag)
    if layout.tag and (not log.rows or (options.tag is None and len(log.tags) > 1)):
        log = _collect(Log(grid, layout, options), _tag_meant(log, name))
    if not log.rows:
        raise InputError.at(grid.place(), "has no rows of data")
    times = " and ".join(column.heading for column in layout.times)
    log.how = [grid.how + (f", sheet {grid.sheet}" if grid.sheet else "")]
    log.how += [f"times in {times}"] * bool(times) + [f"values in {layout.value.heading}"]
    _read_values(log, unit)
    _drop_bad_quality(log)
    return log


def _tag_meant(log: Log, name: str) -> str:
    wanted = log.options.tag or name
    same = [tag for tag in log.tags if plain_name(tag) == plain_name(wanted)]
    longer = [tag for tag in log.tags if log.options.tag and names_tag(tag, wanted)]
    if len(matches := same or longer) == 1:
        return matches[0]
    if log.options.tag:
        cause = f"has no tag {wanted}; its tags are {listed(log.tags)}"
    else:
        cause = f"has several tags ({listed(log.tags)}); name one with the setting `tag`"
    raise InputError.at(log.grid.place(), cause)


def _collect(log: Log, tag: str | None) -> Log:
    layout, wanted, current = log.layout, (tag or "").casefold(), ""
    log.codes = [[] for _ in layout.quality]
    garbled: InputError | None = None  # it counts only if more data follows: footers are free text
    for number, row in log.grid.rows():
        if number < layout.first_row or not row:
            continue
        log.ends_in_value = False
        if layout.tag:
            current = cell_text(cell_at(row, layout.tag.index)) or current  # given once per block
            if current.startswith("$RT_"):  # WinCC's notes on the panel's own state
                continue
            if wanted and current.casefold() != wanted and current in log.tags:
                continue
        stamp = _stamp(log, row)
        if stamp is None:
            garbled = garbled or _garbled(log, number, row)
            continue
        log.tags[current] = None
        if layout.tag and wanted and current.casefold() != wanted:
            continue
        if garbled:
            raise garbled
        _append(log, number, row, stamp)
    return log


def _stamp(log: Log, row: Row) -> Stamp | None:
    times, time_format = log.layout.times, log.options.time_format
    if not times:
        blank = is_blank(cell_at(row, log.layout.value.index))
        return None if blank or is_total(row[0]) else _UNTIMED
    stamp = stamp_in(cell_at(row, times[-1].index), time_format, bool(times[-1].numbers))
    if stamp is None or len(times) == 1:
        return stamp
    cell = cell_at(row, times[0].index)
    day = stamp_in(cell, time_format, bool(times[0].numbers))
    if day is None and not is_blank(cell):
        return None
    return Stamp(day and day.days, stamp.seconds, stamp.zone)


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


def _append(log: Log, number: int, row: Row, stamp: Stamp) -> None:
    layout = log.layout
    if layout.headed_width and len(row) > layout.headed_width and log.grid.separator in (",", " "):
        _refuse_split_number(log, number, row)
    # A date may be given only where it changes.
    days = stamp.days or (log.days[-1] if log.days else None)
    if days and log.days and not log.dated:
        raise InputError.at(log.grid.place(log.rows[0]), "has a time but no date")
    log.rows.append(number)
    log.days.append(days)
    log.seconds.append(stamp.seconds or 0.0)
    log.zones.append(stamp.zone)
    log.cells.append(cell_at(row, layout.value.index))
    log.ends_in_value = log.grid.ends_mid_line and len(row) <= layout.value.index + 1
    if layout.unit:
        log.units.append(cell_at(row, layout.unit.index))
    for codes, column in zip(log.codes, layout.quality, strict=True):
        codes.append(cell_at(row, column.index))


def _refuse_split_number(log: Log, number: int, row: Row) -> None:
    value, after = (cell_text(cell_at(row, log.layout.value.index + n)) for n in (0, 1))
    if not is_blank(row[-1]) and value.lstrip("-").isdecimal() and after[:1].isdecimal():
        cause = (
            f"has more cells than the header, so {value}{log.grid.separator}{after} may be one "
            "number; save the file with semicolons or tabs between the columns"
        )
        raise InputError.at(log.grid.place(number), cause)


def _read_values(log: Log, wanted: str | None) -> None:
    options = log.options
    column = read_numbers(log.cells, options.decimal, log.grid.separator, log.place)
    log.values = np.array(column.values)
    log.how += ["decimal comma"] * column.decimal_comma
    codes = [number.point or number.comma for code in options.missing if (number := readings(code))]
    log.values[np.isin(log.values, [code or 0.0 for code in codes])] = np.nan
    _notice_a_cut(log)
    if wanted is None:
        return
    default = options.unit or log.layout.value.unit or log.grid.unit or _unit_in_titles(log, wanted)
    by_row = {i: cell_text(unit) for i, unit in enumerate(log.units) if not is_blank(unit)}
    by_row = {} if options.unit else by_row | column.units
    units = np.full(len(log.values), default or wanted, object)
    units[list(by_row)] = list(by_row.values())
    for unit in dict.fromkeys(units):
        try:
            factor, offset = conversion(unit, wanted)
        except UnitError as error:
            cause = f"{log.layout.value.heading} {error}; the setting `unit` can replace it"
            raise InputError.at(log.grid.place(), cause) from None
        log.values[units == unit] = log.values[units == unit] * factor + offset
        stated = f"in {unit}" if default or by_row else f"no unit stated, so taken as {unit}"
        log.how.append(stated if (factor, offset) == (1, 0) else f"converted from {unit}")


def _unit_in_titles(log: Log, wanted: str) -> str | None:
    """As in "Forecast in m³/h" above a column headed only "Inflow"."""
    labels = log.layout.other_labels
    titles = [title for title in log.layout.titles if title.lstrip("# ") not in labels]
    units = list(dict.fromkeys(unit for title in titles for unit in flow_units_in(title)))
    if len(units) > 1 and flow_units_in(wanted):
        cause = f"its title names the units {listed(units)}; say which with the setting `unit`"
        raise InputError.at(log.grid.place(), cause)
    return units[0] if units and flow_units_in(wanted) else None


def _notice_a_cut(log: Log) -> None:
    """A copy that stopped inside the last number leaves one that looks whole but is not."""
    others = np.abs(log.values[:-1][~np.isnan(log.values[:-1])])
    if not log.ends_in_value or len(others) < 5:
        return
    last = cell_text(log.cells[-1])
    shortest = min((len(cell_text(c)) for c in log.cells[-200:-1] if readings(c)), default=0)
    if len(last) >= shortest:
        return
    if not last or last[-1] in ".,-" or abs(log.values[-1]) < others.min() / 4:
        raise InputError.at(log.place(-1), f"the file is cut off in this row, after {quoted(last)}")
    if readings(last) and re.search("[.,]", cell_text(log.cells[-2])):
        cause = f"the file ends right after {quoted(last)}; check that it is not cut off."
        log.warnings.append(f"{log.place(-1)}: {cause}")


def _drop_bad_quality(log: Log) -> None:
    for codes, column in zip(log.codes, log.layout.quality, strict=True):
        grading = grade(codes, column.heading, log.options.good, log.grid.place())
        log.values[~np.array(grading.good)] = np.nan
        log.how.append(grading.how)
        log.warnings += [grading.warning] if grading.warning else []
