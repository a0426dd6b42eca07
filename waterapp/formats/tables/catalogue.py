"""A price list of pipes."""

import math
import re
from dataclasses import dataclass, replace

from waterapp.errors import InputError
from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.layout import Table, find_table
from waterapp.formats.tables.numbers import Mark, decimal_mark, is_number, to_number
from waterapp.formats.tables.reading import (
    Cell,
    ReadOptions,
    Sheet,
    Unsettled,
    blaming_formulas,
    shown,
)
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
_MONEY = r"[$€£¥]|eur|usd|gbp|aud|cad|chf"
_WITH_UNIT = re.compile(
    rf"(?P<before>dn|ø|⌀|{_MONEY})? ?(?P<number>(?:\d+[ -])?\d\d?/\d\d?|\d[\d., ']*?) ?"
    rf"(?P<after>(?:mm|cm|m|in|inch|inches|ft)\.?|[\"”]|''|′′"
    rf"|(?:{_MONEY})? ?(?:/|per ).+|{_MONEY})?"
)
_ROUGHNESS = re.compile(r"roughness|hazen|^(hw ?)?c( factor| value)?$")
_PRICE = re.compile(r"\b(costo?e?s?|prix|preis|precio|prezzo|preco|kosten|cout|custo|rate)\b")


@dataclass(frozen=True)
class Catalogue:
    sizes: tuple[Size, ...]
    notes: list[str]


def read_catalogue(sheet: Sheet, reading: ReadOptions, usual: tuple[str, str]) -> Catalogue:
    """`usual` holds the units of diameter and of length for a table that names none.

    `reading.units` may give them in the table's place, as "diameter" and "length".
    """
    with blaming_formulas(sheet):
        return _read(sheet, reading, usual)


def _read(sheet: Sheet, reading: ReadOptions, usual: tuple[str, str]) -> Catalogue:
    bare = replace(sheet.rows, cells=[_parted(cell)[0] for cell in sheet.rows.cells])
    table = find_table(replace(sheet, rows=bare), reading)
    written = list(replace(table.rows, cells=sheet.rows.cells))
    texts = [
        folded(f"{heading} {unit}").replace("_", " ").replace('"', " in")
        for heading, unit in zip(table.headings, table.units, strict=True)
    ]
    bore, price = _columns(table, texts)
    mark = reading.decimal or decimal_mark(table.rows, (bore, price), sheet.separator, table.notes)
    rows: list[tuple[int, float, float, str | None, str | None]] = []
    for row, original in zip(table.rows, written, strict=True):
        diameter, cost = (to_number(row.at(column), mark) for column in (bore, price))
        own = []
        for what, column, value in (("diameter", bore, diameter), ("price", price, cost)):
            cell = original.at(column)
            if math.isnan(value) or not 0 <= value < 1e15:
                held = "empty" if cell == "" else shown(cell)
                raise InputError(f"row {row.number}: the {what} is {held}, not a number from 0 up.")
            text, known = _parted(cell)[1], MILLIMETRES if column == bore else METRES
            own.append(_unit(text, known))
            if own[-1] is None and (text if column == bore else re.search(r"/|\bper\b", text)):
                raise InputError(f"row {row.number}: the unit of {shown(cell)} is not known.")
        rows.append((row.number, diameter, cost, own[0], own[1]))
    across = reading.units.get("diameter") or _unit(texts[bore], MILLIMETRES)
    along = reading.units.get("length") or _unit(texts[price], METRES)
    # A unit that some cells give, and none contradicts, holds for the rest.
    in_cells = [{row[n] for row in rows if row[n]} for n in (3, 4)]
    across, along = (
        unit or (str(min(said)) if len(said) == 1 or all(row[n] for row in rows) else None)  # type: ignore[type-var]
        for unit, said, n in zip((across, along), in_cells, (3, 4), strict=True)
    )
    largest = max(row[1] for row in rows)
    if across is None:
        across = usual[0]
        if not 50 <= largest * MILLIMETRES[across] <= 5200:
            raise Unsettled(
                f"the diameters have no unit, and at up to {largest:g} they do not look like"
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
    roughness = _roughness(table, texts, mark)
    sizes: dict[float, tuple[int, Size]] = {}
    for number, diameter, cost, own_across, own_along in rows:
        size = Size(
            diameter=float(f"{diameter * MILLIMETRES[own_across or across]:.15g}"),
            cost=float(f"{cost / METRES[own_along or along]:.15g}"),
            roughness=roughness.get(number),
        )
        if size.diameter in sizes:
            raise InputError(
                f"rows {sizes[size.diameter][0]} and {number} both give the diameter {diameter:g}."
                " Keep one."
            )
        sizes[size.diameter] = number, size
    return Catalogue(tuple(sizes[diameter][1] for diameter in sorted(sizes)), table.notes)


def _roughness(table: Table, texts: list[str], mark: Mark) -> dict[int, float]:
    """By row, from a column of Hazen-Williams C or of roughness, if there is one."""
    column = next((n for n, text in enumerate(texts) if _ROUGHNESS.search(text.strip())), None)
    found = {}
    for row in table.rows if column is not None else []:
        if (cell := row.at(column or 0)) != "":
            found[row.number] = to_number(cell, mark)
            if not 0 < found[row.number] < 1e6:
                raise InputError(f"row {row.number}: the roughness {shown(cell)} is not above 0.")
    return found


def _parted(cell: Cell) -> tuple[Cell, str]:
    """The number and the unit of a cell such as "100 mm", "DN100", '1 1/2"' or "€12.50/m"."""
    found = None if is_number(cell) else _WITH_UNIT.fullmatch(folded(cell)[:60])
    if not found or not (found["before"] or found["after"]):
        return cell, ""
    unit = re.sub(r"[\"”]|''|′′", " in", found["after"] or "").strip()
    number: Cell = found["number"]
    if part := re.fullmatch(r"(?:(\d+)[ -])?(\d+)[/⁄]([1-9]\d*)", found["number"]):
        number = int(part[1] or 0) + int(part[2]) / int(part[3])
    return (number, unit or "mm" * (found["before"] == "dn")) if is_number(number) else (cell, "")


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
