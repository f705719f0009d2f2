"""Dates in numbers or with the month's name.

A date is read without deciding between day-first and month-first; that takes the whole column.
"""

import re
import unicodedata
from datetime import date
from functools import lru_cache

ORDERS = ("dmy", "mdy", "ymd")
DAY = 86_400
EPOCH = date(1970, 1, 1).toordinal()

Days = tuple[int | None, int | None, int | None]  # since 1970, in each of ORDERS

_MONTH_NAMES = [
    "january januar janvier janv enero ene gennaio gen januari janeiro janner",
    "february februar fevrier fevr febrero febbraio februari fevereiro",
    "march marz mrz maerz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(4 if name.startswith("jui") else 3, len(name) + 1)
}
FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|at|um|of|de|uhr)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|\([月火水木金土日]\)|(?<=\d) ?(?:г|r)\.$"
)


@lru_cache(maxsize=20_000)
def read_date(text: str) -> Days | None:
    """A date without a time of day, under each order of day, month and year that fits it."""
    text = re.sub("[년월일]", " ", text)
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    bare = FILLER.sub(" ", bare.lower()).strip(" ,.-_")
    if era := re.match(r"(?:令和|r)(\d{1,2})(?=[年./])", bare):
        bare = str(2018 + int(era[1])) + bare[era.end() :]
    if re.fullmatch(r"(19|20)\d{6}", bare, re.ASCII):
        bare = f"{bare[:4]}-{bare[4:6]}-{bare[6:]}"
    parts = re.findall(r"[0-9]+|[a-z]+", bare)
    if len(parts) != 3 or re.search(r"[^0-9a-z\s,./年月日_-]", bare):
        return None
    days = [_day_number(dict(zip(order, parts, strict=True))) for order in ORDERS]
    if len(parts[0]) == 4 and parts[0].isdigit():
        days = [days[2]] * 3
    elif parts[1].isalpha():  # 02-Mar-26 is day first wherever it is written
        days = [days[0]] * 3
    elif parts[0].isalpha():
        days = [days[1]] * 3
    return None if days == [None] * 3 else (days[0], days[1], days[2])


def _day_number(parts: dict[str, str]) -> int | None:
    month = _MONTHS.get(parts["m"], parts["m"])
    try:
        year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
        day = date(year, int(month), int(parts["d"]))
    except (ValueError, OverflowError):
        return None
    return day.toordinal() - EPOCH if 1900 <= year <= 2200 and len(parts["d"]) <= 2 else None
