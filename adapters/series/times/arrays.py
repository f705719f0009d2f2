"""The times of many rows at once, as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from adapters.series.times.dates import DAY
from adapters.series.times.instants import Flags, Floats, Ints
from adapters.series.times.stamps import Stamp, stamp_in

_NOTHING = Stamp(None, None)
_NO_DAYS = (None, None, None)
_COLON, _POINT, _ZERO = map(ord, ":.0")
_LONGEST_CELL = 48
_SHORTEST_RUN = 4
_FRACTIONS = 10.0 ** -np.arange(1, 10)


@dataclass(eq=False)
class Stamps:
    """The fields of a `Stamp` for each row. What a row does not give is not a number, or None."""

    days: NDArray[np.float32]  # a column for each order of day, month and year
    seconds: Floats
    zones: NDArray[np.object_]
    lengths: Floats
    may_be_offsets: NDArray[np.float32]

    @classmethod
    def of(cls, stamps: Sequence[Stamp | None]) -> Self:
        """Single stamps as arrays."""
        filled = [stamp or _NOTHING for stamp in stamps]
        return cls(
            np.array([it.days or _NO_DAYS for it in filled], np.float32).reshape(-1, 3),
            np.array([it.seconds for it in filled], float),
            np.array([it.zone for it in filled], object),
            np.array([it.length for it in filled], float),
            np.array([it.may_be_offset for it in filled], np.float32),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The rows of several, one after the other."""
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __getitem__(self, rows: Ints | Flags) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def has_date(self) -> Flags:
        """Which rows have a date, in any order."""
        dmy, mdy, ymd = np.isnan(self.days).T
        has_date: Flags = ~(dmy & mdy & ymd)
        return has_date

    @property
    def has_clock(self) -> Flags:
        """Which rows have a time of day."""
        return ~np.isnan(self.seconds)


def read_stamps(cells: Sequence[Any], time_format: str | None, counted: bool) -> Stamps:
    """What `stamp_in` gives for each cell."""
    found: list[Stamp | None] = []
    index, within = np.full(len(cells), -1), np.zeros(len(cells))
    kinds = set(map(type, cells))
    is_text, are_many = kinds == {str}, len(cells) > 50 and not time_format
    if counted and are_many and kinds <= {str, int, float} and (unix := _unix_times(cells)):
        return unix
    if is_text and are_many and not counted:
        _read_by_the_hour(cells, found, index, within)
    rest = np.flatnonzero(index < 0)
    others = [cells[position] for position in rest.tolist()]
    if is_text:  # a column of dates repeats each many times
        places = {cell: place for place, cell in enumerate(dict.fromkeys(others), len(found))}
        index[rest], others = [places[cell] for cell in others], list(places)
    else:
        index[rest] = np.arange(len(rest))
    found += [stamp_in(cell, time_format, counted) for cell in others]
    stamps = Stamps.of(found)[index]
    stamps.seconds += within
    return stamps


def _unix_times(cells: Sequence[Any]) -> Stamps | None:
    """The cells as Unix times, if the least and the greatest are such times in one unit."""
    try:
        numbers = np.array(cells, float)
    except (ValueError, OverflowError):
        return None
    per_second = next((it for it in (1, 1e3, 1e6) if numbers[0] / it < 3.8e9), 1e9)
    for number in (numbers.min(), numbers.max()):
        stamp = stamp_in(float(number), None, counted=True)
        if stamp is None or stamp.zone != 0 or not 6.3e8 <= number / per_second < 3.8e9:
            return None
    stamps = Stamps.of([Stamp(None, None, 0.0)])[np.zeros(len(numbers), int)]
    stamps.days[:, 0], stamps.seconds = np.divmod(numbers / per_second, DAY)
    stamps.days[:, 1:] = stamps.days[:, :1]
    return stamps


def _read_by_the_hour(
    cells: Sequence[str], found: list[Stamp | None], index: Ints, within: Floats
) -> None:
    """Of neighbours that differ only in minutes and seconds, parse just the first and the last.

    That holds for any spelling of the date. The hours go to `found`, and each row gets its
    hour's `index` and the seconds `within` it.
    """
    lengths = set(map(len, cells))
    if (longest := max(lengths)) > _LONGEST_CELL:
        return
    padding = "\0" * 17  # so that 16 letters follow any colon
    if len(lengths) == 1 and (joined := padding.join(cells) + padding).isascii():
        text: NDArray[Any] = np.frombuffer(joined.encode(), np.uint8)
    else:
        text = np.array(cells, f"U{longest + len(padding)}").view(np.uint32)
    text = text.reshape(len(cells), -1)
    colons = (text == _COLON).argmax(axis=1)
    for colon in np.flatnonzero(np.bincount(colons)[1:]) + 1:
        rows = np.flatnonzero(colons == colon)
        letters = text[rows]
        seconds = _take_minutes_and_seconds(letters[:, colon : colon + 16])
        whole = letters.view(f"V{letters.shape[1] * letters.itemsize}").ravel()
        if (whole[1:] != whole[:-1]).sum() * _SHORTEST_RUN > len(rows):  # perhaps out of order
            order = np.argsort(whole, kind="stable")
            rows, seconds, whole = rows[order], seconds[order], whole[order]
        bounds = np.concatenate([[0], np.flatnonzero(whole[1:] != whole[:-1]) + 1, [len(rows)]])
        for run in np.flatnonzero(np.diff(bounds) >= _SHORTEST_RUN).tolist():
            start, end = bounds[run : run + 2]
            first, last = (_hour_of(cells[rows[at]], seconds[at]) for at in (start, end - 1))
            if first and first == last:
                index[rows[start:end]], within[rows[start:end]] = len(found), seconds[start:end]
                found.append(first)


def _take_minutes_and_seconds(letters: NDArray[Any]) -> Floats:
    """The seconds in each row of `:mm:ss.fff`, whose digits are then set to zero."""
    digits = letters - _ZERO  # unsigned, so anything below a digit becomes large
    has_minutes = (digits[:, 1] < 6) & (digits[:, 2] < 10)
    has_seconds = has_minutes & (letters[:, 3] == _COLON) & (digits[:, 4] < 6) & (digits[:, 5] < 10)
    taken = np.zeros(letters.shape, bool)
    taken[:, 1:3], taken[:, 4:6] = has_minutes[:, None], has_seconds[:, None]
    goes_on = has_seconds & (letters[:, 6] == _POINT)
    for place in range(7, 16):
        taken[:, place] = goes_on = goes_on & (digits[:, place] < 10)
    letters[taken] = _ZERO
    weights = np.concatenate([[0, 600, 60, 0, 10, 1, 0], _FRACTIONS])
    seconds: Floats = np.einsum("ij,j->i", digits * taken, weights)
    return seconds


def _hour_of(cell: str, within: float) -> Stamp | None:
    """A cell's stamp moved back by `within`, if that is what it has of minutes and seconds."""
    stamp = stamp_in(cell, None, False)
    if stamp is None or stamp.seconds is None or stamp.length is not None:
        return None
    hour = round((stamp.seconds - within) / 3600)
    fits = hour < 24 and math.isclose(3600 * hour + within, stamp.seconds, abs_tol=1e-5)
    return stamp._replace(seconds=3600.0 * hour) if fits else None
