"""Signs in a file that it holds only a part of its rows."""

import re
from collections.abc import Sequence

from adapters.errors import quoted
from adapters.tables.grid import Note

PART = re.compile(
    r"(?i)\b(?:page|seite|showing|(?:rows|records) \d+ ?(?:-|to)):? ?(\d+) ?(?:of|von|/) ?(\d+)"
)
_CUT = re.compile(r"(?i)\btruncated\b(?!\W*(?:false|no|0)\b)|\b(?:row|record) limit\b.*reached")
_NEXT = re.compile(r"(has|is)?(more|next|truncated).*|(odata)?nextlink|continuation.*")
_PAGES = re.compile(r"(total|num|numberof)?pages|pagecount|lastpage")


def line_of_a_part(lines: Sequence[str], may_lack_the_last: bool = False) -> int | None:
    """Which line says so, as `Page 1 of 2` does if there is no `Page 2 of 2`."""
    parts = {n: found for n, line in enumerate(lines) if (found := PART.search(line))}
    is_whole = may_lack_the_last or any(found[1] == found[2] for found in parts.values())
    cut = [n for n, line in enumerate(lines) if _CUT.search(line)]
    return next(iter(cut + ([] if is_whole else list(parts))), None)


def rows_are_missing(line: str) -> str:
    """The cause of a refusal for such a line."""
    return (
        f"says {quoted(line)}, so rows are missing; export them all or, if these are enough, "
        "name that line with the setting `ignore`"
    )


def says_there_is_more(note: Note) -> bool:
    """Whether a JSON field beside the rows points to another page, or counts several."""
    if _PAGES.fullmatch(note.name):
        return type(note.value) is int and note.value > 1
    is_a_time = re.search("update|run|refresh|time|date", note.name)  # as in `nextUpdate`
    return bool(_NEXT.fullmatch(note.name) and note.value and not is_a_time)
