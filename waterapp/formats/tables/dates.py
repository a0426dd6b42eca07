"""One date as people write it."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

from waterapp.formats.tables.reading import Cell, spelt

# English, French, German, Italian, Spanish and Portuguese, without accents.
_MONTH_NAMES = (
    "january janvier januar janner gennaio enero janeiro",
    "february fevrier februar febbraio febrero fevereiro",
    "march mars marz mrz marzo marco",
    "april avril aprile abril",
    "may mai maggio mayo maio",
    "june juin juni giugno junio junho",
    "july juillet juli luglio julio julho",
    "august aout agosto",
    "september septembre settembre septiembre setembro",
    "october octobre oktober ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember dicembre diciembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CLOCK = re.compile(
    r"(?:^|[t ,]) ?(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?(am|pm)?"
    r" ?(z|[a-z]{3,4}|(?:utc|gmt)?[-+]\d\d:?\d*)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.m年 ] ?(\d\d?)(?: ?[-/.月 ] ?(\d\d?))?[.月日]?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_MONTH_YEAR = re.compile(r"(\d\d?)(?:--?|/)(\d{4})")
_ISO = re.compile(r"(\d{4})-(\d\d)-(?!00)(\d\d)(?:[T ](\d\d):(\d\d)(?::\d\d)?)?", re.ASCII)
_PACKED = re.compile(r"([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)")
_PACKED_CLOCK = re.compile(r"(.{8,}?)[t ,/_:-] ?([01]\d|2[0-4])([0-5]\d)(?:[0-5]\d)?z?")
_CLOCK_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?)[ _]+(.{6,})")
_WEEK = re.compile(r"(\d{4})-?w(\d\d?)")
_TOKEN = re.compile(r"\d+|[a-z]+")
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de"}
_DECIMAL = re.compile(r"\d+\.\d+")


class Written(NamedTuple):
    """A date before its doubts are settled. Where `either_way`, day and month may be swapped."""

    year: int
    month: int
    day: int
    minute: int = 0
    either_way: bool = False
    short_year: bool = False
    utc: bool = False


def folded(cell: Cell) -> str:
    """Text to compare, without letter case, accents or stray spaces."""
    text = spelt(cell)
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return " ".join(text.casefold().split())


def month_named(cell: Cell) -> int | None:
    return _MONTHS.get(folded(cell).rstrip("."))


def minute_of_day(cell: Cell) -> int | None:
    clock = _CLOCK.match(folded(cell))
    return _minute(clock) if clock else None


def written_date(cell: Cell) -> Written | None:
    """The date in a cell. Bare numbers are not dates here: only a whole column shows that."""
    if not isinstance(cell, str) or not 5 <= len(cell) <= 60 or _DECIMAL.fullmatch(cell):
        return None
    if iso := _ISO.fullmatch(cell):
        year, month, number, hour, minute = map(int, iso.groups("0"))
        return Written(year, month, number, hour * 60 + minute)
    text = _WEEKDAY.sub("", folded(cell).replace("–", "-"))
    if turned := _CLOCK_FIRST.fullmatch(text):
        text = f"{turned[2]} {turned[1]}"
    clock = _CLOCK.search(text) if ":" in text else None
    if clock is None:
        day = _day(text)
        if day is None and (packed := _PACKED_CLOCK.fullmatch(text)):
            day = _day_before_clock(packed[1])
            return day and day._replace(minute=int(packed[2]) * 60 + int(packed[3]))
        return day
    day = _day_before_clock(text[: clock.start()])
    utc = clock[4] in ("z", "utc", "+00:00")
    return day and day._replace(minute=_minute(clock), utc=utc)


def is_date(cell: Cell) -> bool:
    return written_date(cell) is not None


def _day_before_clock(text: str) -> Written | None:
    """Before a time of day, even a bare number is a date."""
    packed = _PACKED.fullmatch(text := text.rstrip(" ,"))
    return Written(int(packed[1]), int(packed[2]), int(packed[3])) if packed else _day(text)


def _minute(clock: re.Match[str]) -> int:
    hour = int(clock[1])
    if clock[3]:
        hour = hour % 12 + (12 if clock[3] == "pm" else 0)
    return hour * 60 + int(clock[2])


def _day(text: str) -> Written | None:
    if found := _YEAR_FIRST.fullmatch(text):
        if found[3] is None and (" " in text or not 1 <= int(found[2]) <= 12):
            return None  # two numbers, or a year such as 1990/91
        # GRDC writes a month as its day 00.
        return Written(int(found[1]), int(found[2]), int(found[3] or 1) or 1)
    if found := _YEAR_LAST.fullmatch(text):
        if found[2] == " ":
            return None
        return Written(int(found[4]), int(found[3]), int(found[1]), 0, True, len(found[4]) == 2)
    if found := _MONTH_YEAR.fullmatch(text):
        return Written(int(found[2]), int(found[1]), 1)
    if found := _WEEK.fullmatch(text):
        try:
            monday = date.fromisocalendar(int(found[1]), int(found[2]), 1)
        except ValueError:
            return None
        return Written(monday.year, monday.month, monday.day)
    return _with_month_name(text)


def _with_month_name(text: str) -> Written | None:
    tokens = [token for token in _TOKEN.findall(text) if token not in _FILLERS]
    words = [token for token in tokens if token.isalpha()]
    numbers = [token for token in tokens if not token.isalpha()]
    if len(words) != 1 or words[0] not in _MONTHS or len(numbers) not in (1, 2):
        return None
    year = numbers.pop(0 if len(numbers[0]) == 4 else -1)
    if len(year) not in (2, 4) or (numbers and len(numbers[0]) > 2):
        return None
    day = int(numbers[0]) if numbers else 1
    return Written(int(year), _MONTHS[words[0]], day, short_year=len(year) == 2)
