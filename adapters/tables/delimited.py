"""CSV, TSV and space-aligned text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from io import StringIO
from itertools import chain, islice

from adapters.errors import InputError
from adapters.tables.grid import (
    MOST_COLUMNS,
    MOST_ROWS,
    Block,
    Grid,
    NumberedRow,
    blocks_of,
    too_many_rows,
)

# A comma comes last because it is also a decimal mark.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_DECLARED = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)
_COMMA_AFTER_SPACE = re.compile(r"\d:\d\d[^\s,]*\s+[-\d.]+,\d+(\s|$)")
_WORD = re.compile(
    r'"[^"]*"'
    r"|\d{1,4}[-/.][\w./-]{3,12} +\d{1,2}:\d\d\S*"
    r"(?: [AaPp][Mm]\b)?(?: [+-]\d\d:\d\d\b)?"  # a date and its time
    r"|\S+(?: [\[(][^\])]*[\])])?"  # a word, with the unit after it
)
_ONE_NUMBER = re.compile(r"\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*")
LONGEST_LINE = 1_000_000
_FIRST_PIECE = 10_000


def delimited_grid(text: str, name: str, encoding: str, separator: str | None) -> Grid:
    """Text as a grid. Its separator is the one given, or else declared in it, or else detected."""
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise too_many_rows(name)
    sample = list(islice((line for line in _lines(text, name) if line.strip()), 200))
    if sample and (declared := _DECLARED.match(sample[0])):
        separator = separator or declared[1]
    separator = separator or _sniff(sample)
    if separator == " " and sample[1:] and all(map(_ONE_NUMBER.fullmatch, sample[1:])):
        separator = "\t"  # one column, so the spaces in its heading divide nothing
    between = _SEPARATORS.get(separator, "spaces" if separator == " " else repr(separator))
    return Grid(
        name,
        lambda: _by_spaces(text, name) if separator == " " else _by_csv(text, name, separator),
        f"{encoding} text with {between} between columns",
        separator=separator,
        ends_mid_line=not text.endswith(("\n", "\r")),
        block_source=None if separator == " " else lambda: _blocks(text, name, separator),
    )


def _pieces(text: str, name: str) -> Iterator[str]:
    """Whole lines, a piece at a time. The first is short, since titles spoil a quick split."""
    start = 0
    while start < len(text):
        limit = start + LONGEST_LINE
        end = text.rfind("\n", 0, _FIRST_PIECE) + 1 if not start else 0
        end = end or (len(text) if limit >= len(text) else text.rfind("\n", start, limit) + 1)
        if not (end := end or text.rfind("\r", start, limit) + 1):
            raise InputError.at(name, f"has a line of more than {LONGEST_LINE:,} characters")
        yield text[start:end]
        start = end


def _lines(text: str, name: str) -> Iterator[str]:
    """A `StringIO` of the whole text would take four bytes a character."""
    return chain.from_iterable(StringIO(piece, newline="") for piece in _pieces(text, name))


def _blocks(text: str, name: str, separator: str) -> Iterator[Block]:
    """The same cells as `_by_csv` gives, by plain splitting wherever that is safe."""
    start = line = 0
    for piece in _pieces(text, name):
        lines = piece.replace("\r\n", "\n").removesuffix("\n")
        count = lines.count("\n") + 1
        if "\r" in lines or ('"' in lines and not _quotes_close(lines, separator)):
            yield from blocks_of(_by_csv(text[start:], name, separator, line))
            return
        if columns := _split(lines, count, separator):
            yield Block(range(line + 1, line + 1 + count), columns)
        else:
            yield from blocks_of(_by_csv(piece, name, separator, line))
        start, line = start + len(piece), line + count


def _quotes_close(lines: str, separator: str) -> bool:
    """Whether no quoted cell runs over the end of a line."""
    mark = re.escape(separator)
    return '"' not in re.sub(rf'(?<![^{mark}\n])"[^"\n]*"(?![^{mark}\n])', "", lines)


def _split(lines: str, count: int, separator: str) -> list[list[str]] | None:
    """The columns of lines that all have the same number of cells, with nothing to unquote."""
    width = lines.partition("\n")[0].count(separator) + 1
    if '"' in lines or not 1 < width <= MOST_COLUMNS:
        return None
    # Each line break becomes a cell, so that a line of another length puts them out of step.
    marked = separator + lines.replace("\n", f"{separator}\n{separator}")
    if f"{separator} " in marked:
        marked = re.sub(f"(?<={re.escape(separator)}) +", "", marked)
    cells = marked.split(separator)
    if len(cells) != count * (width + 1) or cells[width + 1 :: width + 1].count("\n") != count - 1:
        return None
    return [cells[column :: width + 1] for column in range(1, width + 1)]


def _sniff(sample: list[str]) -> str:
    """The separator that gives most lines the same number of columns."""
    bare = [re.sub(r'"[^"]*"', "x", line).strip() for line in sample]
    agreeing = {}
    for separator in _SEPARATORS:
        counts = Counter(line.count(separator) for line in bare if separator in line)
        agreeing[separator] = max(counts.values(), default=0)
    if _commas_are_decimal(bare):
        agreeing[","] = 0
    enough = max(0.5 * max(agreeing.values()), 0.25 * len(bare), 1)
    return next((separator for separator, count in agreeing.items() if count >= enough), " ")


def _commas_are_decimal(lines: list[str]) -> bool:
    """As in `06:00  254,2`, or in one column of numbers that is alone or under one heading."""
    if 2 * sum(bool(_COMMA_AFTER_SPACE.search(line)) for line in lines) > len(lines):
        return True
    if len(lines) > 1 and "," in lines[0]:
        return False
    numbers = lines[1:] if len(lines) > 1 else lines
    return bool(numbers) and all(re.fullmatch(r"-?\d{1,7}(,\d+)?", line) for line in numbers)


def _by_csv(text: str, name: str, separator: str, above: int = 0) -> Iterator[NumberedRow]:
    reader = csv.reader(_lines(text, name), delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            if len(cells) > MOST_COLUMNS:
                raise InputError.at(name, f"has more than the limit of {MOST_COLUMNS:,} columns")
            if reader.line_num > line + 20:
                raise csv.Error
            yield above + line + 1, cells
            line = reader.line_num
    except csv.Error:
        cause = "has a quotation mark that is never closed, or a cell too long to be data"
        raise InputError.at(f"{name}, row {above + line + 1}", cause) from None


def _by_spaces(text: str, name: str) -> Iterator[NumberedRow]:
    for number, line in enumerate(map(str.strip, _lines(text, name)), 1):
        if not line[:1].isdigit():
            # A date and its time stay together in a row, so their headings must too.
            line = re.sub(r"(?i)^(date|datum) +(time|zeit|uhrzeit)\b", r"\1\2", line)
            # Where columns are set apart by several spaces, a single one is within a heading.
            if len(columns := re.split(r"\s{2,}", line)) > 1:
                yield number, columns
                continue
        words = _WORD.findall(line)
        yield number, [word.strip('"') for word in words] if '"' in line else words
