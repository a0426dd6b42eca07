"""The names and units of a table's columns, from the rows above its data."""

import re
from typing import NamedTuple

from waterapp.formats.tables.dates import is_date
from waterapp.formats.tables.headings import is_label, is_units, role, words
from waterapp.formats.tables.numbers import is_number
from waterapp.formats.tables.reading import Cell, Row, spelt
from waterapp.formats.tables.units import goes_on, is_unit
from waterapp.formats.tables.write import from_text

USGS_FORMAT = re.compile(r"\d+[sdn]")
_STATISTIC = re.compile(r"(?i)mean|average|total|qual|point|per-(aver|cum)|inst-(val|cum)")
"""Under a heading, these say how values were worked out, and not their unit."""


class Header(NamedTuple):
    row: Row | None
    headings: list[str]
    units: list[str]
    titles: list[str]
    """The other lines above the data."""


def read_header(above: list[Row], key: int, width: int, separator: str | None) -> Header:
    """`key` is a column that every row of data fills, and `width` how many they mostly fill."""
    header, unit_rows = _stated(above) or _names_and_units(above, key, width)
    # Where spaces part the columns, a line of prose falls into cells too.
    prose = (
        header and separator == " " and header.number and header.filled > width + 1 - header.comment
    )
    if header and prose and not any(map(role, header.cells[: key + 1])):
        header, unit_rows = None, []
    headings = [_heading(cell) for cell in header.cells] if header else []
    if header and (over := [row for row in above if row.number < header.number]):
        headings = _with_groups(headings, over[-1])
    count = max((len(row.cells) for row in unit_rows), default=0)
    units = [_unit_under(unit_rows, column) for column in range(count)]
    taken = {row.number for row in [*unit_rows, *filter(None, [header])]}
    titles = as_titles([row for row in above if row.number not in taken], separator)
    return Header(header, headings, units, titles)


def as_titles(rows: list[Row], separator: str | None) -> list[str]:
    joint = " " if separator == " " else ", "
    return [joint.join(spelt(cell) for cell in row.cells if cell != "") for row in rows]


def _stated(above: list[Row]) -> tuple[Row | None, list[Row]] | None:
    """The header of a format that labels it: the parts of a HEC-DSS path, or a ZRXP layout."""
    labelled = {words(row.cells[0]).removeprefix("part "): row for row in above[-12:]}
    if labelled.keys() >= {"b", "c", "units"}:
        place, quantity = labelled["b"], labelled["c"]
        names = [
            f"{spelt(place.at(n))} {spelt(quantity.at(n))}" for n in range(1, len(place.cells))
        ]
        return Row(place.number, ["", *names]), [labelled["units"]]
    lines = [(row.number, "".join(map(spelt, row.cells))) for row in above if row.comment]
    if not any("|*|" in line for _, line in lines):
        return None
    for _, line in lines:
        if layout := re.search(r"LAYOUT\((timestamp,value,[^()]*)\)", line):
            return Row(0, [*layout[1].split(",")]), []
    return None, []


def _names_and_units(above: list[Row], key: int, width: int) -> tuple[Row | None, list[Row]]:
    """The row of names and the rows of units next to it."""
    plain = [row for row in above if not row.comment]
    if not plain and above and above[-1].filled >= max(width, 2):
        plain = above[-1:]  # as NumPy writes it: "# date,flow"
    near = [row for row in plain[-4:] if not is_usgs_format(row)]
    names = [row for row in near if row.filled >= width / 2 and not _is_units(row, key)]
    dated = [row for row in names if role(row.at(key))]
    header = next(iter(dated[-1:] or names[-1:] or near[-1:]), None)
    if header is None or (header.filled == 1 < width and header.at(0) != "" and not dated):
        return None, []
    if any(map(is_date, header.cells)) and (not dated or words(header.at(key)) == "data"):
        return None, []  # the end of a preamble, such as "data, last, 2002-12-31"
    below = [row for row in near if row.number > header.number and row.filled > (row.at(0) != "")]
    over = [row for row in plain[-12:] if row.number < header.number]
    over = [row for row in over if width == 1 or row.filled > (row.at(0) != "")]  # not titles
    below = [row for row in below if not any(map(is_number, row.cells))]
    if width == 1:
        below = [row for row in near if row.number > header.number]
    below.sort(key=lambda row: not _is_units(row, key))
    labelled = [row for row in over[:-1] if is_units(row.cells[0]) and row.filled >= width > 2]
    return header, below + [row for row in over[-1:] + labelled if _is_units(row, key)]


def is_usgs_format(row: Row) -> bool:
    return all(USGS_FORMAT.fullmatch(spelt(cell)) for cell in row.cells if cell != "")


def _is_units(row: Row, key: int) -> bool:
    cells = [
        cell for n, cell in enumerate(row.cells) if cell != "" and (n != key or row.filled == 1)
    ]
    return bool(cells) and all(is_unit(cell) or not _unit(cell) or goes_on(cell) for cell in cells)


def _unit(cell: Cell) -> str:
    text = spelt(cell).strip("()[]-–— ")
    return "" if _STATISTIC.fullmatch(text) else text


def _unit_under(unit_rows: list[Row], column: int) -> str:
    """A unit may run over two rows: "cubic feet", and then "per second"."""
    first, *rest = [unit for row in unit_rows if (unit := _unit(row.at(column)))] or [""]
    return f"{first} {rest[0]}" if rest and goes_on(rest[0]) else first


def _heading(cell: Cell) -> str:
    return " ".join(from_text(spelt(cell)).split())


def _with_groups(headings: list[str], over: Row) -> list[str]:
    """Where names repeat, as in "Flow, Flow" under "North, South", the row above parts them."""
    named = [heading for heading in headings if heading and not is_label(heading)]
    if len(set(named)) == len(named) or over.filled < 2 - (over.at(0) == ""):
        return headings
    group, joined = "", []
    for column, heading in enumerate(headings):
        group = _heading(over.at(column)) or group
        joined.append(f"{group} {heading}".strip() if heading and not role(heading) else heading)
    return joined
