"""Descriptions of facts, tables and charts, from which every screen and export is drawn."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

Cell = str | int | float | datetime | None


@dataclass(frozen=True)
class Fact:
    """One line of a plan's summary; `text` is already rounded and carries its unit."""

    label: str
    text: str


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None = None
    decimals: int | None = None  # for display; None shows the digits that the value has

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


@dataclass(frozen=True)
class Table:
    """Rows identified by their first column. A `detail` table is exported but not printed."""

    name: str
    title: str
    columns: tuple[Column, ...]
    rows: tuple[tuple[Cell, ...], ...]
    detail: bool = False


@dataclass(frozen=True)
class Line:
    """Values at the chart's x positions; with `steps`, each holds until the next position."""

    label: str
    values: tuple[float, ...]
    steps: bool = False


@dataclass(frozen=True)
class Limit:
    """A horizontal line; a `soft` one is a margin and not a hard limit."""

    label: str
    value: float
    soft: bool = False


@dataclass(frozen=True)
class Chart:
    """Lines over time. A `detail` chart is plotted but not printed."""

    title: str
    unit: str
    times: tuple[datetime, ...]
    lines: tuple[Line, ...]
    limits: tuple[Limit, ...] = ()
    detail: bool = False


@dataclass(frozen=True)
class Report:
    title: str
    facts: tuple[Fact, ...] = ()
    tables: tuple[Table, ...] = ()
    charts: tuple[Chart, ...] = ()


def plain(value: float) -> str:
    """A number with the digits it has: no exponent, no trailing zeros, no rounding noise."""
    return format(Decimal(f"{value + 0.0:.12g}"), "f")


def counted(count: int, noun: str) -> str:
    """`1 change`, `2 changes`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
