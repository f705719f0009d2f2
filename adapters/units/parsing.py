"""From the text of a unit to a product of powers. Nothing here loads pint."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from adapters.units import vocabulary as words

LONGEST_UNIT = 80
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_NUMBER = re.compile(r"[x×]?(?:10\^(?P<ten>-?\d)|1e\+?(?P<e>\d)|(?P<plain>10[0,']{0,11}))s?")
_POWER = re.compile(r"(?P<word>.*?[^\d^-])(?:\^?(?P<up>[23])|\^?(?P<down>-[123]))")
_CUBIC = ("cubic", "cu", "cub")
_SQUARE = ("square", "sq")


class UnitError(Exception):
    """The cause, worded to follow the place in a message.

    If the unit `is_unclear`, the caller should add how to declare it. Otherwise it is understood,
    and declaring another would only misread the values.
    """

    def __init__(self, cause: str, is_unclear: bool = True) -> None:
        super().__init__(cause)
        self.is_unclear = is_unclear


@dataclass(frozen=True)
class Factor:
    """One word of a unit. `name` is pint's, or else a label that must cancel, such as `EUR`."""

    name: str
    power: int = 1
    is_label: bool = False


@dataclass(frozen=True)
class Unit:
    """A parsed unit. One with a `doubt` has two meanings, which the doubt gives."""

    factors: tuple[Factor, ...]
    scale: float = 1.0
    doubt: str | None = None
    assumptions: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()  # its words that are in no vocabulary

    def __mul__(self, other: "Unit") -> "Unit":
        return Unit(
            self.factors + other.factors,
            self.scale * other.scale,
            self.doubt or other.doubt,
            self.assumptions + other.assumptions,
            self.unknown + other.unknown,
        )

    def __pow__(self, power: int) -> "Unit":
        factors = tuple(replace(factor, power=factor.power * power) for factor in self.factors)
        return replace(self, factors=factors, scale=self.scale**power)

    @property
    def is_known(self) -> bool:
        """Whether it has a word, and each of its words is in the vocabulary."""
        return bool(self.factors) and not self.unknown

    @property
    def has_amount(self) -> bool:
        """Whether it counts a volume, a mass or moles."""
        amounts = (*words.AMOUNTS.values(), "long_ton", "kiloimperial_gallon")
        return any(it.power == 3 or (it.power == 1 and it.name in amounts) for it in self.factors)

    @property
    def is_per_time(self) -> bool:
        """Whether it is divided by a period."""
        return any(it.power == -1 and it.name in words.PERIODS.values() for it in self.factors)


def tidy(text: str) -> str:
    """Text with plain digits, strokes and minus signs in place of typographic ones."""
    text = re.sub("(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda it: "^" + it[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    return text.translate({0x2212: "-", 0x2215: "/", 0x2044: "/", 0x2019: "'"}).strip()


@lru_cache(maxsize=4096)
def parse(text: str) -> Unit:
    """Any text has a reading: words that are not understood become labels."""
    if len(text) > LONGEST_UNIT:
        return _unknown(text)
    in_capitals = text.isupper()
    top, *bottoms = _spelled_out(text).split("/")
    top_words, unit = top.split(), Unit(())
    for bottom in bottoms:
        own = bottom.split()
        # A remark at the end, as in `gal/min, imperial` or `m3/h x1000`, is about the amount.
        while len(own) > 1 and (own[-1].lower() in words.QUALIFIERS or _scale(own[-1])):
            top_words.insert(0, own.pop())
        unit *= _denominator(own, in_capitals) ** -1
    return _with_minutes(_product(top_words, in_capitals) * unit)


def _spelled_out(text: str) -> str:
    """The text with single words and strokes in place of phrases and short forms."""
    text = re.sub(r"(?<=[^\W\d_])[\u0301\u0300]", "", unicodedata.normalize("NFD", tidy(text)))
    text = unicodedata.normalize("NFC", text).replace("**", "^")
    text = re.sub(r"[\s_()\[\]·*]+|,(?!\d)", " ", text).strip()
    for phrase, word in words.PHRASES.items():
        text = re.sub(phrase, word, text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[^\W\d])\.|(?<=[23])\.", " ", text)  # `cu.ft.` and `m3.h-1`
    text = re.sub(r"(?i)\b[x×] (?=10)", "x", text)
    text = re.sub(r"(?<![\w^])(x?10+)(?=[^\W\des])", r"\1 ", text)  # `1000l`
    return " ".join(words.SHORT_FORMS.get(word.lower(), word) for word in text.split())


def _denominator(written: list[str], in_capitals: bool) -> Unit:
    """What follows a stroke. It may count its period, as in `m3/15min`."""
    counted = re.fullmatch(r"([1-9]\d{0,3}) ?(\D+)", " ".join(written))
    if counted:
        return Unit((), int(counted[1])) * _product(counted[2].split(), in_capitals)
    return _product(written, in_capitals) if written else _unknown("/")


def _product(written: list[str], in_capitals: bool) -> Unit:
    """Words that multiply. Qualifiers and scales may stand before or after what they change."""
    unit, qualifiers = Unit(()), []
    for word, power in _with_powers(written):
        key = word.lower()
        if scale := _scale(word):
            unit *= Unit((), scale)
        elif len(written) > 1 and (key in words.QUALIFIERS or key in words.REFERENCE_STATES):
            qualifiers.append(key)
        elif key not in ("of", "actual"):
            unit *= _word(word, in_capitals) ** power
    for qualifier in qualifiers:
        unit = _qualified(unit, qualifier)
    return unit


def _with_powers(written: list[str]) -> Iterator[tuple[str, int]]:
    power = 1
    for word in written:
        if word.lower() in (*_CUBIC, *_SQUARE):
            power = 3 if word.lower() in _CUBIC else 2
        else:
            yield word, power
            power = 1
    if power != 1:
        yield written[-1], 1


def _qualified(unit: Unit, qualifier: str) -> Unit:
    if qualifier in words.REFERENCE_STATES:
        is_volume = unit.has_amount and unit.factors[0].name not in words.MASSES.values()
        return unit * (_at_state(qualifier) if is_volume else _unknown(qualifier))
    renamed = words.QUALIFIERS[qualifier]
    if not unit.factors or unit.factors[0].name not in renamed:
        return unit * _unknown(qualifier)
    first = unit.factors[0]
    if first.name == "metric_ton" and qualifier != "metric" and not unit.assumptions:
        # `UK t/h` is likelier to be tonnes in Britain than long tons.
        return unit * _unknown(qualifier) if qualifier in ("uk", "us") else _renamed(unit, renamed)
    return _renamed(unit, renamed)


def _renamed(unit: Unit, renamed: dict[str, str]) -> Unit:
    first, *others = unit.factors
    return replace(
        unit, factors=(replace(first, name=renamed[first.name]), *others), assumptions=()
    )


def _word(word: str, in_capitals: bool) -> Unit:
    key = word.lower()
    if found := _with_m_or_n(word, in_capitals) or _money(word):
        return found
    for singular in (key, key.removesuffix("s")):
        # The plural of a symbol is `lbs` or `hrs`, but `ms` and `ts` are something else.
        if singular in words.WORDS and (singular == key or len(singular) > 1):
            name = words.WORDS[singular]
            assumption = words.ASSUMPTIONS.get(singular) or words.CALENDAR.get(name)
            return Unit((Factor(name),), assumptions=(assumption,) if assumption else ())
    if found_power := _POWER.fullmatch(word):
        base = _word(found_power["word"], in_capitals)
        if base.is_known:
            return base ** int(found_power["up"] or found_power["down"])
    return _unknown(word)


def _with_m_or_n(word: str, in_capitals: bool) -> Unit | None:
    """Historians write units in any case, so case counts only where it tells mega from milli."""
    key = word.lower().replace("^", "")
    rest = key[1:].removesuffix("s")
    if key[:2] == "mm" and key[2:].removesuffix("s") in words.ROMAN_PREFIXED:
        return Unit((), 1e6) * _word(key[2:], False)
    if key[:1] == "m" and rest in words.ROMAN_PREFIXED:
        return _two_meanings(word, rest, f"thousand {rest}", f"million {rest}")
    if key == "ml" and word[0] == "M":
        if word == "ML" and in_capitals:
            return _two_meanings(word, "l", "millilitres", "megalitres")
        return _word("megaliter", False)
    if word == "Mg":
        return _word("t", False)
    if word == "MG":
        return _two_meanings(word, "gal", "mg", "million gal")
    if word == "Mt":
        return _two_meanings(word, "t", "metric tons", "million t")
    if key == "mm3" and word[0] == "M":
        return _two_meanings(word, "m3", "thousand m3", "million m3")
    if key in ("nm3", "ncm", "nl", "nml", "sm3", "scm", "sl", "scf", "scc", "knm3", "ksm3"):
        state, volume = key.removeprefix("k")[0], key.removeprefix("k")[1:]
        amount = Unit((), 1e3 if key[0] == "k" else 1) * _word(volume.replace("cm", "m3"), False)
        return amount * _at_state("normal" if state == "n" else "standard")
    return None


def _two_meanings(word: str, base: str, first: str, second: str) -> Unit:
    return replace(_word(base, False), doubt=f"{word} can mean {first} or {second}")


def _at_state(qualifier: str) -> Unit:
    return Unit((Factor(words.REFERENCE_STATES[qualifier], is_label=True),))


def _money(word: str) -> Unit | None:
    for prefix, scale in (("", 1.0), ("k", 1e3), ("mm", 1e6), ("m", 1e6), ("t", 1e3)):
        rest = word.lower().removeprefix(prefix)
        code = words.CURRENCY_SIGNS.get(rest, rest.upper())
        if code in words.CURRENCY_CODES or code in words.SHARED_SIGNS:
            unit = Unit((Factor(code, is_label=True),), scale)
            if prefix == "m" and code in ("$", "USD"):
                return replace(unit, doubt=f"{word} can mean thousand {code} or million {code}")
            return unit
    return None


def _with_minutes(unit: Unit) -> Unit:
    """`l/m` is litres per minute. A larger amount may as well be per month or per metre."""
    if len(unit.factors) != 2 or unit.factors[1] != Factor("meter", -1) or not unit.has_amount:
        return unit
    per_minute = replace(unit, factors=(unit.factors[0], Factor("minute", -1)))
    if unit.factors[0].name in ("liter", "milliliter", "gallon", "imperial_gallon", "cubic_foot"):
        return per_minute
    return replace(per_minute, doubt="m can mean a minute or a month")


def _scale(word: str) -> float | None:
    if found := _NUMBER.fullmatch(word.lower()):
        if found["plain"]:
            return float(re.sub(r"\D", "", found["plain"]))
        return 10.0 ** int(found["ten"] or found["e"])
    return words.SCALES.get(word.lower())


def _unknown(word: str) -> Unit:
    label = word.lower().removesuffix("s") or word  # `drums/d` fits a plan in `drum`
    return Unit((Factor(label, is_label=True),), unknown=(word,))
