"""What each column beside the times is, by its heading and by what it holds."""

import re
from enum import Enum, auto

from adapters.series.layout import headings as known
from adapters.series.layout.codes import are_opc_codes, code_of, is_bad_word, is_good_word
from adapters.series.layout.columns import Column
from adapters.series.times.stamps import is_afternoon, read_duration
from adapters.series.times.zone_names import cell_zone
from adapters.units import is_unit
from adapters.units.parsing import parse

_MOST_CODES = 12
_SILENCE = {"", "nan", "na", "null", "none", "ref", "value"}  # the last two are Excel's errors
_PLANT_UNIT = re.compile(
    r"(?i)(?:[a-z]+(?:[-_ ]|(?![23]$)))?\d{1,4}[a-z]?|[a-z]+(?: [a-z]+)? (?:unit|plant)(?: \w+)?"
)
_HALVES = {"am", "pm", "午前", "午後", "上午", "下午"}


class Role(Enum):
    """What a column is for."""

    MEASUREMENT = auto()
    TAG = auto()
    QUALITY = auto()
    UNIT = auto()
    ZONE = auto()
    HALF_OF_DAY = auto()
    LENGTH = auto()
    FACTOR = auto()
    HARMLESS = auto()  # a remark, a row's number, a place's coordinates
    UNKNOWN = auto()


def role_of(column: Column) -> Role:
    """The role that a column shows by itself."""
    if column.names & known.CLOCK_CHANGE_FLAGS or "iptrendqstatus" in column.names:
        return Role.HARMLESS  # the order of rows tells the two passes, and QLEVEL the quality
    if any(map(known.says_zone, column.labels)):
        return Role.ZONE
    return _of_numbers(column) if column.numbers else _of_text(column)


def is_headed_as_quality(column: Column) -> bool:
    """Whether its heading has a word for quality, and not only one for some status."""
    is_usgs = re.search(r"\d_cd$", column.heading)
    is_joined = any(re.search("quality$|qualitat$|品質|质量|품질", name) for name in column.names)
    return bool(is_usgs or is_joined or (column.words | column.names) & known.QUALITIES)


def may_be_a_flag(column: Column) -> bool:
    """Whether a neighbour of only 0 and 1 may judge the samples: it is no pump and no tag."""
    is_named = column.words & (
        known.EQUIPMENT | known.SWITCHES | known.FLOWS | known.OTHER_QUANTITIES
    )
    is_a_tag = any(map(str.isdecimal, column.words))
    return set(column.numbers) <= {0, 1} and not (
        is_named or is_a_tag or column.units or not column.numbers
    )


def is_headed_as_status(column: Column) -> bool:
    """Whether its heading speaks of a status or an error."""
    return bool(column.words & known.STATUSES) or any(
        name.endswith(("status", "状態")) for name in column.names
    )


def _of_numbers(column: Column) -> Role:
    distinct = len(set(column.numbers))
    if column.names & {"lat", "latitude", "lon", "lng", "longitude", "elevation"} and distinct == 1:
        return Role.HARMLESS
    if all(map(read_duration, column.texts)) and column.words & {*known.PERIODS, "duration"}:
        return Role.LENGTH
    if column.counts and (not column.names or (column.names | column.words) & known.COUNTERS):
        return Role.HARMLESS
    if column.names & known.FACTORS and distinct == 1:
        return Role.FACTOR
    if not column.is_whole or any(parse(unit).is_known for unit in column.units):
        return Role.MEASUREMENT
    if column.names & known.UNITS and distinct <= _MOST_CODES:
        return Role.TAG if "unit" in column.names and max(column.numbers) < 1e4 else Role.UNIT
    if column.words & {"offset"} and all(cell_zone(text) is not None for text in column.texts):
        return Role.ZONE
    if distinct <= _MOST_CODES and (is_headed_as_quality(column) or is_headed_as_status(column)):
        # An estimated flow is a measurement, and `estimated` alone a flag.
        return (
            Role.MEASUREMENT
            if column.words & {"estimated"} and column.codes - {"0", "1"}
            else Role.QUALITY
        )
    if column.names & known.SHORT_FOR_QUALITY and max(column.numbers) <= 16:
        return Role.QUALITY
    if are_opc_codes(column.codes) and not any(map(str.isdecimal, column.words)):
        is_usual = 2 * column.numbers.count(192) > len(column.numbers)
        if is_usual and not column.words & (known.FLOWS | known.LEVELS | known.VALUES):
            return Role.QUALITY
    if column.names & (known.TAGS | known.PLACES) and 2 * distinct <= max(2, len(column.numbers)):
        return Role.TAG
    is_calendar = any(column.names & known.CALENDAR[part] for part in ("year", "month", "day"))
    if is_calendar or column.names & {"id", "weekday", "week", "shift", "hour", "tagid"}:
        return Role.HARMLESS
    return Role.MEASUREMENT


def _of_text(column: Column) -> Role:
    texts, codes = set(column.texts), column.codes
    if column.names & known.TAGS:
        return Role.TAG
    if (column.words | column.names) & known.UNITS:
        return Role.TAG if texts and all(map(is_plant_unit, texts)) else Role.UNIT
    if is_headed_as_quality(column) or is_headed_as_status(column):
        return Role.QUALITY
    if column.names & known.SHORT_FOR_QUALITY and (not column.units or not texts):
        return Role.QUALITY
    if column.names & known.PLACES:
        return (
            Role.HARMLESS
            if "id" in column.names and len(texts) == len(column.texts) > 1
            else Role.TAG
        )
    if column.words & known.REMARKS or column.names & known.CALENDAR["day"]:
        return Role.HARMLESS
    if texts:
        if _are_quality_words(codes):
            return Role.QUALITY
        is_abbreviated = "zone" in column.words and all(
            re.fullmatch("[A-Z]{2,3}T", it) for it in texts
        )
        if is_abbreviated or all(cell_zone(text) is not None for text in texts):
            return Role.ZONE
        if all(map(_is_plainly_a_unit, texts)):
            return Role.UNIT
        if all(is_afternoon(it) is not None for it in texts) and codes & _HALVES:
            return Role.HALF_OF_DAY
        if all(map(read_duration, texts)):
            return Role.LENGTH
    return _of_other_text(column)


def _of_other_text(column: Column) -> Role:
    """A measurement that is down says so in every row, and a flag only in some."""
    excuses = [code for code in map(code_of, column.texts) if is_bad_word(code) or code in _SILENCE]
    if column.codes and not column.labels and all(map(is_bad_word, column.codes)):
        return Role.QUALITY
    is_down = len(column.texts) >= 0.9 * len(column.cells) and 2 * len(excuses) >= len(column.texts)
    is_tagged = any(re.search(r"[A-Za-z]+[-_]?\d{2,}", label) for label in column.labels)
    is_named = is_tagged or column.words & (known.FLOWS | known.LEVELS | known.OTHER_QUANTITIES)
    if is_down or column.units or (is_named and len(excuses) == len(column.texts)):
        return Role.MEASUREMENT
    return Role.UNKNOWN


def _is_plainly_a_unit(text: str) -> bool:
    unit = parse(text)
    if text.isalpha() and text.isupper():  # USGS is an agency, and no US gallons
        return unit.is_known and unit.is_per_time
    return is_unit(text) and (unit.is_known or unit.has_amount) and (len(text) > 1 or text in "%l")


def is_plant_unit(text: str) -> bool:
    """Whether what follows the word `unit` is a part of the plant, and no unit of measure."""
    return not is_unit(text) and _PLANT_UNIT.fullmatch(text) is not None


def _are_quality_words(codes: set[str]) -> bool:
    """A measurement may say `Bad`, but only a column of quality says `Good`."""
    all_known = all(is_good_word(code) or is_bad_word(code) for code in codes)
    return bool(codes & {"good", "ok"}) or (all_known and any(map(is_good_word, codes)))
