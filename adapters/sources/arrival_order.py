"""The order in which an inbox's files arrived, remembered from one look to the next.

A file's own times do not tell it. A copy may keep its old time, a mirror or a change of owner
touches every file, and after the clock has been set back a correction is older than the original.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from adapters.errors import InputError
from adapters.files import digest_of, read_file, read_notes, write_notes
from adapters.sources.arrivals import Arrival

MOST_FILES = 100  # looked at, newest first, to find the one for a day
TOGETHER = 2.0  # seconds between two files of one copying


class Turn(NamedTuple):
    """A file with its place in the order. A higher number came later."""

    file: Arrival
    number: int
    digest: str | None  # None if it has not been read


class ArrivalOrder:
    """Numbers each file when it is first seen, and keeps the numbers in a file of notes."""

    def __init__(self, inbox: Path, notes: Path) -> None:
        self._inbox, self._notes = inbox, notes
        try:
            kept = read_notes(notes)
            self._turns = [Turn(Arrival(*file), *rest) for file, *rest in kept.get("files", [])]
            self._contents: dict[str, int] = dict(kept.get("contents", {}))  # also of files gone
        except (TypeError, ValueError):
            self._turns, self._contents = [], {}

    def newest_first(self, files: Sequence[Arrival]) -> list[Turn]:
        """The latest `MOST_FILES` of the files that are there now."""
        known = {turn.file.name: turn for turn in self._turns}
        turns, new = [], []
        for file in files:
            if (turn := known.get(file.name)) and self._is_unchanged(turn, file):
                turns.append(turn._replace(file=file))
            else:
                new.append(file)
        last = max([0, *self._contents.values(), *(turn.number for turn in self._turns)])
        for rank, file in enumerate(_oldest_first(new), 1):
            digest = self._digest(file) if rank > len(new) - MOST_FILES else None
            turns.append(Turn(file, last + rank, digest))
            if digest:
                self._contents[digest] = last + rank
        turns.sort(key=lambda turn: turn.number, reverse=True)
        if turns != self._turns:
            recent = sorted(self._contents.items(), key=lambda item: item[1])[-2 * MOST_FILES :]
            self._turns, self._contents = turns, dict(recent)
            write_notes(self._notes, {"files": turns, "contents": self._contents})
        return turns[:MOST_FILES]

    def later_than(self, turn: Turn) -> frozenset[str]:
        """The digests of what arrived after a file, whether or not it is still there."""
        return frozenset(it for it, number in self._contents.items() if number > turn.number)

    def _is_unchanged(self, turn: Turn, file: Arrival) -> bool:
        if turn.file == file:
            return True
        looks_the_same = (turn.file.modified, turn.file.size) == (file.modified, file.size)
        return looks_the_same and (turn.digest is None or turn.digest == self._digest(file))

    def _digest(self, file: Arrival) -> str | None:
        try:
            return digest_of(read_file(self._inbox / file.name))
        except InputError:
            return None


def _oldest_first(files: Sequence[Arrival]) -> list[Arrival]:
    """By arrival. Files that were copied together, with their times kept, go by those times."""
    batches: list[list[Arrival]] = []
    for file in sorted(files):
        last = batches[-1][-1] if batches else None
        is_together = last and file.arrived - last.arrived < TOGETHER
        if last and is_together and _kept_its_time(last) and _kept_its_time(file):
            batches[-1].append(file)
        else:
            batches.append([file])
    return [file for batch in batches for file in sorted(batch, key=lambda it: it.modified)]


def _kept_its_time(file: Arrival) -> bool:
    return file.arrived - file.modified > TOGETHER
