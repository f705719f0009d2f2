"""JSON as a grid: its rows wherever they are nested, and the fields that stand beside them."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from adapters.errors import InputError, NoTable
from adapters.files import MEGABYTE, too_large
from adapters.tables.grid import Grid, NumberedRow
from adapters.tables.json_columns import grid_of
from adapters.tables.json_parts import Part, parts_of

LARGEST_JSON = 100 * MEGABYTE  # as Python objects it takes several times its size


def looks_like_json(text: str, name: str) -> bool:
    """Whether text is meant as JSON, by its first characters or its file's name."""
    start = text[:200].lstrip()
    opens_a_list = start[:1] == "[" and start[1:].lstrip()[:1] in tuple('{["]-0123456789')
    return start[:1] == "{" or opens_a_list or name.lower().endswith((".json", ".jsonl"))


def parse_json(text: str, name: str) -> Any:
    """Parse one document, or one on each line as a list of them."""
    if len(text) > LARGEST_JSON:
        raise too_large(name, LARGEST_JSON)
    try:
        try:
            return _document(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        lines = (line if line.strip() else "" for line in text.split("\n"))
        return json.loads(f"[{_joined(lines)}]", object_pairs_hook=_keeping_repeats)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated")
        cause = "is cut off" if cut else f"is not valid JSON: {error.msg}"
        raise InputError.at(f"{name}, line {error.lineno}", cause) from None
    except _Repeated as error:
        raise InputError.at(name, f"gives {error} twice, with different values") from None
    except (RecursionError, ValueError):
        raise InputError.at(name, "is nested too deeply or has an endless number") from None


def _document(text: str) -> Any:
    """Looking at every key takes as long as parsing, so the keys of a long text are counted."""
    spaces = (space for space in " \t\r\n" if space in text)
    if len(text) > MEGABYTE and not any(f"{space}:" in text for space in spaces):
        document = json.loads(text)
        if _keys_counted(document) == text.count('":'):
            return document
    return json.loads(text, object_pairs_hook=_keeping_repeats)


def _keys_counted(value: Any) -> int:
    """The number of keys, but for those nested in the records of a list."""
    if isinstance(value, dict):
        return len(value) + sum(map(_keys_counted, value.values()))
    if not isinstance(value, list) or set(map(type, value)) != {dict}:
        return 0
    return sum(map(len if len(value) > 1000 else _keys_counted, value))


def _joined(lines: Iterator[str]) -> str:
    """Commas between the documents, with the line numbers kept."""
    return "\n".join(line and line + "," for line in lines).rstrip(",\n")


class _Repeated(Exception):
    pass


def _keeping_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key would otherwise silently replace the first."""
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        for key, value in pairs:
            if mapping[key] != value:
                raise _Repeated(key)
    return mapping


def value_at(document: Any, path: str) -> Any:
    """What a dotted path names, or None. A key may itself hold a dot, as `@odata.nextLink` does."""
    if isinstance(document, dict) and path in document:
        return document[path]
    first, _, rest = path.partition(".")
    if isinstance(document, list) and first.isdigit() and int(first) < len(document):
        inner = document[int(first)]
    else:
        inner = document.get(first) if isinstance(document, dict) else None
    return value_at(inner, rest) if rest and inner is not None else inner


def json_grid(documents: list[Any], name: str, rows_at: str | None, wanted: str) -> Grid:
    """One grid from the pages of a reply, or from the single document of a file.

    If it is not clear which list holds the rows, the error comes when they are asked for. By
    then the reader knows whether the document as a whole is what the field takes.
    """

    def read(path: str | None) -> Grid:
        parts: list[Part] = []
        for document in documents:
            parts += parts_of(document, name, path, wanted)
        return grid_of(parts, name)

    try:
        grid = read(rows_at)
    except NoTable as error:
        grid = Grid(name, partial(_refuse, InputError(*error.faults)), "JSON")
    return replace(grid, whole=partial(read, "")) if rows_at is None else grid


def _refuse(error: InputError) -> Iterator[NumberedRow]:
    raise error
