"""A log with its values as numbers in the wanted unit, and bad samples marked."""

import re

import numpy as np

from adapters.errors import InputError, listed, quoted
from adapters.series.layout import find_layout, names_tag
from adapters.series.log import Log, collect
from adapters.series.quality import grade
from adapters.series.times.stamps import forget_stamps
from adapters.tables.grid import Grid, cell_text, is_blank
from adapters.tables.numbers import read_numbers, readings
from adapters.tables.options import ReadOptions
from adapters.text import plain_name
from adapters.units import UnitError, conversion, flow_units_in


def read_log(grid: Grid, options: ReadOptions, name: str, unit: str | None) -> Log:
    """Read one field's rows from a grid, in the given unit, with NaN for each bad sample."""
    forget_stamps()
    layout = find_layout(grid, options, name, unit)
    log = collect(Log(grid, layout, options), options.tag)
    if layout.tag and (not log.rows or (options.tag is None and len(log.tags) > 1)):
        log = collect(Log(grid, layout, options), _tag_meant(log, name))
    if not log.rows:
        raise InputError.at(grid.place(), "has no rows of data")
    times = " and ".join(column.heading for column in layout.times)
    log.how = [grid.how + (f", sheet {grid.sheet}" if grid.sheet else "")]
    if times:
        log.how.append(f"times in {times}")
    log.how.append(f"values in {layout.value.heading}")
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


def _read_values(log: Log, wanted: str | None) -> None:
    options = log.options
    column = read_numbers(log.cells, options.decimal, log.grid.separator, log.place)
    log.values = np.array(column.values)
    if column.decimal_comma:
        log.how.append("decimal comma")
    codes = [number.point or number.comma for code in options.missing if (number := readings(code))]
    log.values[np.isin(log.values, [code or 0.0 for code in codes])] = np.nan
    _notice_a_cut(log)
    if wanted is None:
        return
    default = options.unit or log.layout.value.unit or log.grid.unit or _unit_in_titles(log, wanted)
    by_row = {i: cell_text(unit) for i, unit in enumerate(log.units) if not is_blank(unit)}
    by_row = {} if options.unit else by_row | column.units
    names = list(dict.fromkeys([default or wanted, *by_row.values()]))
    units = np.zeros(len(log.values), int)
    units[list(by_row)] = [names.index(name) for name in by_row.values()]
    for index in np.unique(units):
        unit = names[index]
        try:
            factor, offset = conversion(unit, wanted)
        except UnitError as error:
            cause = f"{log.layout.value.heading} {error}; the setting `unit` can replace it"
            raise InputError.at(log.grid.place(), cause) from None
        log.values[units == index] = log.values[units == index] * factor + offset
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
        if grading.warning:
            log.warnings.append(grading.warning)
