"""Numbers as people write them. The decimal mark is settled for a whole column at once."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from statistics import median
from typing import Any, NamedTuple

from adapters.errors import InputError, quoted
from adapters.tables.money import CURRENCY, currency_of, may_be_same, other_currency
from adapters.tables.percentages import Percentage
from adapters.units import is_unit

# The unit of a cell shown in per cent, in a field that has no unit: 3 % is read as 0.03.
AS_STORED = "a fraction"
# As dashboards and reports shorten numbers.
_MULTIPLES = {
    **dict.fromkeys(("k", "K", "Tsd", "thousand"), 1e3),
    **dict.fromkeys(("M", "Mil", "Mio", "mn", "million"), 1e6),
    **dict.fromkeys(("Bil", "Mrd", "bn"), 1e9),
}
_NUMBER = re.compile(
    rf"(?P<sign>[-+(]?)\s*(?:(?P<currency>{CURRENCY})\.?\s*(?P<minus>-?))?"
    r"(?P<digits>[.,]?[0-9][0-9.,' ]*?)(?P<power>[eE][-+]?[0-9]{1,3})?(?P<after>[-)]?)\s*"
    rf"(?:(?P<multiple>{'|'.join(_MULTIPLES)})\.?(?:\s+|$|(?={CURRENCY})))?(?P<unit>[^\d\s.,].{{0,20}})?"
)
_TEMPERATURE = re.compile(r"K|°[CF]|deg ?[CF]")
_NOT_PLAIN = {mark: str.maketrans("", "", f"0123456789-\n{mark}") for mark in ".,"}
_PLAIN = re.compile(r"-?\d{1,15}(?:([.,])(?:\d{1,2}|\d{4,20}))?", re.ASCII)
_PLAIN_DECIMAL = re.compile(r"[.,](?:\d{1,2}|\d{4,})$", re.ASCII | re.MULTILINE)
_BY_MARK = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?"),
}


class Readings(NamedTuple):
    """What a cell means with a decimal point and with a decimal comma."""

    point: float | None
    comma: float | None
    unit: str | None = None
    currency: str | None = None
    multiple: str | None = None  # the K of `1.04 K`, which is not yet applied


def readings(cell: Any) -> Readings | None:
    """What a cell may mean as a number, or None if it is blank, a status word or other text."""
    if isinstance(cell, str):
        if plain := _PLAIN.fullmatch(cell):
            value = float(cell.replace(",", "."))
            return Readings(None if plain[1] == "," else value, None if plain[1] == "." else value)
        return _text_readings(cell) if len(cell) < 80 else None
    value = _as_float(cell)
    return None if math.isnan(value) else Readings(value, value)


def _text_readings(cell: str) -> Readings | None:
    text = unicodedata.normalize("NFKC", cell).translate({0x2212: "-", 0x2013: "-", 0x2019: "'"})
    found = _NUMBER.fullmatch(text.strip(" \t\u200b\ufeff").lstrip("'=").strip('"'))
    if not found:
        return None
    unit, currency = found["unit"], found["currency"]
    if unit and not currency and currency_of(unit) == unit.rstrip("."):
        currency, unit = unit.rstrip("."), None
    elif unit and currency and unit.startswith("/"):
        unit = currency + unit  # $505/t
    elif unit and not is_unit(unit):
        return None
    if (found["sign"] == "(") != (found["after"] == ")"):
        return None
    sign = -1 if found["sign"] in ("-", "(") or found["after"] or found["minus"] else 1
    digits, power = found["digits"].strip(), found["power"] or ""

    def read(mark: str) -> float | None:
        if not _BY_MARK[mark].fullmatch(digits) or (power and re.search(rf"[^\d{mark}]", digits)):
            return None
        return sign * float(re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + power)

    point, comma = read("."), read(",")
    if point is None and comma is None:
        return None
    return Readings(point, comma, unit, currency, found["multiple"])


@dataclass(frozen=True)
class NumberColumn:
    """A column's numbers, with the decimal mark that they were read with."""

    values: list[float]  # not a number where the cell is not
    units: dict[int, str]  # written in the cells, by position
    decimal_comma: bool
    multiples: tuple[str, ...] = ()  # for the account, such as `K read as 1,000`
    currencies: dict[int, str] = field(default_factory=dict)  # written in the cells, by position


def read_numbers(
    cells: Sequence[Any],
    declared: str | None,
    separator: str | None,
    place: Callable[[int], str],
    wanted: str | Sequence[str | None] | None = None,
) -> NumberColumn:
    """Read a column of cells with one decimal mark, which is declared or evident from them.

    `place` names the cell at a position, for a refusal. `wanted` is the unit of the field, or of
    each cell's field: it tells kelvin from thousands, and says which currency is allowed.
    """
    if quick := _all_plain(cells, declared):
        return quick
    values, others, marks = _plain_values(cells, declared)
    known = {cell: readings(cell) for cell in {cells[position] for position in others}}
    written: dict[int, Readings] = {}
    currencies: dict[int, str] = {}
    for position in others:
        if reading := known[cells[position]]:
            unit = wanted if wanted is None or isinstance(wanted, str) else wanted[position]
            try:
                written[position] = _in_full(reading, unit)
            except ValueError as error:
                raise InputError.at(place(position), f"{quoted(cells[position])} {error}") from None
            if currency := reading.currency or currency_of(reading.unit):
                currencies[position] = currency
    _refuse_mixed(currencies, currency_of(wanted) if isinstance(wanted, str) else None, place)
    mark = declared or _evident_mark(marks, list(set(written.values())), values, separator)
    units = {}
    for position, reading in written.items():
        point, comma = reading.point, reading.comma
        value = None
        if point == comma or mark == ".":
            value = point
        elif mark == ",":
            value = comma
        if value is None and not declared and None in (point, comma):
            value = comma if point is None else point
        if value is None:
            raise InputError.at(place(position), _doubt(cells[position], reading, declared))
        values[position] = value
        if reading.unit:
            units[position] = reading.unit
    for position, cell in enumerate(cells):
        if type(cell) is Percentage:
            unit = wanted if wanted is None or isinstance(wanted, str) else wanted[position]
            values[position] = float(f"{100 * cell:.15g}") if unit else float(cell)
            units[position] = "%" if unit else AS_STORED
    used = dict.fromkeys(reading.multiple for reading in written.values())
    multiples = tuple(f"{word} read as {_MULTIPLES[word]:,.0f}" for word in used if word)
    return NumberColumn(values, units, mark == ",", multiples, currencies)


def _in_full(reading: Readings, wanted: str | None) -> Readings:
    """The reading with its K or its Mio applied. A `ValueError` says why that is in doubt."""
    word, is_money = reading.multiple, bool(reading.currency or currency_of(wanted))
    if word is None:
        return reading
    if word in "kK" and not reading.unit and _TEMPERATURE.fullmatch(wanted or ""):
        return reading._replace(unit="K", multiple=None)
    if word == "K" and not (wanted or reading.unit or is_money):
        raise ValueError("may be in kelvin or in thousands; write the number in full, without K")
    if word == "M" and wanted == "m" and not reading.unit:
        return reading._replace(unit="m", multiple=None)
    if word == "M" and not (is_money or currency_of(reading.unit)):
        raise ValueError("has an M, which may be a thousand, a million or metres; write it in full")
    point, comma = (v and float(f"{v * _MULTIPLES[word]:.15g}") for v in reading[:2])
    return reading._replace(point=point, comma=comma)


def _refuse_mixed(currencies: dict[int, str], own: str | None, place: Callable[[int], str]) -> None:
    first = next(iter(currencies.values()), "")
    for position, currency in currencies.items():
        if not may_be_same(currency, first):
            cause = (
                f"is in {currency}, but a cell before it is in {first}; "
                "give all money in the problem's `currency`"
            )
            raise InputError.at(place(position), cause)
    if first and own and not may_be_same(first, own):
        raise InputError.at(place(min(currencies)), other_currency(first, own))


def _all_plain(cells: Sequence[Any], declared: str | None) -> NumberColumn | None:
    """The column at once, if it holds only numbers, or only digits with one evident mark."""
    types = set(map(type, cells))
    try:
        if types <= {float, int}:
            return NumberColumn(list(map(float, cells)), {}, declared == ",")
        if types != {str}:
            return None
        text = "\n".join(cells)
        mark = declared or ("," if "," in text else ".")
        evident = declared or mark not in text or _PLAIN_DECIMAL.search(text)
        if not evident or text.translate(_NOT_PLAIN[mark]) or text.count("\n") >= len(cells):
            return None
        if mark == "," and "," in text:
            return NumberColumn(list(map(float, text.replace(",", ".").split("\n"))), {}, True)
        return NumberColumn(list(map(float, cells)), {}, declared == ",")
    except (ValueError, OverflowError):
        return None


def _plain_values(
    cells: Sequence[Any], declared: str | None
) -> tuple[list[float], list[int], set[str]]:
    """The quick part: values that can mean only one thing, the other positions, the marks seen."""
    values, others, marks = [], [], set()
    allowed = (None, declared) if declared else (None, ".", ",")
    for position, cell in enumerate(cells):
        if type(cell) is str and (plain := _PLAIN.fullmatch(cell)) and plain[1] in allowed:
            values.append(float(cell.replace(",", ".")))
            marks.add(plain[1])
        elif isinstance(cell, str):
            values.append(math.nan)
            others.append(position)
        else:
            values.append(cell if type(cell) is float else _as_float(cell))
    return values, others, marks - {None}


def _as_float(cell: Any) -> float:
    if isinstance(cell, bool) or not isinstance(cell, int | float | Decimal):
        return math.nan
    return math.inf if isinstance(cell, int) and abs(cell) > 1e300 else float(cell)


def _evident_mark(
    marks: set[str], written: list[Readings], values: list[float], separator: str | None
) -> str | None:
    marks = marks | {"." if r.comma is None else "," for r in written if None in (r.point, r.comma)}
    doubtful = [(r.point or 0, r.comma or 0) for r in written if r.point != r.comma]
    if marks or not doubtful:
        return marks.pop() if len(marks) == 1 else None
    # Every mark has three digits after it. Trust it as a decimal mark only where it is the
    # usual one for this separator and the plain numbers of the column are of the same size.
    usual = "," if separator == ";" else "."
    as_decimal = [abs(comma if usual == "," else point) for point, comma in doubtful]
    if as_decimal != [min(abs(point), abs(comma)) for point, comma in doubtful]:
        return None
    plain = [abs(value) for value in values if abs(value) > 0]
    return None if plain and median(plain) > 30 * median(as_decimal) else usual


def _doubt(cell: Any, reading: Readings, declared: str | None) -> str:
    if declared:
        return f"{quoted(cell)} does not fit the declared decimal mark {declared!r}"
    return (
        f"{quoted(cell)} may mean {reading.point:g} or {reading.comma:g}; "
        'say which with the setting `decimal` ("." or ",")'
    )
