"""Finding the table among titles, comments, rows of units and totals."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from waterapp.errors import InputError
from waterapp.formats.tables.dates import folded, written_date
from waterapp.formats.tables.numbers import is_no_value, is_number
from waterapp.formats.tables.reading import Cell, Row, Sheet, Unsettled, shown, spelt
from waterapp.formats.tables.units import is_unit
from waterapp.formats.tables.write import from_text
from waterapp.wording import listed

_ROLES = {
    "date": r"(\w+ )?(date|datum|fecha|datetime|timestamp)( \w+)?|data|year ?month|yyyymm(dd)?",
    "water year": r"wy|(water|hydro\w*) ?(year|yr)",
    "year": r"(calendar )?year( nu)?|yr|yyyy|annee|an|anno|ano|jahr",
    "month": r"month( nu)?|mon|mo|mm|mois|mese|mes|monat",
    "week": r"week( \w+)?|wk|semaine|settimana|semana|woche",
    "day": r"day( nu| of year)?|dd|doy|jour|giorno|dia|tag",
    "time": r"time|hour|heure|ora|hora|zeit|uhrzeit",
    "index": r"period|(time ?)?step|t|index|no?|row|unnamed 0",
}
_SUMMARY = re.compile(
    r"(grand |sub ?|annual |monthly )?(totals?|totale|sum|summe|somme|mean|average|avg|moyenne"
    r"|media|median|mittel\w*|min|max|minimum|maximum|st ?d ?(ev)?|count)\b.*|\d{4} total"
)
_USGS_FORMAT = re.compile(r"\d+[sdn]")
_SAMPLE = 400


@dataclass
class Table:
    sheet: Sheet
    headings: list[str]
    """One a column; empty where the column has none."""
    units: list[str]
    """What a row of units says of each column."""
    rows: list[Row]
    titles: list[str]
    notes: list[str]

    def sample(self, column: int) -> list[Cell]:
        """Some of a column's cells that are not empty, from all along it."""
        cells = [cell for row in self.rows if (cell := row.at(column)) != ""]
        return cells[:: len(cells) // _SAMPLE + 1]


def words(heading: Cell) -> str:
    """A heading without case, accents, punctuation or what it has in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[][^(\[]*", "", folded(heading)[:200])))


def role(heading: Cell) -> str | None:
    """Which part of a date a heading announces, if any."""
    text = words(heading)
    return next((name for name, pattern in _ROLES.items() if re.fullmatch(pattern, text)), None)


def is_date(cell: Cell) -> bool:
    return written_date(cell) is not None


def find_table(sheet: Sheet) -> Table:
    rows = [row for row in sheet.rows if not row.comment]
    if not rows:
        raise InputError("the table is empty.")
    key, is_key = _key_column(rows)
    start = _first_data_row(rows, key, is_key)
    above = [row for row in sheet.rows if row.number < rows[start].number]
    notes = list(sheet.notes)
    width = sorted(row.filled for row in rows[start : start + 25])[len(rows[start:][:25]) // 2]
    header, unit_rows = _header(above, key, width)
    body = _body(rows[start:], key, is_key, header, notes)
    if header and sheet.separator:
        _check_widths(header, body, sheet.separator)
    count = max(len(row.cells) for row in [*body, *filter(None, [header])])
    headings = [_heading(header.at(column)) if header else "" for column in range(count)]
    if header and (over := above[: above.index(header)]):
        headings = _with_groups(headings, over[-1])
    units = [
        next(filter(None, (_unit(row.at(column)) for row in unit_rows)), "")
        for column in range(count)
    ]
    titles = [
        ", ".join(spelt(cell) for cell in row.cells if cell != "")
        for row in above[-_SAMPLE:]
        if row is not header and row not in unit_rows
    ]
    return Table(sheet, headings, units, body, titles, notes)


def _key_column(rows: list[Row]) -> tuple[int, Callable[[Cell], bool]]:
    """A column that every row of data fills: that of the dates, or else the first of numbers."""
    sample = rows[:: len(rows) // 100 + 1]
    columns = range(max(len(row.cells) for row in sample))
    dates = [sum(is_date(row.at(column)) for row in sample) for column in columns]
    numbers = [sum(_is_count(row.at(column)) for row in sample) for column in columns]
    for row in rows[:20]:
        if sum(map(is_date, row.cells)) > max(3, *dates):
            raise InputError(
                f"row {row.number}: the dates run across the table. Turn it so that they run down"
                " (in a spreadsheet: Copy, then Paste Special with Transpose)."
            )
    if max(dates) and max(dates) >= max(numbers) / 2:
        return dates.index(max(dates)), is_date
    if not max(numbers):
        raise InputError("the table has no rows of numbers.")
    return next(n for n in columns if numbers[n] >= max(numbers) * 0.6), _is_count


def _is_count(cell: Cell) -> bool:
    """A number, or a year such as 1990/91."""
    return is_number(cell) or bool(re.fullmatch(r"\d{4}[-/–]\d{2,4}", spelt(cell)))


def _first_data_row(rows: list[Row], key: int, is_key: Callable[[Cell], bool]) -> int:
    def is_heading(row: Row) -> bool:
        cells = [cell for cell in row.cells if cell != ""]
        return not any(is_number(cell) or is_date(cell) or is_no_value(cell) for cell in cells)

    candidates = [n for n, row in enumerate(rows[: _SAMPLE * 5]) if is_key(row.at(key))]
    if not candidates:
        raise InputError(f"no table starts in the first {_SAMPLE * 5:,} rows.")
    # Lines such as "Station, 4021" or a date of export come before the header.
    start = candidates[0]
    for n in range(start, min(start + 30, len(rows) - 1)):
        row, next_rows = rows[n], rows[n + 1 : n + 4]
        if not is_key(row.at(key)) and any(is_key(below.at(key)) for below in next_rows):
            wider = is_heading(row) and all(row.filled > r.filled for r in rows[start:n])
            first = not any(role(cell) for r in rows[:start] for cell in r.cells[key : key + 1])
            if wider or (first and role(row.at(key))):
                start = next((c for c in candidates if c > n), start)
    if start + 1 < len(rows) and any(map(role, rows[start].cells[:3])):
        start += 1  # a header whose columns are named by numbers
    # A first row with a slip in it is still data, and must not be taken for the header.
    while start > 1 and _is_damaged_data(rows[start - 1], rows[start - 2], key, is_key):
        start -= 1
    return start


def _is_damaged_data(row: Row, above: Row, key: int, is_key: Callable[[Cell], bool]) -> bool:
    cell = spelt(row.at(key))
    if above.filled < row.filled - 1 or (above.filled == 1 < row.filled) or role(cell):
        return False
    if is_no_value(cell) or (re.match(r"[<>~]? ?\d", cell) and not is_unit(cell)):
        return not _USGS_FORMAT.fullmatch(cell)
    if any(map(is_number, row.cells)):
        return is_key is not is_date or not cell or any(map(str.isdigit, cell))
    return False


def _header(above: list[Row], key: int, width: int) -> tuple[Row | None, list[Row]]:
    """The row of names and the rows of units next to it."""
    plain = [row for row in above if not row.comment]
    if not plain and above and above[-1].filled >= max(width, 2):
        plain = above[-1:]  # as NumPy writes it: "# date,flow"
    near = [row for row in plain[-4:] if not _is_usgs_format(row)]
    names = [row for row in near if row.filled >= width / 2 and not _is_units(row, key)]
    dated = [row for row in names if role(row.at(key))]
    header = next(iter(dated[-1:] or names[-1:] or near[-1:]), None)
    if header is None or (header.filled == 1 < width and header.at(0) != "" and not dated):
        return None, []
    below = [row for row in near if row.number > header.number and row.filled > (row.at(0) != "")]
    over = [row for row in near if row.number < header.number][-1:]
    below = [row for row in below if not any(map(is_number, row.cells))]
    if width == 1:
        below = [row for row in near if row.number > header.number]
    below.sort(key=lambda row: not _is_units(row, key))
    return header, below + [row for row in over if _is_units(row, key)]


def _is_usgs_format(row: Row) -> bool:
    return all(_USGS_FORMAT.fullmatch(spelt(cell)) for cell in row.cells if cell != "")


def _is_units(row: Row, key: int) -> bool:
    cells = [
        cell for n, cell in enumerate(row.cells) if cell != "" and (n != key or row.filled == 1)
    ]
    return bool(cells) and all(is_unit(cell) or not _unit(cell) for cell in cells)


def _unit(cell: Cell) -> str:
    return spelt(cell).strip("()[]-–— ")


def _heading(cell: Cell) -> str:
    return " ".join(from_text(spelt(cell)).split())


def _with_groups(headings: list[str], over: Row) -> list[str]:
    """Where names repeat, as in "Flow, Flow" under "North, South", the row above parts them."""
    named = [heading for heading in headings if heading]
    if len(set(named)) == len(named) or over.filled < 2 - (over.at(0) == ""):
        return headings
    group, joined = "", []
    for column, heading in enumerate(headings):
        group = _heading(over.at(column)) or group
        joined.append(f"{group} {heading}".strip() if heading and not role(heading) else heading)
    return joined


def _body(
    rows: list[Row], key: int, is_key: Callable[[Cell], bool], header: Row | None, notes: list[str]
) -> list[Row]:
    """The rows of data. A row with numbers is dropped only if it says that it sums others up."""
    body, skipped = [], []
    doubtful = {row.number for row in rows if not is_key(row.at(key))}
    last = max((row.number for row in rows if row.number not in doubtful), default=0)
    for row in rows:
        if row.number not in doubtful:
            body.append(row)
        elif any(_SUMMARY.fullmatch(words(cell)) for cell in row.cells if isinstance(cell, str)):
            skipped.append(row)
        elif _is_usgs_format(row) or (header and _repeats_header(row, header)):
            continue
        elif any(map(is_number, row.cells)) or is_no_value(row.at(key)):
            body.append(row)
        elif row.number > last or (is_key is is_date and row.filled == 1):
            skipped.append(row)
        else:
            body.append(row)
    if skipped:
        labels = (
            f"row {row.number} ({shown(next(cell for cell in row.cells if cell != ''))})"
            for row in skipped
        )
        notes.append(f"Left out {listed(labels, most=4)}: not data.")
    if not body:
        raise InputError("the table has no rows of numbers.")
    return body


def _repeats_header(row: Row, header: Row) -> bool:
    # Each USGS site has its own number in front of the same parameter code.
    def plain(cells: list[Cell]) -> list[str]:
        return [re.sub(r"^\d+_", "", folded(cell)) for cell in cells]

    return plain(row.cells) == plain(header.cells)


def _check_widths(header: Row, body: list[Row], separator: str) -> None:
    """A separator inside a number or a name shifts every cell after it."""
    width = len(header.cells)
    if separator == " " and all(len(row.cells) < width for row in body):
        raise InputError(
            f"row {header.number} has more names than there are columns. Where spaces part the"
            " columns, put a name of several words in quotation marks."
        )
    if all(len(row.cells) == width + 1 and is_date(row.cells[0]) for row in body) and not any(
        map(role, header.cells)
    ):
        header.cells.insert(0, "")  # as R writes it, with no name over the dates
        return
    named = max(n for n, cell in enumerate(header.cells, 1) if cell != "")
    for row in body:
        if len(row.cells) > width and any(map(is_number, row.cells[named:])):
            raise Unsettled(
                f"row {row.number} has {len(row.cells)} cells and the header has {width}. If"
                " numbers have commas in them, put them in quotation marks or separate the"
                " columns by semicolons.",
                "separator",
            )
