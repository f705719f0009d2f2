"""Which samples the columns of quality call good. Historians disagree on the codes."""

import re
from collections.abc import Iterator

import numpy as np

from adapters.errors import InputError, listed, quoted
from adapters.series.layout.codes import (
    EQUIPMENT_STATES,
    OPC_DA_GOOD,
    code_of,
    is_bad_word,
    is_good_word,
    number_in,
)
from adapters.series.layout.columns import Column
from adapters.series.log import Log
from adapters.series.times.instants import Flags
from adapters.tables.grid import cell_text

_YES, _NO = {"1", "true", "yes", "y"}, {"0", "false", "no", "n", "none"}
# Columns whose name tells the historian, and so the good code.
_GOOD_BY_HEADING = {
    "iptrendqlevel": {"0"},  # IP.21
    "qlevel": {"0"},
    "dataintegrity": {"192"},  # Ignition
    "validity": {"1"},  # WinCC
    **dict.fromkeys(["good", "isgood", "valid", "isvalid", "ok"], _YES),  # PI Web API
    **dict.fromkeys(["questionable", "bad", "isbad", "invalid", "suspect", "error", "fault"], _NO),
}
_AVEVA_FIRST_VALUES = {"44", "150", "151", "252"}  # good, in its column QualityDetail
_FLAGS = {"flag", "flags", "error", "err", "fault", "fehler", "estimated"}
_ABOUT_ALL_ROWS = re.compile(
    r"(?i)\b(quality|status|good|questionable)(?: code)?\s*[:=]\s*([^;,]+)$"
)


def drop_bad_quality(log: Log) -> None:
    """Mark as bad each sample that any of its columns of quality does not call good."""
    _refuse_bad_notes(log)
    codes = {
        it: {cell: code_of(cell) for cell in set(log.cells_of(it))} for it in log.layout.quality
    }
    used = {column: set(codes[column].values()) - {""} for column in codes}
    good = _good_codes(used, {code_of(code) for code in log.options.good})
    is_good = np.ones(len(log.rows), bool)
    for column, known in good.items():
        # A blank code says nothing against its sample.
        verdicts = {cell: code in known or not code for cell, code in codes[column].items()}
        if not all(verdicts.values()):
            is_good &= np.fromiter(map(verdicts.__getitem__, log.cells_of(column)), bool)
        named = listed(sorted(known & used[column])) or "-"
        log.how.append(f"quality in {column.heading} (good: {named})")
    for column in (column for column in codes if column not in good):
        if not good or not _repeats(log, column, is_good):
            raise _not_understood(log, column, used[column], bool(good))
        log.left_out.append(f"the column {column.heading}, which repeats the quality")
    log.values[~is_good] = np.nan


def account_for_unexplained_columns(log: Log) -> None:
    """A column of unknown meaning cannot matter if it never changes. Otherwise it is named."""
    for column in log.layout.unexplained:
        texts = set(map(cell_text, set(log.cells_of(column))))
        codes = set(map(code_of, texts)) - {""}
        told = f"the column {column.heading} ({listed(map(quoted, sorted(texts - {''})), 4)})"
        is_equipment = {
            code for code in codes if not is_bad_word(code)
        } <= EQUIPMENT_STATES and bool(codes & EQUIPMENT_STATES)
        if any(map(is_bad_word, codes)) and not is_equipment and not log.options.quality_column:
            cause = (
                f"{told} may be the quality of {log.layout.value.heading}; if so, name it with "
                "the setting `quality_column`, and if not, with `ignore`"
            )
            raise InputError.at(log.grid.place(), cause)
        if len(texts) > 1 and not is_equipment and not all(map(is_good_word, codes)):
            log.warnings.append(
                f"{log.grid.place()}: {told} was not used. If it gives the quality or the tag, "
                "name it with `quality_column` or `tag_column`, and if not, with `ignore`."
            )
        elif column.labels or codes:
            log.unused_columns.append(column)


def _good_codes(used: dict[Column, set[str]], declared: set[str]) -> dict[Column, set[str]]:
    """The good codes of each column that is understood, by itself or through the setting `good`.

    Where a historian has several columns, 0 may be good in one and bad in the next.
    """
    if declared and len(used) == 1:
        return dict.fromkeys(used, declared)
    good = {it: known for it, codes in used.items() if (known := _recognise(it, codes)) is not None}
    meant = [it for it, codes in used.items() if declared & good.get(it, codes)]
    for column in meant or [column for column, codes in used.items() if declared & codes]:
        good[column] = declared if meant else declared | good[column]
    return good


def _recognise(column: Column, used: set[str]) -> set[str] | None:
    words = set(filter(is_good_word, used))
    for name in column.names & _GOOD_BY_HEADING.keys():
        return _GOOD_BY_HEADING[name] | words
    if words or all(map(is_bad_word, used)):
        return words
    if classic := {code for code in used if number_in(code) in OPC_DA_GOOD}:
        return classic | (_AVEVA_FIRST_VALUES if "qualitydetail" in column.names else set())
    failures = [number_in(code) or 0 for code in used - {"0"}]
    is_opc_ua = bool(failures) or "statuscode" in column.names
    if is_opc_ua and all(abs(number) >= 2**30 for number in failures):
        return {"0"}
    if column.words & _FLAGS:
        return used & _NO if all(code in _NO or is_bad_word(code) for code in used) else None
    return {"true"} if used <= {"true", "false"} else None


def _repeats(log: Log, column: Column, is_good: Flags) -> bool:
    """Whether a column has one code for all the samples that the others call good."""
    pairs = set(zip(map(cell_text, log.cells_of(column)), is_good.tolist(), strict=True))
    good = {code for code, verdict in pairs if verdict}
    return len(good - {"133"}) <= 1  # AVEVA marks a query's first value with 133


def _not_understood(log: Log, column: Column, used: set[str], has_others: bool) -> InputError:
    written = sorted(set(map(cell_text, set(log.cells_of(column)))) - {""})
    otherwise = (
        "name the column to go by with `quality_column`"
        if has_others
        else "set `quality_column` to none"
    )
    cause = (
        f"the column {column.heading} has the code{'s' * (len(used) > 1)} {listed(written)}; say "
        f"which are good with the setting `good`, or {otherwise}"
    )
    return InputError.at(log.grid.place(), cause)


def _refuse_bad_notes(log: Log) -> None:
    """A quality that is given once, in a title or beside the rows, is that of them all."""
    if log.options.quality_column:
        return
    declared = {code_of(code) for code in log.options.good}
    for note, key, code in _qualities_in_notes(log):
        is_bad = is_bad_word(code) or code in {"good": _NO, "questionable": _YES}.get(key, ())
        is_bad |= key == "quality" and number_in(code) not in (None, 100, *OPC_DA_GOOD)
        if is_bad and code not in declared:
            cause = (
                f"says {quoted(note)} of all its rows; to use them, set `quality_column` to none"
            )
            raise InputError.at(log.grid.place(), cause)


def _qualities_in_notes(log: Log) -> Iterator[tuple[str, str, str]]:
    for note in log.notes:
        if found := _ABOUT_ALL_ROWS.search(note.text):
            yield note.written, found[1].lower(), code_of(found[2])
