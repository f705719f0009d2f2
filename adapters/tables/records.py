"""A table as a problem's field: things by name, a list of things, or one group of settings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from adapters.errors import Fault, InputError, quoted, suggestion
from adapters.fields import KeyPath, Need, Slot
from adapters.tables.grid import (
    Grid,
    NumberedRow,
    cell_at,
    cell_text,
    is_blank,
    is_total,
    too_many_rows,
)
from adapters.tables.numbers import read_numbers, readings
from adapters.tables.options import ReadOptions
from adapters.text import plain_name
from adapters.units import UnitError, conversion, is_unit, split_heading

MOST_RECORDS = 100_000
_REMARKS = {"", "remark", "remarks", "comment", "comments", "note", "notes", "description"}


@dataclass(frozen=True)
class _Entry:
    """One cell, the field that it fills, and the unit it is written in."""

    path: KeyPath
    row: int
    column: int
    cell: Any
    unit: str | None


@dataclass
class Records:
    """A table as nested plain data, with the place in the file of each value."""

    value: Any
    places: dict[KeyPath, str] = field(default_factory=dict)
    how: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_records(grid: Grid, need: Need, options: ReadOptions) -> Records:
    """Read a table in the shape and the units that a field takes. Raises with every fault found."""
    head = grid.head(MOST_RECORDS + 1)
    rows = [(number, row) for number, row in head if not cell_text(row[0]).startswith("#")]
    if len(rows) > MOST_RECORDS:
        raise too_many_rows(grid.place(), MOST_RECORDS)
    reader = _Reader(grid, need, options, rows)
    entries = list(reader.entries())
    if not entries and not reader.faults:
        raise InputError.at(grid.place(), f"has no rows for {need.name}")
    records = reader.assemble(entries)
    if reader.faults:
        raise InputError(*reader.faults)
    return records


class _Reader:
    def __init__(self, grid: Grid, need: Need, options: ReadOptions, rows: list[NumberedRow]):
        self.grid, self.need, self.options, self.rows = grid, need, options, rows
        self.faults: list[Fault] = []
        wide = [row for _, row in rows if sum(not is_blank(cell) for cell in row) > 1]
        starts = (next(i for i, cell in enumerate(row) if not is_blank(cell)) for row in wide)
        self.left = min(starts, default=0)  # the table need not start in the first column
        self.names = self.left

    def entries(self) -> Iterator[_Entry]:
        slot = self.need.slot
        if slot.shape == "section":
            first_row = max((self._fields_in(row, slot) for _, row in self.rows), default=0)
            first_column = self._fields_in([cell_at(row, self.left) for _, row in self.rows], slot)
            return self._across(slot) if first_row > first_column else self._down(slot)
        item = slot.child(0 if slot.shape == "listed" else "")
        assert item is not None
        return self._one_value_each() if item.shape == "value" else self._across(item)

    def _fields_in(self, cells: Any, slot: Slot) -> int:
        return sum(_path_in(slot, split_heading(cell_text(cell))[0]) is not None for cell in cells)

    def _down(self, slot: Slot) -> Iterator[_Entry]:
        """A setting on each row: its name, its value, and perhaps its unit."""
        started = False
        for number, row in self.rows:
            name, unit = split_heading(cell_text(cell_at(row, self.left)))
            cell, beside = cell_at(row, self.left + 1), cell_text(cell_at(row, self.left + 2))
            if path := _path_in(slot, name):
                started = True
                unit = unit or (beside if is_unit(beside) else None)
                yield _Entry(path, number, self.left + 1, cell, unit)
            elif readings(cell) or (started and not is_blank(cell)):
                self._unknown(number, self.left, name, slot)

    def _across(self, item: Slot) -> Iterator[_Entry]:
        """A thing on each row, and a field in each column."""
        named = self.need.slot.shape == "named"
        self.names = self._name_column() if named else self.left
        first = self.left + 1 if named and self.names == self.left else self.left
        headed = (i for i, (_, row) in enumerate(self.rows) if self._fields_in(row[first:], item))
        top = next(headed, None)
        if top is None:
            cause = f"has no heading for {self.need.name}; {suggestion('', item.keys)}"
            raise InputError.at(self.grid.place(), cause)
        body, units = self._body(top)
        columns = dict(self._columns(self.rows[top], first, item, body))
        for index, (number, row) in enumerate(body):
            key = () if self.need.slot.shape == "section" else (self._key(index, number, row),)
            for column, (path, unit) in columns.items():
                cell = cell_at(row, column)
                yield _Entry((*key, *path), number, column, cell, unit or units.get(column))

    def _name_column(self) -> int:
        """The first, unless that is a field and a later heading says that it holds the names."""
        item, own = self.need.slot.child(""), plain_name(self.need.name)
        for _, row in self.rows[:20]:
            headings = [plain_name(cell_text(cell)) for cell in row]
            if item and self._fields_in([cell_at(row, self.left)], item):
                naming = (i for i, it in enumerate(headings) if it in ("name", own[:-1], own[:-2]))
                return next(
                    (i for i in naming if headings[i] and not _path_in(item, headings[i])),
                    self.left,
                )
        return self.left

    def _one_value_each(self) -> Iterator[_Entry]:
        """Names beside values, or a plain column of values."""
        named = self.need.slot.shape == "named"
        first = self.left + 1 if named else self.left
        cells = [row for _, row in self.rows]
        if named and len(cells) == 2 and all(map(readings, cells[-1][self.left :])):
            (_, names), (number, row) = self.rows  # the names run across, as in a JSON object
            for column in range(self.left, len(row)):
                yield _Entry((cell_text(names[column]),), number, column, row[column], None)
            return
        wide = [i for i, row in enumerate(cells) if not all(map(is_blank, row[first:]))]
        top = wide[0] if wide else 0
        has_header = bool(cells) and not any(map(readings, cells[top][first:]))
        body, units = self._body(top if has_header else top - 1)
        header = cells[top] if has_header else []
        column = self._value_column(header, body, first)
        unit = split_heading(cell_text(cell_at(header, column)))[1] or units.get(column)
        for index, (number, row) in enumerate(body):
            if is_blank(cell := cell_at(row, column)):
                self.faults.append(Fault(self.grid.place(number, column), "has no value"))
            yield _Entry((self._key(index, number, row),), number, column, cell, unit)

    def _value_column(self, header: Any, body: list[NumberedRow], first: int) -> int:
        names = [plain_name(split_heading(cell_text(cell))[0]) for cell in header]
        if (wanted := plain_name(self.options.column or self.need.name)) in names[first:]:
            return names.index(wanted, first)
        filled = {i for _, row in body for i, cell in enumerate(row) if readings(cell)}
        if self.options.column or len(columns := [i for i in filled if i >= first]) > 1:
            cause = "name the column of values with the setting `column`"
            raise InputError.at(self.grid.place(), cause)
        return columns[0] if columns else first

    def _body(self, top: int) -> tuple[list[NumberedRow], dict[int, str]]:
        """The rows under the header, without a row of units or a closing total."""
        body = self.rows[top + 1 :]
        if not body:
            return [], {}
        (_, first_row), (_, last_row) = body[0], body[-1]
        texts = {i: cell_text(cell).strip("[]()") for i, cell in enumerate(first_row)}
        units = {i: text for i, text in texts.items() if text and i > self.left}
        named_row = plain_name(texts.get(self.left, "")) not in ("", "unit", "units")
        if named_row or not units or not all(map(is_unit, units.values())):
            units = {}
        else:
            body = body[1:]
        if body and is_total(cell_at(last_row, self.left)):
            body.pop()
        return body, units

    def _columns(
        self, header: NumberedRow, first: int, item: Slot, body: list[NumberedRow]
    ) -> Iterator[tuple[int, tuple[KeyPath, str | None]]]:
        number, headings = header
        for column in range(first, max(len(row) for _, row in [header, *body])):
            heading = cell_text(cell_at(headings, column))
            holds_the_names = column == self.names and column != self.left
            name, unit = (heading, None) if _path_in(item, heading) else split_heading(heading)
            if path := _path_in(item, name):
                yield column, (path, unit)
            elif plain_name(name) not in _REMARKS and not holds_the_names:
                self._unknown(number, column, name, item)
            elif not heading and (stray := [n for n, r in body if readings(cell_at(r, column))]):
                cause = "has a number under no heading"
                self.faults.append(Fault(self.grid.place(stray[0], column), cause))

    def _key(self, index: int, number: int, row: Any) -> str | int:
        if self.need.slot.shape == "listed":
            return index
        if not (name := cell_text(cell_at(row, self.names))):
            self.faults.append(Fault(self.grid.place(number, self.names), "has no name"))
        return name

    def _unknown(self, row: int, column: int, name: str, slot: Slot) -> None:
        cause = f"{quoted(name)} is not a field of {self.need.name}; {suggestion(name, slot.keys)}"
        self.faults.append(Fault(self.grid.place(row, column), cause))

    def assemble(self, entries: list[_Entry]) -> Records:
        records, values = Records({}), self._values(entries)
        for entry in entries:
            place = self.grid.place(entry.row, entry.column)
            if entry.path in records.places:
                cause = f"{entry.path[0]} is given twice; see also {records.places[entry.path]}"
                self.faults.append(Fault(place, cause))
                continue
            records.places[entry.path] = place
            records.places.setdefault(entry.path[:1], self.grid.place(entry.row))
            holder = records.value
            for key in entry.path[:-1]:
                holder = holder.setdefault(key, {}) if isinstance(holder, dict) else None
            if not isinstance(holder, dict):
                self.faults.append(Fault(place, "is given both as one value and as several"))
            elif not is_blank(entry.cell):
                holder[entry.path[-1]] = values[entry]
        records.value = _with_lists(records.value)
        return records

    def _values(self, entries: list[_Entry]) -> dict[_Entry, Any]:
        """Numbers are read together, so that each settles the decimal mark for the others."""
        values: dict[_Entry, Any] = {entry: cell_text(entry.cell) for entry in entries}
        slots = {entry: self.need.slot.at(entry.path) for entry in entries}
        numeric = [entry for entry, slot in slots.items() if slot and slot.is_number]
        column = read_numbers(
            [entry.cell for entry in numeric],
            self.options.decimal,
            self.grid.separator,
            lambda position: self.grid.place(numeric[position].row, numeric[position].column),
        )
        for position, (entry, number) in enumerate(zip(numeric, column.values, strict=True)):
            given = self.options.unit or column.units.get(position) or entry.unit
            wanted = self.need.unit_of(slots[entry])
            try:
                factor, offset = conversion(given, wanted) if given and wanted else (1, 0)
            except UnitError as error:
                self.faults.append(Fault(self.grid.place(entry.row, entry.column), str(error)))
            else:
                if not math.isnan(number):
                    values[entry] = float(f"{number * factor + offset:.14g}")
        return values


def _path_in(slot: Slot, heading: str) -> KeyPath | None:
    """`Max volume` names the field max_volume; `new.cost.2` the second cost within new."""
    path: list[str | int] = []
    inner: Slot | None = slot
    for part in [heading] if slot.shape == "named" else heading.split("."):
        if inner is None or not part:
            return None
        key: str | int = {plain_name(k): k for k in inner.keys}.get(plain_name(part), part)
        if inner.shape == "listed" and part.isdecimal():
            key = int(part) - 1
        path.append(key)
        inner = inner.child(key)
    return tuple(path) if inner else None


def _with_lists(value: Any) -> Any:
    """Turn groups keyed by position into lists; a missing position is left for validation."""
    if not isinstance(value, dict):
        return value
    if value and all(isinstance(key, int) for key in value):
        return [_with_lists(value.get(key)) for key in range(min(max(value), MOST_RECORDS) + 1)]
    return {key: _with_lists(inner) for key, inner in value.items()}
