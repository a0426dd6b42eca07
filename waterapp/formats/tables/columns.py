"""Which columns of a table are series, and the name, unit and values of each."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from waterapp.errors import InputError
from waterapp.formats.tables import preamble
from waterapp.formats.tables.agencies import USGS_OTHER, implied_unit
from waterapp.formats.tables.grouping import Group
from waterapp.formats.tables.headings import (
    is_flow,
    is_label,
    is_not_water,
    is_quantity,
    is_units,
    words,
)
from waterapp.formats.tables.layout import Table
from waterapp.formats.tables.numbers import are_measurements, is_no_value, is_number, unflagged
from waterapp.formats.tables.reading import UNCOMPUTED, Cell, shown, spelt
from waterapp.formats.tables.rows import Indices, Rows
from waterapp.formats.tables.units import (
    AS_THEY_ARE,
    goes_on,
    is_money,
    is_other_quantity,
    is_unit,
    name_and_unit,
    water_unit,
)
from waterapp.wording import listed


@dataclass
class Column:
    name: str
    heading: str
    unit: str | None
    """As the file spells it."""
    values: NDArray[np.float64]
    """One a period; NaN where there is none."""
    cells: Rows
    """The rows that it was read from."""
    place: int
    """Its place in those rows."""
    sources: Indices
    """For each period, the index of its row in `cells`, or -1 where its date is missing."""
    repeats: dict[int, str] = field(default_factory=dict)
    guessed: list[float] = field(default_factory=list)
    """Negative values that were taken for markers, though nothing declares them."""
    quantity: str = ""
    """Its name without that of its site."""
    aside: str | None = None
    """Why it is taken only if it is asked for."""
    uncomputed: int | None = None
    """The first row in which it has a formula with no result."""

    def fault(self, period: int) -> str | None:
        """The row of a period with no value, and what it holds in place of a number."""
        if self.sources[period] < 0:
            return None
        row = self.cells[int(self.sources[period])]
        cell = row.at(self.place)
        return f"row {row.number} {'is empty' if cell == '' else f'holds {shown(cell)}'}"


def value_columns(table: Table, dates: set[int], labels: set[int]) -> tuple[list[int], list[str]]:
    """The columns of values, and the headings of those that hold no numbers."""
    kept: list[int] = []
    unnamed: list[int] = []
    wordy, codes = [], []
    for column, heading in enumerate(table.headings):
        cells = table.sample(column)
        if column in dates | labels:
            continue
        said = [cell for cell in cells if not is_no_value(cell)]
        if len(said) < len(cells) / 10:  # the sample may have missed the few values
            said = [c for c in table.rows.column(column).distinct if c != "" and not is_no_value(c)]
        numeric = said and sum(is_number(unflagged(cell)) for cell in said) >= len(said) / 10
        if _is_code(table, column, min(dates, default=0)):
            codes += [heading] if numeric and heading else []
        elif numeric or UNCOMPUTED in cells:
            (kept if heading else unnamed).append(column)
        elif heading:
            wordy.append(heading)
    if kept and unnamed:
        places = listed(str(column + 1) for column in unnamed)
        table.notes.append(f"Left out column {places}, with no name in the header.")
    if not (kept or unnamed):
        raise InputError("the table has no column of numbers beside its dates.")
    if wordy:
        table.notes.append(f"Left out {listed(map(repr, wordy))}: no numbers there.")
    if codes:
        table.notes.append(f"Left out {listed(map(repr, codes))}: codes or coordinates.")
    return kept or unnamed, wordy


def _is_code(table: Table, column: int, first_date: int) -> bool:
    heading, cells = table.headings[column], table.sample(column)
    if water_unit(table.units[column] or name_and_unit(heading)[1] or ""):
        return False
    if is_label(heading):
        return not are_measurements(cells) or len(set(cells)) == 1
    if heading.lower() in ("x", "y") and {"x", "y"} <= set(map(words, table.headings)):
        return len(set(cells)) <= len(cells) / 20
    if column > first_date or not cells:
        return False
    # Before the dates stands a station's number.
    number = re.fullmatch(r"\d{4,}" if heading else r"\d+", spelt(cells[0]))
    return bool(number) and len(set(cells)) == 1 and not is_flow(heading)


def described(
    table: Table, group: Group, rows: Rows, places: list[int], count: int
) -> list[Column]:
    """A group's columns, with their names and units but no values yet."""
    constant = {
        heading: spelt(rows[0].at(n)).removesuffix(".0")
        for n, heading in enumerate(table.headings)
        if heading and n not in places and not np.ptp(rows.codes_in(n))
    }
    labels, stated, measured = dict(group.labels), _unit_in_rows(table, rows), ""
    for n, heading in enumerate(table.headings):
        if is_quantity(heading) and (code := constant.get(heading)):
            name, unit = preamble.legend(group.titles, heading).get(code) or name_and_unit(code)
            stated, measured = stated or unit, measured if is_number(name) else name
            if n in labels:
                labels[n] = f"{heading} {name}" if is_number(name) else name
    columns = []
    for n in places:
        heading = table.headings[n]
        name, unit = name_and_unit(heading)
        under = f"{unit} {table.units[n]}" if unit and goes_on(table.units[n]) else table.units[n]
        implied = implied_unit(heading, constant)
        unit = under or unit or stated or implied
        if is_money(unit or name):
            unit = AS_THEY_ARE
        quantity = measured if measured and len(places) == 1 else name
        empty = np.full(count, np.nan), np.full(count, -1, np.int32)
        columns.append(Column(name, heading, unit, empty[0], rows, n, empty[1], quantity=quantity))
    usgs = [c for c in columns if not (c.unit or "").startswith(USGS_OTHER)] or columns
    site = " ".join(filter(None, [*labels.values(), group.name]))
    for column in columns:
        if site:
            alone = len(usgs) == 1 and column is usgs[0]
            own = column.name or column.place + 1
            column.name = column.heading = site if alone else f"{site} {own}"
        elif not column.name:
            name = _station(table, group) or table.sheet.name
            column.name = column.heading = name + f" {column.place + 1}" * (len(places) > 1)
    return columns


def _station(table: Table, group: Group) -> str | None:
    """The station in a preamble of labels and values. Comments leave a file its own name."""
    top = table.sheet.rows[
        : int(np.searchsorted(table.sheet.rows.numbers, table.rows.numbers.min()))
    ]
    listing = (~top.comments & (top.widths > 1)).any()
    return preamble.station(group.titles) if listing else None


def _unit_in_rows(table: Table, rows: Rows) -> str | None:
    for column, heading in enumerate(table.headings):
        if is_units(heading):
            cells: list[Cell] = rows.column(column).distinct
            units = sorted(set(map(spelt, cells)) - {""})
            if units and not any(map(is_number, units)) and (column or any(map(is_unit, units))):
                return " or ".join({water_unit(u) or u: u for u in units[:5]}.values())
    return None


def set_aside(columns: list[Column]) -> None:
    """Beside flows, mark the columns that are empty or that measure something else."""
    flows = any(water_unit(column.unit or "") or is_flow(column.quantity) for column in columns)
    for column in columns:
        unit = column.unit or ""
        if np.isnan(column.values).all() and column.uncomputed is None:
            column.aside = "no values there"
        elif unit.startswith(USGS_OTHER):
            column.aside = "not discharge"
        elif is_other_quantity(unit) or (flows and not unit and is_not_water(column.quantity)):
            column.aside = "not a flow or a volume"
    if all(column.aside for column in columns):
        for column in columns:
            column.aside = None


def part_namesakes(columns: list[Column]) -> None:
    """ "Lake (cfs)" beside "Lake (m3/s)" keep their whole headings, and records their rows."""
    by_name: dict[str, list[Column]] = {}
    for column in columns:
        by_name.setdefault(column.name, []).append(column)
    for namesakes in by_name.values():
        if len({column.cells.numbers[0] for column in namesakes}) == len(namesakes) > 1:
            for column in namesakes:
                column.name = column.heading = f"{column.name} from row {column.cells.numbers[0]}"
        if len({column.heading for column in namesakes}) < len(namesakes):
            if len({column.unit for column in namesakes}) < len(namesakes):
                raise InputError(f"two columns are called '{namesakes[0].heading}'. Rename one.")
            for column in namesakes:
                column.heading += f" ({column.unit})" if column.unit else ""
        if len(namesakes) > 1:
            for column in namesakes:
                column.name = column.heading
