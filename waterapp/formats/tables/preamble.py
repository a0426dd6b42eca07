"""What the text above a table declares: its unit, its station, its codes and its missing values."""

import re

from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.headings import is_units, words
from waterapp.formats.tables.units import is_unit, units_in_title, water_unit

_STATION = (
    r"(station|site|gauge|gage) ?name|sname|stationsname|nom (de la )?station",
    r"station|site|gauge|gage|messstelle|pegel|estacion|estacao|stazione|messstellen name",
    r"(station|site|gauge|gage) ?(id|no|number)|sanr|grdc no",
)
_ZRXP_FIELD = re.compile(r"(SNAME|SANR|CUNIT)(.+)")
_MISSING = re.compile(
    r"missing|no[ _-]?data|no value|rinval|invalid|fill[ _]?value|not available|\bgaps?\b|fehlwert"
    r"|fehlend|lucke|ausfall|manquant|lacune|sin dato|faltante|ausente|mancant|ontbrekend|saknas"
)
_NUMBER = re.compile(r"(?<![\d.])(?<!\d[-/:])-?\d+(?:[.,]\d+)?(?![\d%]|[-/:]\d| %)")
_DEFINES = re.compile(
    r"(indicated|denoted|marked|represented|coded|shown|given|flagged|set|written) (by|as|with|to)"
    r"|indicates|denotes|means|marks|\b(code|marker|flag|indicator)\b|rinval|fill[ _]?value"
)


def _fields(titles: list[str]) -> list[tuple[str, str]]:
    """Each label and its value, from lines such as "Unit: m³/s" and "station, name, Alder"."""
    found = []
    for line in titles:
        if "|*|" in line:
            parts = (_ZRXP_FIELD.fullmatch(part.strip()) for part in line.split("|*|"))
            found += [(part[1].lower(), part[2]) for part in parts if part]
            continue
        for mark in list(re.finditer(r"[:=,;][:=,; ]*", line[:300]))[:2][::-1]:
            found.append((words(line[: mark.start()]), line[mark.end() :].strip()))
    return [(label, value) for label, value in found if value]


def station(titles: list[str]) -> str | None:
    """Its name, or else its number."""
    fields = _fields(titles)
    for pattern in _STATION:
        for label, value in fields:
            if re.fullmatch(pattern, label) and not re.match(r"\w+, ", value):
                return " ".join(value.split())[:80]
    return None


def title_unit(titles: list[str]) -> str | None:
    """A line that is labelled as the unit outweighs units that are only mentioned."""
    stated = [
        unit
        for label, value in _fields(titles)
        if is_units(label)
        for unit in ([value] if water_unit(value) else units_in_title(value))
        or [value] * is_unit(value)
    ]
    units = stated or [unit for line in titles for unit in units_in_title(line)]
    spellings = {water_unit(unit) or unit: unit for unit in units}
    # Several units make a spelling that cannot be converted, so that the user is asked.
    return " or ".join(spellings.values()) or None


def legend(titles: list[str], heading: str) -> dict[str, tuple[str, str]]:
    """By code, the name and unit in a title such as "Discharge (m3/s) (PARAM = 1)"."""
    entry = rf"(?i)(?:and |et )?(\w[^(),]*?) ?\(([^()]+)\) ?\({re.escape(heading)} ?= ?(\w+)\)"
    return {
        code: (name, unit) for line in titles for name, unit, code in re.findall(entry, line[:500])
    }


def declared_markers(lines: list[str]) -> set[float]:
    """The numbers that are said to stand for no value. "Missing days: 12" is only a count."""
    found = set()
    for line in lines:
        for text in folded(line[:500]).replace("−", "-").split("|"):
            if not (word := _MISSING.search(text)):
                continue
            after = [n for n in _NUMBER.finditer(text) if 0 <= n.start() - word.end() < 45]
            before = [n for n in _NUMBER.finditer(text) if 0 <= word.start() - n.end() < 25]
            for number in after[:1] + before[-1:]:
                words_between = text[
                    min(word.start(), number.end()) : max(word.end(), number.start())
                ]
                defined = _DEFINES.search(words_between) or re.match(r" ?= ?[a-z]", words_between)
                if defined or re.fullmatch(r"-.*|9{3,}([.,][09]+)?|99[.,]9+|8{4,}", number[0]):
                    found.add(float(number[0].replace(",", ".")))
                    break
    return found
