"""Units of water as headers spell them."""

import re
from typing import NamedTuple

from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.reading import Cell

AS_THEY_ARE = "none"
"""The unit of prices and shares, which are not converted, and are averaged rather than added."""
UNITS = ("m3", "ML", "Mm3", "acre-ft", "m3/s", "L/s", "ML/day", "cfs", "MGD")

_CUBIC_FOOT, _GALLON, _DAY = 0.3048**3, 0.003785411784, 86400
_VOLUMES = {
    r"m3|cum|cubicmet(er|re)s?": 1.0,
    r"l|lit(er|re)s?": 1e-3,
    r"kl": 1.0,
    r"ml|megalit(er|re)s?|dam3": 1e3,
    r"mm3|hm3|mcm|gl|gigalit(er|re)s?": 1e6,
    r"km3|bcm": 1e9,
    r"ac(re)?f(ee|oo)?t|af": 43560 * _CUBIC_FOOT,
    r"taf|kaf": 43560e3 * _CUBIC_FOOT,
    r"maf": 43560e6 * _CUBIC_FOOT,
    r"ft3|cuft|cf|cubicf(ee|oo)t": _CUBIC_FOOT,
    r"(us)?gal(lons?)?": _GALLON,
    r"mg|mgal": 1e6 * _GALLON,
}
_SECONDS = {
    r"s|sec|second": 1,
    r"min|minute": 60,
    r"h|hr|hour": 3600,
    r"d|day": _DAY,
    r"wk|week": 7 * _DAY,
    r"y|yr|year|a|annum": 365.25 * _DAY,
}
_SHORT = {
    "cumec": "m3/s", "cumecs": "m3/s", "cms": "m3/s", "m3s": "m3/s", "m3sec": "m3/s",
    "m3d": "m3/d", "m3h": "m3/h", "m3day": "m3/d", "lps": "l/s", "ls": "l/s", "mld": "ml/d",
    "mlday": "ml/d", "cfs": "ft3/s", "cusec": "ft3/s", "cusecs": "ft3/s", "ft3s": "ft3/s",
    "mgd": "mg/d", "gpm": "gal/min", "gpd": "gal/d", "afd": "af/d", "afy": "af/y",
}  # fmt: skip
_MULTIPLES = {
    r"x?(1,?000,?000|106|10e6|1e6|millions?(of)?|mio|mln)": 1e6,
    r"x?(1,?000s?|103|1e3|'000|thousands?(of)?)": 1e3,
    r"x?(109|1e9|billions?(of)?)": 1e9,
    r"": 1.0,
}
_MONEY = re.compile(r"[$€£¥]|\b[mk]?(eur|usd|gbp|aud|cad|chf)\b|\b(price|cost|tariff)s?\b")
_OTHER = re.compile(
    r"mm|cm|m|km|in|inch(es)?|ft|feet|%|[kmg]wh?|°?[cf]|km2|ha|m ?a[so][ld]"
    r"|(in )?(thousands?|millions?|[x×] ?10\S*|'?000s?)"
    r"|.*(/ ?(s|sec|h|d|day|week|month|yr|year|l|km2|ha)|\bm3|\bft3)\b.*"
)
_BRACKETS = re.compile(r"[(\[{（［]([^()\[\]{}（）［］]*)[)\]}）］]")


class WaterUnit(NamedTuple):
    cubic_metres: float
    seconds: float | None = None
    """None for a volume, which is that of the row's own period."""
    monthly: bool = False
    """A volume for each month, however long the month is."""


def water_unit(spelling: Cell) -> WaterUnit | None:
    text = re.sub(r"[ _]per[ _]| an? (?=day|week|month|year)", "/", folded(spelling))
    text = re.sub(r"[ .·*]?(s|d|day)\^?[-−]1$", r"/\1", text.strip("()[]{} "))
    text = re.sub(r"[-\s_^.*·]", "", text).replace("×", "x")
    for prefix, multiple in _MULTIPLES.items():
        if found := re.match(prefix, text):
            rest = text[found.end() :]
            volume, per, time = _SHORT.get(rest, rest).partition("/")
            size, seconds = _looked_up(volume, _VOLUMES), _looked_up(time, _SECONDS)
            monthly = time in ("month", "mon", "mo", "mth")
            if size and (seconds or monthly or not per or time == "period"):
                return WaterUnit(size * multiple, seconds, monthly)
    return None


def _looked_up(word: str, sizes: dict[str, float]) -> float | None:
    return next((size for names, size in sizes.items() if re.fullmatch(names, word)), None)


def is_money(text: Cell) -> bool:
    return bool(_MONEY.search(folded(text).replace("_", " ")))


def is_unit(cell: Cell) -> bool:
    """Whether a cell is a unit of any kind, known or not, and nothing else."""
    text = folded(cell).strip("()[] ")
    if "(" in text or "[" in text or len(text) > 40:
        return False
    priced = is_money(text) and not re.search("price|cost|tariff", text)
    other = _OTHER.fullmatch(text) and (" " not in text or not _trailing_unit(text))
    return bool(water_unit(text) or priced or other)


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Splits "Lake (m³/s)". "lake_cfs" keeps its whole name, which is one word."""
    for found in _BRACKETS.finditer(heading):
        inside = found[1].strip()
        if unit := inside if is_unit(inside) else _trailing_unit(inside):
            name = " ".join(f"{heading[: found.start()]} {heading[found.end() :]}".split())
            return name.strip("_,") or heading, unit
    if unit := _trailing_unit(heading):
        name = heading[: -len(unit)]
        if name.endswith("_"):
            return heading, unit
        return re.sub(r"(?i)[ ,:/-]*( in)?[ ,:/-]*$", "", name) or heading, unit
    return heading, None


def _trailing_unit(text: str) -> str | None:
    text = text[-60:]
    starts = [0, *(found.end() for found in re.finditer(r"[ _,]+", text))]
    for before, start in zip([0, *starts], starts, strict=False):
        # "Canal L" is a name.
        if len(text) - start > 1 and water_unit(text[start:]):
            # "imp gal" and "100 m3" are kept whole, to be refused rather than misread.
            scaled = re.fullmatch(
                r"(imp\w*|uk|hundreds?|[x×]? ?10[0^e]\d*)\W*", folded(text[before:start])
            )
            return text[before if scaled else start :]
    return None


def units_in_title(title: str) -> list[str]:
    """The units that a title gives to the table. "Capacity 90 Mm³" gives none."""
    found = []
    for phrase in re.split(r"[()\[\]:;=]|,(?!\d)|\.(?: |$)| - ", title[:300]):
        words = phrase.split()
        spans = [(a, b) for a in range(len(words)) for b in range(min(a + 5, len(words)), a, -1)]
        for start, end in spans:
            unit = " ".join(words[start:end])
            if len(unit) > 1 and water_unit(unit):
                if not (start and re.fullmatch(r"[\d.,]+", words[start - 1])):
                    found.append(unit)
                break
    return found
