"""Units of water as headers spell them."""

import re
from functools import lru_cache
from typing import NamedTuple

from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.reading import Cell

AS_THEY_ARE = "none"
"""The unit of prices and shares, which are not converted, and are averaged rather than added."""
UNITS = ("m3", "ML", "Mm3", "acre-ft", "MG", "TAF", "m3/s", "L/s", "ML/day", "cfs", "MGD")

_CUBIC_FOOT, _GALLON, _DAY = 0.3048**3, 0.003785411784, 86400
_METRE = r"met(er|re|ro|ri)s?"
_VOLUMES = {
    rf"m3|cum|cbm|(cubic|cu|kubik|kubieke){_METRE}|{_METRE}(cub(e|o|i|ico|ici)s?|cubed|3)"
    r"|м3|кубм|立方米|立方メートル": 1.0,
    r"l|lit(er|re|ro|ri)s?|л": 1e-3,
    r"kl|kilolit(er|re)s?": 1.0,
    r"ml|megalit(er|re)s?|dam3|tcm|cubicdecamet(er|re)s?": 1e3,
    r"mm3|hm3|mcm|gl|gigalit(er|re)s?|hectometros?cubicos?|cubichectomet(er|re)s?": 1e6,
    r"km3|bcm": 1e9,
    r"ac(re)?f(ee|oo)?t|af": 43560 * _CUBIC_FOOT,
    r"taf|kaf": 43560e3 * _CUBIC_FOOT,
    r"maf": 43560e6 * _CUBIC_FOOT,
    r"f(ee|oo)?t3|cf|cu(bic)?f(ee|oo)?t|pieds?cubes?|pies?cubicos?|pi3": _CUBIC_FOOT,
    r"kcf": 1e3 * _CUBIC_FOOT,
    r"(cfs|secondf(ee|oo)t|cusec)days?|sfd|cfsd": _DAY * _CUBIC_FOOT,
    r"cumecdays?": _DAY,
    r"(us)?gal(lons?)?": _GALLON,
    r"mg|mgal": 1e6 * _GALLON,
}
_SECONDS = {
    r"s|se[cgk]s?|se[cgk][ou]nd[eoia]?[sn]?|sekunti|с|сек|секунду|秒": 1,
    r"min|minut[eo]?s?": 60,
    r"h|hr|hours?|heure|h?ora|stunde|std|uur": 3600,
    r"d|days?|j|jour|dia|giorno|tag|dag|сут|日": _DAY,
    r"wk|weeks?|semaine|semana|settimana|woche": 7 * _DAY,
    r"y|yr|years?|a|annum|an|annee|ann?o|jahr|jaar": 365.25 * _DAY,
}
_MONTH = r"months?|mon|mo|mth|mois|mes|mese|monat|maand"
_PER = r"per|por|par|pro|je|pr|al|na|za|i|в|each|every|a la"
_SPAN = "|".join([*_SECONDS, _MONTH])
_SCALE = (
    r"imp\w*|uk|tens|tenths?|hundreds?|hundredths?|cent\w+|cientos|lakhs?|crores?"
    r"|[x×]? ?10[0^e]\d*"
)
_SHORT = {
    "cumec": "m3/s", "cumecs": "m3/s", "cms": "m3/s", "m3s": "m3/s", "m3sec": "m3/s",
    "m3d": "m3/d", "m3h": "m3/h", "m3day": "m3/d", "lps": "l/s", "ls": "l/s", "mld": "ml/d",
    "mlday": "ml/d", "cfs": "ft3/s", "cusec": "ft3/s", "cusecs": "ft3/s", "ft3s": "ft3/s",
    "mgd": "mg/d", "gpm": "gal/min", "gpd": "gal/d", "afd": "af/d", "afy": "af/y",
    "kcfs": "kcf/s", "secondfeet": "ft3/s", "secondfoot": "ft3/s", "secft": "ft3/s",
    "m3ps": "m3/s", "cmh": "m3/h", "tcmd": "tcm/d",
}  # fmt: skip
_MULTIPLES = {
    r"x?(1,?000,?000|106|10e6|1e6|mill?i?on(s|es|en|i)?(of|de|di)?|milhoesde|mio|mill|mln)": 1e6,
    r"x?(1,?000s?|103|1e3|'000|thousands?(of)?|mil(es|liers|hares)de|tausend|tsd)": 1e3,
    r"x?(109|1e9|billions?(of)?)": 1e9,
    r"": 1.0,
}
_MONEY = re.compile(r"[$€£¥]|\b[mk]?(eur|usd|gbp|aud|cad|chf)\b|\b(price|cost|tariff)s?\b")
_OTHER = re.compile(
    r"mm|cm|m|km|in|inch(es)?|ft|feet|%|[kmg]wh?|°?[cf]|km2|ha|m ?a[so][ld]"
    r"|(in )?(thousands?|millions?|[x×] ?10\S*|'?000s?)"
    r"|.*(/ ?(s|sec|h|d|day|week|month|yr|year|l|km2|ha)|\bm3|\bft3)\b.*"
)
_OTHER_QUANTITY = re.compile(
    r"mm|cm|m|in|inch(es)?|ft|feet|met(er|re)s?|m ?a[so][ld]|m ?(u ?a|u ?m|ngf|snm|ahd)|°?[cf]"
    r"|deg ?[cf]|(mm|in|inches)/\w+|mg/l|[uμ]s/cm|ntu|[kmg]wh?|%"
)
_BRACKETS = re.compile(r"[(\[{（［]([^()\[\]{}（）［］]*)[)\]}）］]")


class WaterUnit(NamedTuple):
    cubic_metres: float
    seconds: float | None = None
    """None for a volume, which is that of the row's own period."""
    monthly: bool = False
    """A volume for each month, however long the month is."""


@lru_cache(maxsize=4096)
def water_unit(spelling: Cell) -> WaterUnit | None:
    # A raised 3 is often lost to a wrong encoding.
    text = re.sub(r"(?<=m)(\ufffd|\?|a3|i¿1⁄2)(?=/)", "3", folded(spelling)[:80].strip("()[]{} "))
    text = re.sub(rf"(?<=.)[-_ ]+({_PER}|an?)[-_ .]+(?=\w)|[每毎∕⁄]", "/", text)
    text = re.sub(r"[ .·*]?(s|sec|h|d|day|yr|a)(\^|\*\*)?[-−]1$", r"/\1", text)
    text = re.sub(r"(?<=3)[ _](?=(s|sec|second)$)", "/", text)
    text = re.sub(r"[-\s_^.*·]", "", text).replace("×", "x")
    for prefix, multiple in _MULTIPLES.items():
        if found := re.match(prefix, text):
            rest = text[found.end() :]
            volume, per, time = _SHORT.get(rest, rest).partition("/")
            size, seconds = _looked_up(volume, _VOLUMES), _looked_up(time, _SECONDS)
            monthly = bool(re.fullmatch(_MONTH, time))
            if size and (seconds or monthly or not per or time == "period"):
                return WaterUnit(size * multiple, seconds, monthly)
    return None


def _looked_up(word: str, sizes: dict[str, float]) -> float | None:
    return next((size for names, size in sizes.items() if re.fullmatch(names, word)), None)


def is_money(text: Cell) -> bool:
    return bool(_MONEY.search(folded(text).replace("_", " ")))


def is_other_quantity(unit: str) -> bool:
    """Whether a unit is plainly that of a level, a depth, a temperature or the like."""
    return bool(_OTHER_QUANTITY.fullmatch(folded(unit).replace(".", "")))


def goes_on(text: Cell) -> bool:
    """Whether text that follows a unit is more of it: "per second", "/km²" or "s-1"."""
    more = rf"/ ?\w|({_PER})[-_ .]+\w|an? ({_SPAN})\b|(s|sec|seconds?|s\W*1|km\W*2)$|[x×*] ?10"
    return bool(re.match(more, folded(text).lstrip("-_,.()[] ").rstrip(".)] ")))


def is_unit(cell: Cell) -> bool:
    """Whether a cell is a unit of any kind, known or not, and nothing else."""
    text = folded(cell).strip("()[] ")
    if "(" in text or "[" in text or len(text) > 40:
        return False
    priced = is_money(text) and not re.search("price|cost|tariff", text)
    other = _OTHER.fullmatch(text) and (" " not in text or not _trailing_unit(text))
    return bool(water_unit(text) or priced or other or is_other_quantity(text))


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Splits "Lake (m³/s)". "lake_cfs" keeps its whole name, which is one word."""
    for found in _BRACKETS.finditer(heading):
        inside = found[1].strip()
        known = is_unit(inside) and not (
            " " in inside and not water_unit(inside) and _in_text(inside)
        )
        if unit := inside if known else _trailing_unit(inside) or _in_text(inside):
            rest = heading[found.end() :]
            if water_unit(unit) and goes_on(rest):
                unit, rest = f"{unit} {rest.strip('()[] ')}", ""
            name = " ".join(f"{heading[: found.start()]} {rest}".split())
            return name.strip("_,") or heading, unit
    if unit := _trailing_unit(heading):
        name = heading[: -len(unit)]
        if name.endswith("_"):
            return heading, unit
        return re.sub(r"(?i)[ ,:/-]*( in)?[ ,:/-]*$", "", name) or heading, unit
    return heading, _in_text(heading)


def _in_text(text: str) -> str | None:
    """A rate, or a unit that goes on in words that are not known, amid other words."""
    for unit in units_in_title(text.replace("_", " ")):
        size = water_unit(unit)
        # "LS Canal" and "Gal Oya" are names.
        if size is None or (size.seconds and (len(unit) > 3 or not text.startswith(unit))):
            return unit if len(unit) > 2 else None
    return None


def _trailing_unit(text: str) -> str | None:
    text = text[-60:]
    starts = [0, *(found.end() for found in re.finditer(r"[ _,]+", text))]
    for before, start in zip([0, *starts], starts, strict=False):
        # "Canal L" is a name.
        if len(text) - start > 1 and water_unit(text[start:]):
            # "imp gal" and "100 m3" are kept whole, to be refused rather than misread.
            scaled = re.search(rf"\b({_SCALE})( of| de)?\W*$", folded(text[:start]))
            return text[min(before, scaled.start()) if scaled else start :]
    return None


def units_in_title(title: str) -> list[str]:
    """The units that a title gives to the table. "Capacity 90 Mm³" gives none.

    A unit that is scaled or divided by words that are not known comes with those words, so that
    it cannot be converted.
    """
    title = re.sub(r"(?i)\b(cu|ft|ac|gal|mio|mill|tsd|pr|куб)\.", r"\1 ", title[:300])
    title = re.sub(rf"(?i)[)\],]+ *[(\[]?(?=({_PER}) ({_SPAN})\b|/)", " ", title)
    found = []
    for phrase in re.split(r"[()\[\]:;=|]|,(?!\d)|\.(?: |$)| - ", title):
        words, start = phrase.split(), 0
        while start < len(words):
            ends = range(min(start + 7, len(words)), start, -1)
            end = next((b for b in ends if _is_water(" ".join(words[start:b]))), None)
            if end is None:
                found += [words[start]] * _is_half_known(words[start])
                start += 1
                continue
            before, unit = " ".join(words[:start]), " ".join(words[start:end])
            if scale := re.search(rf"(?i)\b({_SCALE})( of| de)?$", before):
                unit = f"{scale[0]} {unit}"
            rest = " ".join(words[end : end + 2])
            if _is_cut_short(unit, rest):
                unit = f"{unit} {rest}"
            if not re.search(r"(^| )[\d.,]+$", before):
                found.append(unit)
            start = end
    return found


def _is_water(text: str) -> bool:
    return len(text) > 1 and water_unit(text) is not None


def _is_half_known(word: str) -> bool:
    """Such as m3/fortnight or l/s/km2. Mg/l, of a sample, is not the table's unit."""
    volume, _, rest = word.partition("/")
    return bool(rest and water_unit(volume)) and len(word) > 3 and not is_other_quantity(word)


def _is_cut_short(unit: str, rest: str) -> bool:
    """Whether the words after a unit may change its meaning. "Per site" does not."""
    harmless = r"(per|each|every) (site|station|gauge|row|step|time|reservoir|node)\w*"
    if re.fullmatch(harmless, folded(rest)):
        return False
    size = water_unit(unit)
    if size and size.seconds:
        return bool(re.match(r"(/|per |por |par |pro ) ?(k?m|ha|sq|mi|acre|unit)|[x×*] ?10", rest))
    return goes_on(rest) or bool(re.search(r"\bse[cgk][ou]n[dt]", folded(rest)))
