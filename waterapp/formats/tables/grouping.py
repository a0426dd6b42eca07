"""Parting a table of one site or quantity under another into its series."""

from typing import NamedTuple

import numpy as np

from waterapp.formats.tables.headings import is_label, is_quantity, is_site, is_units
from waterapp.formats.tables.layout import Table
from waterapp.formats.tables.numbers import is_no_value, is_number, to_number
from waterapp.formats.tables.preamble import station, title_unit
from waterapp.formats.tables.reading import MOST_COLUMNS, ReadOptions, spelt
from waterapp.formats.tables.rows import Coded, Indices
from waterapp.formats.tables.spacing import Minutes

_REPEATS_BY_MISTAKE = 12
"""Fewer repeated dates than this, in a long table, are slips and not another series."""


class Group(NamedTuple):
    rows: Indices
    labels: dict[int, str]
    """By column, what sets these rows apart."""
    titles: list[str]
    name: str = ""
    """Where no column sets them apart."""


class _Parting:
    """A division of the rows, and how many of them repeat a date within their part."""

    def __init__(self, parts: Indices, dates: Indices) -> None:
        self.parts, self.dates = parts, dates
        self.count = int(parts.max()) + 1
        pairs = parts.astype(np.int64) * (int(dates.max()) + 1) + dates
        pairs.sort()
        self.repeats = int(np.count_nonzero(pairs[1:] == pairs[:-1]))

    def by(self, codes: Indices) -> "_Parting":
        return _Parting(_ranks(self.parts * np.int64(codes.max() + 1) + codes), self.dates)


def _ranks(values: Indices) -> Indices:
    return np.searchsorted(np.unique(values), values).astype(np.int32)


def groups(table: Table, minutes: Minutes, dates: set[int], reading: ReadOptions) -> list[Group]:
    """The rows of each series, in the order of the file."""
    whole = _Parting(np.zeros(len(minutes), np.int32), _ranks(minutes))
    parting, columns = _by_columns(table, whole, dates)
    parts, titles = table.parts(), list(table.titles.values())
    by_labels = parting.count
    if len(titles) > 1 and (parting.repeats or not columns):
        parting = parting.by(_blocks(parts, whole.dates, titles))
    if parting.repeats >= len(minutes) / 3 and reading.repeats in (None, "mean"):
        parting = _by_passes(table, parting)
    order = np.argsort(parting.parts, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(parting.parts))[:-1])
    found = []
    for rows in sorted(members, key=lambda rows: rows[0]):
        row, own = table.rows[int(rows[0])], titles[parts[rows[0]]]
        name = ""
        if parting.count > by_labels:
            brief = own[-1] if own and len(own[-1]) <= 40 and len(own) <= 2 else None
            name = station(own) or (brief or "").rstrip(":")
        labels = {column: spelt(row.at(column)) for column in columns}
        found.append(Group(rows, labels, own if title_unit(own) else own + titles[0], name))
    if parting.count > by_labels:
        table.notes.append(f"The table has {len(found)} records, one under another: each is kept.")
    return found


def _by_columns(table: Table, whole: _Parting, dates: set[int]) -> tuple[_Parting, list[int]]:
    """Sites and quantities always part a table. Other columns do if that ends most repeats."""
    size = len(whole.parts)
    free = [n for n in range(len(table.headings)) if n not in dates and table.sample(n)]
    named = [n for n in free if is_site(table.headings[n])]
    # A name says more than a number: INFLOW rather than sensor 76.
    quantities = [n for n in free if is_quantity(table.headings[n])]
    named += sorted(quantities, key=lambda n: is_number(table.sample(n)[0]))
    parting, columns = whole, list[int]()
    for column in named:
        heading, numeric = table.headings[column], is_number(table.sample(column)[0])
        if numeric and not (is_label(heading) and _are_whole(table, column)):
            continue
        coded = table.rows.column(column)
        if not 1 < len(coded.distinct) <= size / 2 or "" in coded.distinct:
            continue
        finer = parting.by(coded.codes)
        # A station that was renamed, or once misspelt, is still one station.
        renamed = is_site(heading) and any(is_site(table.headings[n]) for n in columns)
        slip = np.bincount(coded.codes).min() == 1
        if finer.repeats < parting.repeats or (
            finer.count > parting.count and not (renamed or slip)
        ):
            parting, columns = finer, [*columns, column]
    if parting.repeats < min(_REPEATS_BY_MISTAKE, size / 3):
        return parting, columns
    trial, more = parting, list[int]()
    most = int(np.bincount(whole.dates).max())
    for column in (n for n in free if n not in named):
        if trial.repeats and _may_part(table, column, most, min(dates, default=0)):
            finer = trial.by(table.rows.column(column).codes)
            if finer.repeats <= 0.9 * trial.repeats and finer.count <= min(MOST_COLUMNS, size / 2):
                trial, more = finer, [*more, column]
    return (trial, columns + more) if trial.repeats <= parting.repeats / 2 else (parting, columns)


def _are_whole(table: Table, column: int) -> bool:
    return not any(to_number(cell, "point") % 1 > 0 for cell in table.sample(column))


def _may_part(table: Table, column: int, most: int, first_date: int) -> bool:
    """Whether a column that is not known by its heading could name `most` series."""
    heading, sample = table.headings[column], table.sample(column)
    identifies = heading.lower().endswith(("id", "type", "duration")) or is_units(heading)
    if (is_label(heading) and not identifies) or all(map(is_no_value, sample)):
        return False
    coded: Coded = table.rows.column(column)
    if "" in coded.distinct or len(coded.distinct) < 2:
        return False
    if not any(map(is_number, sample)):
        return True
    in_blocks = int(np.count_nonzero(np.diff(coded.codes))) < len(coded.distinct)
    placed = identifies or column < first_date or (in_blocks and column < len(table.headings) - 1)
    return placed and _are_whole(table, column) and len(coded.distinct) <= 3 * most


def _blocks(parts: Indices, dates: Indices, titles: list[list[str]]) -> Indices:
    """Parts of a table run on as one record, until one has the same dates or another station."""
    blocks = np.zeros(len(titles), np.int32)
    seen = np.zeros(dates.max() + 1, bool)
    order = np.argsort(parts, kind="stable")
    members = np.split(dates[order], np.cumsum(np.bincount(parts, minlength=len(titles)))[:-1])
    block, known = 0, (None, None)
    for n, (own, lines) in enumerate(zip(members, titles, strict=True)):
        said = (station(lines), title_unit(lines))
        differs = any(new and old and new != old for new, old in zip(said, known, strict=True))
        if differs or 2 * seen[own].sum() > max(2, min(len(own), seen.sum())):
            block, seen[:] = block + 1, False
        known = (said[0] or known[0], said[1] or known[1])  # type: ignore[assignment]
        blocks[n], seen[own] = block, True
    return blocks[parts]


def _by_passes(table: Table, parting: _Parting) -> _Parting:
    """With nothing to name them, records show only in that the dates start again."""
    steps = np.sign(np.diff(parting.dates))
    restarts = steps == (-1 if steps.sum() >= 0 else 1)
    if not 0 < restarts.sum() < min(MOST_COLUMNS, len(steps) / 6):
        return parting
    finer = parting.by(np.concatenate([[0], np.cumsum(restarts)]))
    contents = parting
    for column in range(len(table.headings)):
        contents = contents.by(table.rows.column(column).codes)
    copies = contents.repeats > parting.repeats / 2
    return parting if copies or finer.repeats > parting.repeats / 10 else finer
