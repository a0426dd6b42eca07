"""A price list of pipes."""

import math
import re
from dataclasses import dataclass

from waterapp.errors import InputError
from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.layout import Table, find_table
from waterapp.formats.tables.numbers import decimal_mark, is_number, to_number
from waterapp.formats.tables.reading import ReadOptions, Sheet, Unsettled, shown
from waterapp.formats.tables.units import is_money
from waterapp.project.distribution.design import Size
from waterapp.wording import listed

MILLIMETRES = {"mm": 1.0, "in": 25.4, "cm": 10.0, "m": 1000.0, "ft": 304.8}
METRES = {"m": 1.0, "ft": 0.3048, "km": 1000.0}

_SPELLINGS = {
    "mm": r"mm|millimet(er|re)s?|dn", "cm": r"cm", "km": r"km", "m": r"l?m|ml|met(er|re)s?",
    "ft": r"ft|lf|foot|feet", "in": r"in|inch|inches",
}  # fmt: skip
_DIAMETER = re.compile(r"dia\w*|size|dn|d|bore|durchmesser|ø")
_INSIDE = re.compile(r"\b(int(ernal)?|inner|inside|bore)\b")
_PRICE = re.compile(r"\b(costo?e?s?|prix|preis|precio|prezzo|preco|kosten|cout|custo|rate)\b")


@dataclass(frozen=True)
class Catalogue:
    sizes: tuple[Size, ...]
    notes: list[str]


def read_catalogue(sheet: Sheet, reading: ReadOptions, usual: tuple[str, str]) -> Catalogue:
    """`usual` holds the units of diameter and of length for a table that names none.

    `reading.units` may give them in the table's place, as "diameter" and "length".
    """
    table = find_table(sheet)
    texts = [
        folded(f"{heading} {unit}").replace("_", " ").replace('"', " in")
        for heading, unit in zip(table.headings, table.units, strict=True)
    ]
    bore, price = _columns(table, texts)
    mark = reading.decimal or decimal_mark(table.rows, (bore, price), sheet.separator, table.notes)
    prices: dict[float, tuple[int, float]] = {}
    for row in table.rows:
        diameter, cost = (to_number(row.at(column), mark) for column in (bore, price))
        for what, column, value in (("diameter", bore, diameter), ("price", price, cost)):
            if math.isnan(value) or not 0 <= value < 1e15:
                held = "empty" if row.at(column) == "" else shown(row.at(column))
                raise InputError(f"row {row.number}: the {what} is {held}, not a number from 0 up.")
        if diameter in prices:
            raise InputError(
                f"rows {prices[diameter][0]} and {row.number} both give the diameter {diameter:g}."
                " Keep one."
            )
        prices[diameter] = row.number, cost
    across = reading.units.get("diameter") or _unit(texts[bore], MILLIMETRES)
    along = reading.units.get("length") or _unit(texts[price], METRES)
    if across is None:
        across = usual[0]
        if not 50 <= max(prices) * MILLIMETRES[across] <= 5200:
            raise Unsettled(
                f"the diameters have no unit, and at up to {max(prices):g} they do not look like"
                f" {across}. Put the unit in the header, or say which it is.",
                "diameter_unit",
            )
        table.notes.append(f"The diameters have no unit, and were taken as {across}.")
    if along is None:
        if re.search(r"/|\bper\b", texts[price]):
            raise Unsettled(
                f"the prices in '{table.headings[price]}' are for a length that is not known."
                f" Give them for each {listed(METRES, 'or')}.",
                "length_unit",
            )
        along = usual[1]
        table.notes.append(f"The prices name no length, and were taken as for each {along}.")
    sizes = tuple(
        Size(
            diameter=float(f"{diameter * MILLIMETRES[across]:.15g}"),
            cost=float(f"{cost / METRES[along]:.15g}"),
        )
        for diameter, (_, cost) in sorted(prices.items())
    )
    return Catalogue(sizes, table.notes)


def _columns(table: Table, texts: list[str]) -> tuple[int, int]:
    numeric = [n for n in range(len(texts)) if any(map(is_number, table.sample(n)))]
    if not any(table.headings):
        if len(numeric) != 2:
            raise InputError("with no header, a catalogue must have two columns: diameter, price.")
        table.notes.append("With no header, the columns were taken as diameter and price.")
        return numeric[0], numeric[1]
    prices = [n for n in numeric if is_money(texts[n]) or _PRICE.search(texts[n])]
    bores = [
        n
        for n in numeric
        if n not in prices and any(map(_DIAMETER.fullmatch, re.findall(r"\w+", texts[n])))
    ]
    for what, found in (("diameter", bores), ("price", prices)):
        if not found:
            known = listed(repr(heading) for heading in table.headings if heading)
            raise InputError(f"no column of numbers is headed '{what}'; the header has {known}.")
    if len(prices) > 1:
        known = listed(repr(table.headings[n]) for n in prices)
        raise InputError(f"{known} all look like prices. Keep the one to use.")
    bores.sort(key=lambda n: (not _INSIDE.search(texts[n]), _unit(texts[n], MILLIMETRES) != "mm"))
    if len(bores) > 1:
        table.notes.append(f"Took the diameters from '{table.headings[bores[0]]}'.")
    return bores[0], prices[0]


def _unit(text: str, known: dict[str, float]) -> str | None:
    if re.search(r"(/|per) ?\d", text):
        return None  # a price for each 100 m
    # The last word decides: "diameter in mm" is not in inches.
    for word in reversed(re.findall(r"[a-z]+", text)):
        for unit in known:
            if re.fullmatch(_SPELLINGS[unit], word):
                return unit
    return None
