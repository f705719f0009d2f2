"""Telling a row of totals, by its sums, from a customer who is called Total."""

import math
import re
from collections.abc import Sequence
from statistics import fmean

from adapters.errors import quoted
from adapters.tables.grid import is_total
from adapters.tables.numbers import readings
from adapters.tables.records.account import Account, Cell, Line

_LABEL = re.compile(
    r"(?i)\b((sub-? ?)?totals?|totale|totaal|sum|summe|gesamt\w*|zwischensumme|somme|suma|overall"
    r"|all|average|avg|mean|mittel(wert)?|durchschnitt|moyenne|итого|всего)\b|[合总總小][計计]|합계|Σ"
)
_AVERAGE = re.compile(r"(?i)average|avg|mean|mittel|durchschnitt|moyenne")
_MOST_TOTALS = 300  # each is compared with all the other rows


def without_totals(
    body: list[Line],
    keys: Sequence[int],
    texts: Sequence[int],
    numbers: Sequence[int],
    account: Account,
) -> list[Line]:
    """The rows that are data. The columns are those of names, of other text, and of numbers."""
    labels = {i: label for i, line in enumerate(body) if (label := _label(line, keys, texts))}
    if not labels:
        return body
    others = [line for i, line in enumerate(body) if i not in labels or labels[i].text == ""]
    kept: list[Line] = []
    start = judged = 0
    for position, line in enumerate(body):
        label = labels.get(position)
        if label is not None and judged < _MOST_TOTALS:
            judged += 1
            groups = [kept[start:], kept, [other for other in others if other is not line]]
            if _is_a_total(line, label, groups, texts, numbers, account):
                account.left_out.append(f"the totals in row {label.row}")
                start = len(kept)
                continue
        kept.append(line)
    return kept


def _label(line: Line, keys: Sequence[int], texts: Sequence[int]) -> Cell | None:
    """The cell that may call a row a total; a row with no text at all may be one too."""
    cells = [line[i] for i in [*keys, *texts]]
    if cells and not any(cell.is_filled for cell in cells):
        return next((cell for cell in line if _LABEL.search(cell.text)), cells[0])
    naming = [line[i] for i in keys if line[i].is_filled] or [it for it in cells if it.is_filled][
        :1
    ]
    return next((cell for cell in naming if _LABEL.search(cell.text)), None)


def _is_a_total(
    line: Line,
    label: Cell,
    groups: list[list[Line]],
    texts: Sequence[int],
    numbers: Sequence[int],
    account: Account,
) -> bool:
    if label.text in account.options.keep:
        return False
    given = [i for i in numbers if line[i].is_number]
    is_average = bool(_AVERAGE.search(label.text))
    is_described = any(line[i].is_filled and line[i] != label for i in texts)
    fitting = [group for group in groups if adds_up(line, group, given, is_average)]
    if not label.is_filled:
        return any(len(group) > 1 for group in fitting)
    if fitting and not is_described:
        return True
    always = [
        i for i in [*texts, *numbers] if groups[-1] and all(it[i].is_filled for it in groups[-1])
    ]
    is_incomplete = any(not line[i].is_filled for i in always)
    adds = any(len(group) > 1 for group in fitting)
    choice = "list it under the setting `keep` to read it, or under `ignore` to leave it out"
    if is_incomplete and (adds or (is_total(label.text) and not is_described)):
        if is_described:
            account.warn(label, f"{quoted(label.text)} was left out as a row of totals; {choice}")
        elif not adds and given:
            doubt = "was left out as a row of totals, but the other rows do not add up to it"
            account.warn(label, f"{quoted(label.text)} {doubt}; {choice}")
        return True
    if adds and len(given) > 1 and all(adds_up(line, fitting[0], [i], is_average) for i in given):
        account.warn(label, f"{quoted(label.text)} was left out as a row of totals; {choice}")
        return True
    is_large = any(_reaches(line[i], [it[i] for it in groups[-1]]) for i in given)
    if adds or (is_total(label.text) and not is_described and (is_large or is_average)):
        account.warn(
            label, f"{quoted(label.text)} was read as a name, but may be a total; {choice}"
        )
    return False


def adds_up(
    line: Line, group: list[Line], columns: Sequence[int], is_average: bool = False
) -> bool:
    """Whether a row holds a sum of the group, and otherwise only sums or averages."""
    for mark in (0, 1):
        found = []
        for column in columns:
            total = _number(line[column], mark)
            parts = [_number(it[column], mark) for it in group if it[column].is_number] or [0.0]
            is_within = min(parts) <= total <= max(parts)  # as a weighted mean is
            exact = fmean(parts) if is_average else sum(parts)
            found.append((_rounds_to(exact, total), is_within))
        if any(exact for exact, _ in found) and all(map(any, found)):
            return True
    return False


def _rounds_to(exact: float, shown: float) -> bool:
    rounded = (round(exact, places) for places in range(abs(exact) < 20, 4))
    return math.isclose(exact, shown, rel_tol=1e-3) or shown in rounded


def _reaches(cell: Cell, others: list[Cell]) -> bool:
    return all(_number(cell, 0) >= _number(other, 0) for other in others if other.is_number)


def _number(cell: Cell, mark: int) -> float:
    """A cell's number with a decimal point (0) or a comma (1), if it can have that mark."""
    reading = readings(cell.value)
    assert reading is not None
    both = (reading.point, reading.comma)
    return (both[1 - mark] if both[mark] is None else both[mark]) or 0.0
