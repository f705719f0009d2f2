"""What differs between two plans of any kind: their inputs, their facts and their tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from adapters.exports.cells import shown
from models.core.report import Cell, Report, Table, readable


@dataclass(frozen=True)
class Change:
    """One difference. `before` is None for what is new, and `after` for what is gone."""

    what: str
    before: str | None
    after: str | None


def input_changes(before: Any, after: Any, key: str = "") -> Iterator[Change]:
    """The differences between two problems as plain data, by dotted key."""
    if isinstance(before, dict) and isinstance(after, dict):
        for name in {**before, **after}:
            yield from input_changes(before.get(name), after.get(name), f"{key}.{name}".lstrip("."))
    elif before != after:
        alike = isinstance(before, list) and isinstance(after, list) and len(before) == len(after)
        differing = sum(a != b for a, b in zip(before, after, strict=True)) if alike else 0
        what = f"{key} ({differing} of {len(after)} differ)" if alike else key
        yield Change(what, _summary(before), _summary(after))


def _summary(value: Any) -> str | None:
    if isinstance(value, list) and value and all(isinstance(v, int | float) for v in value):
        return f"{len(value)} values, mean {sum(value) / len(value):.6g}"
    if isinstance(value, list | dict):
        return f"{len(value)} entries"
    if isinstance(value, float):
        return readable(value)
    return None if value is None else str(value)


def fact_changes(before: Report, after: Report) -> Iterator[Change]:
    """The differences between two reports' facts, by label."""
    old, new = ({fact.label: fact.text for fact in report.facts} for report in (before, after))
    for label in old | new:
        if old.get(label) != new.get(label):
            yield Change(label, old.get(label), new.get(label))


def table_changes(before: Report, after: Report, days_apart: int) -> dict[str, list[Change]]:
    """The rows that differ, by table. Times are matched by the clock, so days can be compared."""
    old, new = ({table.name: table for table in report.tables} for report in (before, after))
    changes = {
        name: list(_row_changes(_rows(old.get(name), days_apart), _rows(new.get(name), 0)))
        for name in old | new
    }
    return {name: rows for name, rows in changes.items() if rows}


Rows = dict[tuple[Any, ...], tuple[str, dict[str, str]]]


def _rows(table: Table | None, days_on: int) -> Rows:
    def moved(cell: Cell) -> Cell:
        return cell + timedelta(days=days_on) if days_on and isinstance(cell, datetime) else cell

    rows: Rows = {}
    if table is None:
        return rows
    for row in table.rows:
        texts = {
            c.heading: shown(moved(cell), c) for c, cell in zip(table.columns, row, strict=True)
        }
        label, first = texts.pop(table.columns[0].heading), moved(row[0])
        # Times and numbers sort; names keep the order of the table.
        order = first.timestamp() if isinstance(first, datetime) else first
        key: tuple[Any, ...] = (order if isinstance(order, int | float) else 0, label)
        while key in rows:  # a first column need not be unique
            key = (*key, "again")
        rows[key] = label, texts
    return rows


def _row_changes(old: Rows, new: Rows) -> Iterator[Change]:
    for key in sorted(old | new, key=lambda key: key[0]):
        label, _ = new.get(key) or old[key]
        _, before = old.get(key, (label, {}))
        _, after = new.get(key, (label, {}))
        differing = [name for name in before | after if before.get(name) != after.get(name)]
        if differing:
            yield Change(label, _cells(before, differing), _cells(after, differing))


def _cells(row: dict[str, str], names: list[str]) -> str | None:
    return ", ".join(f"{name} {row[name]}" for name in names if name in row) or None
