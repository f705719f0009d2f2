"""Telling comments and footnotes from rows of data, such as that of `#2 jetty`."""

import re
from dataclasses import replace

from adapters.errors import quoted
from adapters.tables.records.account import Account, Cell, Line
from adapters.tables.records.table import Table, filled_in, is_marked

_FOOTNOTE = re.compile(
    r"(?i).*:( |$)|(\S+ ){5}|\*|\(?\d+ rows?\b|(all|prices?|amounts?|values?|costs?) .*\bin\b"
    r"|(printed|exported|generated|created|updated) |page \d|end of "
)


def without_comments(table: Table, account: Account) -> Table:
    """Comments and footnotes join the titles, since they too may name a unit."""
    plain = [line for line in table.body if not is_marked(line)]
    numeric = {i for line in plain[:200] or table.body for i, it in enumerate(line) if it.is_number}
    fewest = min((len(filled_in(line)) for line in plain), default=2)
    others = [filled_in(line)[0] for line in plain[:200]]
    titles, body = list(table.titles), []
    for line in table.body:
        cells = filled_in(line)
        if not any(cell.text.strip("-–—=") for cell in cells):
            continue  # a ruled line
        if any(cell.text in account.options.keep for cell in cells[:1]):
            body.append(line)
        elif not is_marked(line):
            is_note = len(cells) == 1 and not cells[0].is_number and _FOOTNOTE.match(cells[0].text)
            (titles if is_note else body).append(line)
        elif _is_data(line, numeric, fewest) and _is_a_name(cells[0], others, account):
            body.append(line)
        elif _is_data(line, numeric, fewest):
            account.left_out.append(f"row {quoted(cells[0].text)}")
        else:
            titles.append(line)
    return replace(table, titles=titles, body=body)


def _is_data(line: Line, numeric: set[int], fewest: int) -> bool:
    cells = filled_in(line)
    if any(line[i].is_number for i in numeric) or re.fullmatch(r"# ?\d+( \S+){0,2}", cells[0].text):
        return True
    return (
        (not numeric or fewest == 1)
        and len(cells) >= fewest
        and len(cells[0].text.split()) < 3
        and cells[0].text[1:2].isalnum()
    )


def _is_a_name(cell: Cell, others: list[Cell], account: Account) -> bool:
    """`#2 jetty` is a name, and `# rail` may be a row that someone has switched off."""
    if cell.text in account.options.ignore:
        return False
    bare = cell._replace(value=cell.text.lstrip("# "))
    is_like_the_others = bare.is_number and any(other.is_number for other in others)
    is_numbered = re.match(r"# ?\d|#[A-Z]\d* \w", cell.text) and not is_like_the_others
    if is_numbered or (not others and cell.text[1:2].isalpha()):
        return True
    account.warn(
        cell,
        f"{quoted(cell.text)} was taken for a comment and its row was left out; list it under the "
        "setting `keep` to read it, or under `ignore`",
    )
    return False
