"""Tables that are not one row a date and one column a series, made so."""

import re
from dataclasses import replace

from waterapp.formats.tables.dates import month_named
from waterapp.formats.tables.layout import Table, role, words
from waterapp.formats.tables.numbers import is_number
from waterapp.formats.tables.reading import Cell, Row, spelt
from waterapp.formats.tables.spacing import Minutes
from waterapp.formats.tables.units import name_and_unit

_INITIALS = "jfmamjjasond"
_SITE = re.compile(
    r"(site|station|gauge|gage|monitoring location)( no| id| number| code| name)?"
    r"|id|name|reservoir|location|series|node|river"
)
_CODE = re.compile(r".*\b(cd|id|code|flag|quality|qualifiers?)|count nu|lat(itude)?|lon(gitude)?")


def is_label(heading: str) -> bool:
    """Whether a column names or qualifies the values, even if it does so in digits."""
    text = words(heading)
    # A column that is only called "river" or "reservoir" may well hold its flows.
    site = _SITE.fullmatch(text) and text not in ("reservoir", "river", "series", "gauge", "gage")
    return bool(site or _CODE.fullmatch(text))


def unfolded(table: Table) -> Table:
    """A grid of years by twelve months as one row a month. Any other table stays as it is."""
    months = _month_columns(table)
    if not months:
        return table
    others = [n for n in range(len(table.headings)) if n not in months and table.sample(n)]
    years = [n for n in others if role(table.headings[n]) in ("year", "water year")] or [
        n for n in others if all(re.match(r"[12]\d{3}\b", spelt(c)) for c in table.sample(n))
    ]
    if not years:
        return table
    year = years[0]
    sites = [n for n in others if _SITE.fullmatch(words(table.headings[n]))][:1]
    lines = table.rows
    if spelt(lines[0].at(year)) > spelt(lines[-1].at(year)):
        lines = lines[::-1]
    rows = [
        Row(row.number, [row.at(year), float(month), row.at(n), *(row.at(s) for s in sites)])
        for row in lines
        for n, month in months.items()
    ]
    # The months before a record begins and after it ends are not gaps in it.
    held = [n for n, row in enumerate(rows) if row.at(2) != ""] or [0]
    if len(lines) > 1:
        rows = rows[held[0] : held[-1] + 1]
    first = next(iter(months))
    unit = table.units[first] or name_and_unit(table.headings[first])[1] or ""
    year_heading = "water year" if role(table.headings[year]) == "water year" else "year"
    headings = [year_heading, "month", "", *("site" for _ in sites)]
    return replace(table, headings=headings, units=["", "", unit, ""], rows=rows)


def _month_columns(table: Table) -> dict[int, int]:
    names = [words(name_and_unit(heading)[0]) for heading in table.headings]
    for start in range(min(len(names) - 11, 12)):
        twelve = names[start : start + 12]
        months = [month_named(name) or (name.isdecimal() and int(name[:9])) for name in twelve]
        if all(len(name) == 1 for name in twelve) and "".join(twelve) in _INITIALS * 2:
            offset = (_INITIALS * 2).index("".join(twelve))
            months = [(offset + n) % 12 + 1 for n in range(12)]
        numbered_on = "13" in names or (twelve[0].isdecimal() and "date" in map(role, names))
        if sorted(months) == list(range(1, 13)) and not numbered_on:
            return dict(enumerate(months, start))
    return {}


def sites(table: Table, minutes: Minutes, dates: set[int]) -> tuple[int | None, list[Cell]]:
    """In a table of one site under another, the column that tells them apart, and its cells."""
    repeats = len(minutes) - len(set(minutes.tolist()))
    for column, heading in enumerate(table.headings):
        named = _SITE.fullmatch(words(heading))
        sample = table.sample(column)
        if column in dates or not sample or (is_number(sample[0]) and not is_label(heading)):
            continue
        if named or (repeats >= len(minutes) / 3 and not is_label(heading)):
            cells = [row.at(column) for row in table.rows]
            left = len(cells) - len(set(zip(cells, minutes.tolist(), strict=True)))
            if "" not in cells and 1 < len(set(cells)) <= len(cells) / 2 and left <= repeats / 2:
                return column, cells
    return None, []
