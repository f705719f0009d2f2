"""Names that one part of a problem uses for another."""

from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches

from models.core.problem import Conflict


def unknown(key: str, used: Iterable[str], known: Collection[str], what: str) -> Iterator[Conflict]:
    for name in used:
        if name not in known:
            close = get_close_matches(name[:80], list(known), 1)
            hint = f"; did you mean {close[0]}?" if close else ""
            yield Conflict(key, f"names {name[:80]}, which is not a known {what}{hint}")
