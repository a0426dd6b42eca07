"""What a heading says that its column is: part of a date, a site, a quantity or a code."""

import re
from functools import lru_cache

from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.reading import Cell

_ROLES = {
    "date": r"(\w+ )?(date|datum|fecha|datetime|timestamp)( \w+)?|data|year ?month|yyyymm(dd)?"
    r"|date (and time|et heure|obs elab)|yyyy mm( dd)?|mm yyyy|dato|zeitstempel|tidspunkt",
    "water year": r"wy|(water|hydro\w*) ?(year|yr)",
    "year": r"(calendar )?year( nu)?|yr|yyyy|annee|an|anno|ano|jahr|jaar|rok",
    "month": r"month( nu)?|mon|mo|mm|mnth|mois|mese|mes|monat|maand",
    "week": r"week( \w+)?|wk|semaine|settimana|semana|woche",
    "day": r"day( nu| of year)?|dd|doy|jour|giorno|dia|tag|dag",
    "time": r"time|hour|hr|hh( ?mm)?|heure|ora|hora|zeit|uhrzeit",
    "index": r"period|(time ?)?step|t|index|no?|row|ordinate|unnamed 0",
}
_PLACE = (
    r"(site|station|stn|gauge|gage|monitoring location|location|estacion|estacao|stazione"
    r"|messstelle|pegel)s?"
)
_SITE = re.compile(
    rf"{_PLACE}( ?(no|nr|id|number|nummer|code|codigo|name|ref|reference))?"
    rf"|(code|codigo|cod|id|nom|nombre|libelle) {_PLACE}"
    r"|id|name|reservoir|series|node|river|indroea|staid"
)
_QUANTITY = re.compile(
    r"(param|parameter|parametre|parametro|variable|measure|quantity|element|statistic|stat"
    r"|sensor)( (cd|code|id|name|type|number|no))?|grandeur( hydro)?( elab)?"
)
_CODE = re.compile(
    r".*\b(cd|id|q?code|flags?|quality|qual|qualifiers?|symbol|status)|(code|flag|quality) .*"
    r"|count nu|sym|grade|qa qc|qc|approval( level)?|(interpolation |data )?type|duration"
    r"|statut|qualification|qualite|methode|continuite|calidad|qualitat|kvalitet|completeness"
    r"|(dec )?(lat|lon|long)( va)?|(latitude?|longitude?|easting|northing)( \w+)?"
)
_UNIT = re.compile(
    r"(ts |data ?type |parameter ?)?(units?( ?(of measure\w*|name|symbol))?|uom|einheit|unites?"
    r"|unidad(es|e)?|unita|enhet|eenheid)|cunit"
)
_FLOW = re.compile(
    r".*(flow|discharge|caudal|debit|abfluss|durchfluss|portata|vazao|afvoer).*|q( \w+)?"
)
_NOT_WATER = re.compile(
    r"((daily|monthly|mean|water|river|gage|gauge|air) )*(level|stage|height|elevation|altura"
    r"|nivel|cota|hauteur|niveau|wasserstand|livello|temp(eratur[ea]?)?|precip(itation)?"
    r"|rain(fall)?|ph|turbidity|conductivity)"
)
_STORAGE = re.compile(r"(.* )?(storage|contents?|reserva|speicherinhalt)")
_BOOKKEEPING = re.compile(r"modif|updat|creat|retriev|export|download|publi|\bprod\b|\bmaj\b")


def words(heading: Cell) -> str:
    """A heading without case, accents, punctuation or what it has in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[][^(\[]*", "", folded(heading)[:200])))


def _is(pattern: re.Pattern[str], heading: Cell) -> bool:
    """A heading in two languages, such as "Year/Année", counts by its first too."""
    texts = (heading, str(heading).partition("/")[0])
    return any(pattern.fullmatch(words(text)) for text in texts)


@lru_cache(maxsize=4096)
def role(heading: Cell) -> str | None:
    """Which part of a date a heading announces, if any."""
    first, _, second = str(heading).partition("/")
    one, other, whole = (
        next((name for name, pattern in _ROLES.items() if re.fullmatch(pattern, words(text))), None)
        for text in (first, second, heading)
    )
    return whole or (one if one == other else None)


def is_site(heading: Cell) -> bool:
    return _is(_SITE, heading)


def is_quantity(heading: Cell) -> bool:
    """Whether the column says what each row measures."""
    return _is(_QUANTITY, heading)


def is_units(heading: Cell) -> bool:
    return _is(_UNIT, heading)


def is_label(heading: str) -> bool:
    """Whether a column names or qualifies the values, even if it does so in digits."""
    # A column that is only called "river" or "reservoir" may well hold its flows.
    if words(heading) in ("reservoir", "river", "series", "gauge", "gage", "quantity", "measure"):
        return False
    return is_site(heading) or is_quantity(heading) or _is(_CODE, heading)


def is_flow(name: str) -> bool:
    return _is(_FLOW, name)


def is_not_water(name: str) -> bool:
    """Whether the name is that of a level, a temperature or the like."""
    return _is(_NOT_WATER, name)


def is_storage(name: str) -> bool:
    return _is(_STORAGE, name) and not re.search(r"change|delta|flow|\b(to|from)\b", words(name))


def is_bookkeeping(heading: str) -> bool:
    """Whether a column of dates says when its rows were written, not when the water flowed."""
    return bool(_BOOKKEEPING.search(words(heading)))
