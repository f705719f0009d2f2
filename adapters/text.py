"""From bytes to text, in the encodings that plants' programs save.

General-purpose detectors guess badly on a file of digits with two foreign words in it, so this
decides between the few code pages that matter by rules that hold for short headings.
"""

import codecs
import re
import unicodedata
from typing import NamedTuple

from adapters.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WESTERN = ("cp1252", "cp850", "mac_roman")  # Excel's CSV for Windows, MS-DOS and Macintosh
_EVERYDAY = "äöüßÄÖÜéèêàâçëîïôûùáíóúñãõåæøÅÆØÉ³²°µ€£–’\xa0"
_JAPANESE_WORD = re.compile("[\u3040-\u30ff]{2}|(?<![A-Za-zÀ-ÿ])[\u4e00-\u9fff]+(?![a-z]{2})")
_NOT_JAPANESE = re.compile("[\ue000-\uf8ff\x80-\x9f]")
_SAMPLE = 200_000


class Decoded(NamedTuple):
    """Text, the name of its encoding, and a warning if that encoding is a guess."""

    text: str
    encoding: str
    warnings: tuple[str, ...] = ()


def decode(content: bytes, place: str, declared: str | None = None) -> Decoded:
    """The text of a file or a reply. A byte order mark counts for more than what is declared."""
    encoding = _marked(content) or declared or _wide(content) or _narrow(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        where = getattr(error, "start", 0)
        if where >= len(content) - 4:
            raise InputError.at(place, "is cut off in the middle of a character") from None
        line = content.count(b"\n", 0, where) + 1
        cause = f"is not {encoding} text; say what it is with the setting `encoding`"
        raise InputError.at(f"{place}, line {line}", cause) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError.at(place, "is not a text file or an Excel workbook")
    return Decoded(text, encoding.removesuffix("-sig"))


def plain_name(cell: object) -> str:
    """A heading or tag without its case, width, accents, spacing and punctuation."""
    text = unicodedata.normalize("NFKD", str(cell)).casefold()
    return "".join(letter for letter in text if letter.isalnum())


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark: digits and separators leave every other byte zero."""
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if (
        max(even, odd) < len(content[:4000]) / 5
        or min(even, odd) > max(even, odd) / 4
        or not content
    ):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _narrow(content: bytes) -> str:
    if content.isascii():
        return "iso2022_jp" if b"\x1b$B" in content else "utf-8"
    if _as(content, "utf-8") is not None:
        return "utf-8"
    # EUC-JP goes first: its bytes are often valid Shift JIS, but seldom the other way round.
    for encoding in ("euc_jp", "cp932"):
        if _reads_as_japanese(content, encoding):
            return encoding
    texts = {name: text for name in _WESTERN if (text := _as(content, name)) is not None}
    return max(texts, key=lambda name: sum(map(texts[name][:_SAMPLE].count, _EVERYDAY)))


def _reads_as_japanese(content: bytes, encoding: str) -> bool:
    """An accented letter and the letter after it also make a kanji, but one inside a Latin word."""
    text = (_as(content, encoding) or "")[:_SAMPLE]
    words = _JAPANESE_WORD.findall(text)
    all_high = any(word.encode(encoding)[1] > 0x7F or len(word) > 1 for word in words)
    return all_high and not _NOT_JAPANESE.search(text)


def _as(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None
