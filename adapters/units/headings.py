"""Finding the unit in a heading or a title, and telling it from a remark."""

import re
from collections.abc import Iterator
from functools import lru_cache

from adapters.units import vocabulary as words
from adapters.units.parsing import LONGEST_UNIT, parse, tidy

_LONGEST_TEXT = 400  # a longer cell is no heading, and only this much of a title is searched
_MOST_WORDS = 8  # in one unit
_BRACKETS = re.compile(r"[\[({<]\s*((?:[^\[\](){}<>]|\([^()]*\))*?)\s*[\])}>]")
_WORD = re.compile(r"(?:[^\s_,;:=\"#()\[\]{}<>]|(?<=\d),(?=\d))+")
_RATIO = re.compile(r"[^\s/]+ ?/ ?[^\s/]+")
_OWN_SYMBOL = re.compile(r"[^\W\d_][^\d\]]{0,20}[23]?[^\d\]]{0,12}")
_ACRONYM = re.compile(r"[A-Z]{2,7}|[a-z]{1,5}p[smhday]")
_POWER_OF_TEN = re.compile(r"10+\b")
# Said of a measurement, and of no matter to its reading.
_REMARKS = re.compile(
    r"pv|cv|val(?:ue)?|wert|ist(?:wert)?|raw|actual|measured|meas|forecast|fcst|prognose|plan(?:ned)?"
    r"|expected|estimated?|est|predicted|avg|ave|average|mean|mittel(?:wert)?|hourly|synthetic"
    r"|interpolated|calc(?:ulated)?|local|float|double|real|number|p50|median"
    r"|(?:\d+[- ]?\w+|hourly|daily) (?:avg|average|mean)|[A-Za-z]{1,4}[-_ ]?\d+[\w.-]*|\d{0,2}|-",
    re.IGNORECASE,
)
# Capitals that name a signal or a system, and are no unit.
_SIGNALS = {"SP", "OP", "MV", "MIN", "MAX", "SUM", "DCS", "PLC", "SCADA", "UTC", "GMT", "ID", "TAG"}
# Where a unit may begin without a space, as in `Flow-m3/h` and `InflowLPM`.
_JOINT = re.compile(r"(?<=[^\W_]{3}[-./])(?=\w)|(?<=[a-z]{3})(?=[A-Z])")
_LEVELS = {"percent", "meter", "centimeter", "millimeter", "foot", "inch"}
_NATIONS = ("imp", "imperial", "uk", "us", "british")


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str | None]:
    """A heading's name and unit, as in `Inflow [m³/h]`, `inflow_m3_h` or `Zulauf in m3/h`.

    What only looks like a unit is given as the unit too, so that its conversion is refused.
    """
    text = tidy(heading)
    if len(text) > _LONGEST_TEXT:
        return text, None
    if (
        text[:1] != "(" and "[" not in text and _is_flow(text)
    ):  # brackets may be a part of it: `gal (UK)/min`
        return "", text
    name, unit = _bracketed(text) or _unbracketed(text) or _suspect(text) or (text, None)
    return (name, None) if unit is None else _with_modifiers(name, unit)


def unexplained_brackets(heading: str) -> list[str]:
    """What a heading has in brackets that is neither its unit nor a remark known not to matter."""
    name = split_heading(heading)[0]
    return [found[1] for found in _BRACKETS.finditer(name) if not _REMARKS.fullmatch(found[1])]


def is_unit(text: str) -> bool:
    """Whether the whole text is a known unit, or has the form `a/b` of one."""
    text = tidy(text)
    return len(text) <= LONGEST_UNIT and (_is_known(text) or bool(_RATIO.fullmatch(text)))


def flow_units_in(text: str) -> list[str]:
    """Each unit of flow, such as `m3/h` or `gallons per minute`, that a text mentions."""
    text = tidy(text)[:_LONGEST_TEXT]
    return [_as_written(text[start:end]) for start, end in _flows(text)]


def _is_known(text: str) -> bool:
    # These are words of ordinary text more often than units.
    is_word = text.lower() in ("in", "an", "tag", "mo", "ore", "lit", "te", "w", "j", "pa")
    return parse(text).is_known and (not is_word or text in ("Pa", "W", "J"))


def _is_flow(text: str) -> bool:
    unit = parse(_as_written(text))
    measures = sum(not factor.is_label for factor in unit.factors)
    return unit.is_known and unit.has_amount and unit.is_per_time and measures == 2


def _as_written(text: str) -> str:
    """In a name such as `inflow_m3_h`, the last underscore stands for the stroke."""
    top, _, bottom = text.rpartition("_")
    is_period = bottom.lower() in words.PERIODS or bottom.lower() == "m"
    has_stroke = re.search(r"(?i)/|(?:^|[_ ])(?:per|pro)$", top)
    return f"{top}/{bottom}" if top and is_period and not has_stroke else text


def _flows(text: str) -> Iterator[tuple[int, int]]:
    """The longest runs of words that are units of flow."""
    spans, first = [found.span() for found in _WORD.finditer(text)], 0
    while first < len(spans):
        for last in reversed(range(first, min(first + _MOST_WORDS, len(spans)))):
            start, end = spans[first][0], spans[last][1]
            candidate = text[start:end].rstrip(".")
            if candidate.count("(") > candidate.count(")") and text[end : end + 1] == ")":
                candidate += ")"
            is_whole = candidate.count("(") == candidate.count(")") and "[" not in candidate
            if is_whole and not _has_loose_end(candidate) and _is_flow(candidate):
                yield start, start + len(candidate)
                first = last
                break
        first += 1


def _has_loose_end(candidate: str) -> bool:
    """Whether it begins or ends with a word that a unit may have, but that belongs elsewhere."""
    return bool(re.search(r"(?i)^(?:of|actual)\b|[\s_(](?:of|actual|10+)\)?$", candidate))


def _bracketed(text: str) -> tuple[str, str] | None:
    inside = [found for found in _BRACKETS.finditer(text) if _is_known(found[1])]
    # `(15 min)` and `(min)` beside a flow say something about the sampling.
    best = max(inside, key=lambda found: parse(found[1]).has_amount, default=None)
    if best is None:
        return None
    name = _without(text, *best.span())
    if not parse(best[1]).has_amount and any(_flows(name)):
        return None
    rivals = [it for it in flow_units_in(name) if parse(it) != parse(best[1])]
    return name, " or ".join([best[1], *rivals]) if _is_flow(best[1]) else best[1]


def _unbracketed(text: str) -> tuple[str, str] | None:
    for start, end in _flows(text):
        around = (it for it in _BRACKETS.finditer(text) if it.start() < start and end < it.end())
        if bracket := next(around, None):
            rest = _without(bracket[1], start - bracket.start(1), end - bracket.start(1))
            is_whole_unit = not rest or _REMARKS.fullmatch(rest) or rest.lower() == "in"
            unit = _as_written(text[start:end]) if is_whole_unit else bracket[1]
            return _without(text, *bracket.span()), unit
        name = _without(text, start, end)
        if _POWER_OF_TEN.match(text, start) and not re.search(r"(?i)\bin\W$", text[:start]):
            return name, text  # the number in `FI 100 m3/h` may be a part of the tag
        if more := re.match(r" ?/ ?\w+| per \w+", text[end:]):
            return _without(text, start, end + more.end()), text[start : end + more.end()]
        return name, _as_written(text[start:end])
    return _trailing(text)


def _trailing(text: str) -> tuple[str, str] | None:
    """A unit at the end, as in `level_%`, `Level in mm`, `price €/t` or `Flow-m3/h`."""
    for word in list(_WORD.finditer(text))[-_MOST_WORDS:]:
        if _ends_a_heading(text[: word.start()], text[word.start() :]):
            return _without(text, word.start(), len(text)), text[word.start() :]
    for joint in _JOINT.finditer(text):
        if _is_flow(text[joint.start() :]):
            return text[: joint.start()].rstrip("-./"), _as_written(text[joint.start() :])
    return None


def _ends_a_heading(name: str, tail: str) -> bool:
    unit = parse(tail)
    if not _is_known(tail) or re.search(r"(?i)[\[({<]|^(?:in|of)[ _]|^\d", tail):
        return False
    if len(tail) == 1 and tail.isupper() and not re.search(r"(?i)(?:\bin |[_,] ?)$", name):
        return bool(name) and tail == "L"  # `T` and `Product G` are names
    if sum(factor.power > 0 and not factor.is_label for factor in unit.factors) > 1:
        return False
    is_level = len(unit.factors) == 1 and unit.factors[0].name in _LEVELS
    is_price = unit.factors[0].is_label and "/" in tail
    return unit.has_amount or is_price or (is_level and (bool(name) or tail == "%"))


def _suspect(text: str) -> tuple[str, str] | None:
    """What is not understood, but has the form or the place of a unit."""
    for found in _BRACKETS.finditer(text):
        if _looks_like_a_unit(found[1], is_square=found[0][0] == "["):
            return _without(text, *found.span()), found[1]
    half_known = re.search(r"(?<=[\s_])([^\s_/]+)(?: ?/ ?| per )([^\s_/]+)$", text)
    if half_known:
        is_symbol = "/" in half_known[0] and half_known[2].lower() in ("s", "min", "h", "hr", "d")
        if is_symbol or parse(half_known[1]).has_amount:
            return _without(text, *half_known.span()), half_known[0]
    return None


def _looks_like_a_unit(text: str, is_square: bool) -> bool:
    if _REMARKS.fullmatch(text) or text in _SIGNALS:
        return False
    unit = parse(text)
    # Square brackets are kept for units, so a word in them is one even if it is not known here.
    return bool(
        (is_square and _OWN_SYMBOL.fullmatch(text))
        or _RATIO.fullmatch(text)
        or _ACRONYM.fullmatch(text)
        or "%" in text
        or unit.has_amount
        or (unit.is_per_time and unit.unknown)
        or (unit.scale != 1 and not unit.factors)
    )


def _with_modifiers(name: str, unit: str) -> tuple[str, str]:
    """Move to the unit what changes it from elsewhere: `Inflow (x1000) [l/h]`, `Imperial flow`."""
    brackets = [(found.span(), found[1]) for found in _BRACKETS.finditer(name)]
    loose = [
        (found.span(), found[0])
        for found in _WORD.finditer(_BRACKETS.sub(lambda it: " " * len(it[0]), name))
        if found[0].lower() in (*_NATIONS, *words.SCALES) or re.fullmatch("[x×]10+", found[0])
    ]
    for span, modifier in sorted(brackets + loose, reverse=True):
        plain = modifier.lower().removeprefix("in ")
        changed = parse(f"{plain} {unit}")
        is_modifier = not parse(plain).factors or plain in (*words.QUALIFIERS, "normal", "standard")
        if is_modifier and changed != parse(unit) and changed.unknown == parse(unit).unknown:
            name, unit = _without(name, *span), f"{plain} {unit}"
    return name, unit


def _without(text: str, start: int, end: int) -> str:
    name = re.sub(r"[\s_]+in[\s_]*$", "", text[:start]) + text[end:]
    return name.strip(" _,/-")
