"""Whose quality or unit a column gives, in a table of several measurements."""

from adapters.series.layout import headings as known
from adapters.series.layout.columns import Column

_ROLE_WORDS = known.QUALITIES | known.STATUSES | known.SHORT_FOR_QUALITY | known.UNITS


def companions_of(
    value: Column, candidates: list[Column], measurements: list[Column]
) -> list[Column]:
    """The candidates that are about the value: by their headings, or else by where they stand."""
    measurements = sorted({*measurements, value}, key=lambda column: column.index)
    owners = {column: _named_owners(column, measurements) for column in candidates}
    is_foreign = {it: bool(it.words & known.OTHER_QUANTITIES - value.words) for it in candidates}
    unnamed = [column for column in candidates if not owners[column] and not is_foreign[column]]
    # How many measurements stand to the left tells the groups of neighbours apart.
    place = {it: sum(other.index < it.index for other in measurements) for it in unnamed}
    own_place, places = measurements.index(value) + 1, set(place.values())
    if len(places) > 1:
        stand_before = 0 in places and len(measurements) not in places
        placed = [it for it in unnamed if place[it] == own_place - stand_before]
        placed += [it for it in unnamed if not place[it] and not stand_before]
    else:
        is_generic = bool(value.names & known.VALUES)
        placed = [it for it in unnamed if is_generic or not place[it] or place[it] >= own_place]
    return [column for column in candidates if value in owners[column] or column in placed]


def is_about_something_else(column: Column, value: Column) -> bool:
    """Whether a heading such as `Pump status` names a thing that the value's does not."""
    subject = column.words - _ROLE_WORDS - known.GENERAL - value.words
    is_only_a_status = column.words & known.STATUSES and not column.words & known.QUALITIES
    return bool(subject & known.EQUIPMENT or (is_only_a_status and subject))


def _named_owners(column: Column, measurements: list[Column]) -> list[Column]:
    """The measurements whose whole name is in the column's: `FI-101` in `FI-101 Quality`."""
    subject = column.words - _ROLE_WORDS
    stems = {it: it.words - known.VALUE_WORDS for it in measurements}
    sizes = {it: len(stem) for it, stem in stems.items() if stem and stem <= column.words}
    if not sizes and subject - known.GENERAL:  # `Turb QC` beside `Turb NTU`
        sizes = {it: 1 for it, stem in stems.items() if subject - known.GENERAL <= stem}
    if not sizes:
        joined = {it: name for it in measurements for name in it.names if len(name) > 2}
        sizes = {
            it: len(name)
            for it, name in joined.items()
            if name not in known.VALUES and any(own.startswith(name) for own in column.names)
        }
    return [it for it, size in sizes.items() if size == max(sizes.values())]
