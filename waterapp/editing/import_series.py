"""Taking the columns of a table into a supply project as series."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from waterapp.editing.convert import dimensions, span_text, whole_periods, with_timeline
from waterapp.errors import InputError
from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.files import Source, read_sheet
from waterapp.formats.tables.periods import FILLS, Fill, Values, filled, gaps, regrouped, volumes
from waterapp.formats.tables.reading import ReadOptions, Unsettled
from waterapp.formats.tables.record import Column, Record, read_record
from waterapp.formats.tables.spacing import Minutes, edges_of
from waterapp.formats.tables.units import AS_THEY_ARE, UNITS, water_unit
from waterapp.project import edits
from waterapp.project.network import Ref, label
from waterapp.project.supply.quantity import FromSeries
from waterapp.project.supply.schema import CUBIC_METRES, SupplyProject
from waterapp.project.supply.timeline import Timeline
from waterapp.wording import counted, did_you_mean, listed

Span = Literal["project", "record", "common"]
FED_FIELDS = {"reservoir": "inflow", "junction": "inflow", "demand": "demand"}
"""The field of each type of node that an imported column can feed."""


@dataclass(frozen=True)
class ImportChoices:
    reading: ReadOptions = field(default_factory=ReadOptions)
    columns: Mapping[str, str] | None = None
    """The columns to take, each with the name of its series, or "" for its own. None takes all."""
    feeds: Mapping[str, str] = field(default_factory=dict)
    """By column, the node whose inflow or demand it becomes."""
    fill: Fill | None = None
    span: Span = "project"
    """The project's dates, the record's, or those that they share."""


@dataclass(frozen=True)
class Imported:
    project: SupplyProject
    names: list[str]
    notes: list[str]


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the file's name in front of a refusal."""
    try:
        yield
    except InputError as error:
        error.args = (f"{'The pasted table' if isinstance(source, str) else source}: {error}",)
        raise


def import_series(
    project: SupplyProject, source: Source, choices: ImportChoices | None = None
) -> Imported:
    """Read a file, or the text of a table. Raises Unsettled where a choice would let it go on."""
    choices = choices or ImportChoices()
    with naming(source):
        sheet = read_sheet(source, choices.reading)
        return merge(project, read_record(sheet, choices.reading, project.time), choices)


def alike(name: str) -> str:
    """A name to compare, without letter case, accents or the marks between words."""
    return "".join(sign for sign in folded(name) if sign not in " _-")


def series_name(project: SupplyProject, column: Column) -> str:
    """The project's own spelling of a column's name, if it has the series already."""
    for name in (column.heading, column.name):
        same = [known for known in project.series if alike(known) == alike(name)]
        if name in same or len(same) == 1:
            return name if name in same else same[0]
    wanted = [known for known in dimensions(project) if alike(known) == alike(column.name)]
    return wanted[0] if wanted else column.name


def merge(project: SupplyProject, record: Record, choices: ImportChoices) -> Imported:
    """The project with a record's columns as series, matched to its periods by date."""
    taken = _taken(project, record, choices)
    notes = list(record.notes)
    start, end = _extent(record, list(taken.values()), choices, notes)
    time = _timeline(project, start, end, set(taken), choices.span)
    others = {name: values for name, values in project.series.items() if name not in taken}
    moved, said = with_timeline(project.model_copy(update={"series": others}), time, choices.fill)
    edges = edges_of(time)
    if time != project.time:
        notes.append(
            f"The project now runs from {span_text(edges)}: {counted(time.periods, time.step)}."
        )
    notes += said + _notes_on_dates(record, edges, time)
    moved = _fed(moved, record, taken, choices.feeds)
    used_as, given = dimensions(moved), _given_units(record, choices.reading)
    series = {**project.series, **moved.series}
    by_unit: dict[str, list[str]] = {}
    within = slice(
        int(np.searchsorted(record.edges, edges[0], side="right")) - 1,
        int(np.searchsorted(record.edges, edges[-1])),
    )
    _refuse_faults(record, list(taken.values()), within, choices)
    for name, column in taken.items():
        stands_for = used_as.get(name, {"flow"})
        unit, remark = _unit(column, given, stands_for, project.units.volume)
        by_unit.setdefault(remark, []).append(repr(column.name))
        with np.errstate(all="ignore"):
            values = _complete(record, column, within, choices, notes)
            if size := water_unit(unit):
                values = volumes(values, record.edges, size, CUBIC_METRES[project.units.volume])
            values = regrouped(values, record.edges, edges, add=bool(size) and "flow" in stands_for)
        if not np.isfinite(values).all():
            raise InputError(f"the numbers in '{column.name}' are too large.")
        digits = 15 if within.stop - within.start == time.periods else 12  # sums gather noise
        series[name] = tuple(float(f"{value:.{digits}g}") for value in values.tolist())
    notes += [remark.replace("{}", listed(names), 1) for remark, names in by_unit.items()]
    if idle := [name for name in taken if name not in used_as]:
        notes.append(f"No element uses {listed(map(repr, idle))} yet.")
    if kept := [name for name in others if name in used_as]:
        notes.append(f"Not imported, and kept from before: {listed(map(repr, kept))}.")
    return Imported(moved.model_copy(update={"series": series}), list(taken), notes)


def _column(record: Record, name: str) -> Column:
    for same in (str, alike):
        for column in record.columns:
            if same(name) in (same(column.name), same(column.heading)):
                return column
    known = listed(repr(column.name) for column in record.columns)
    raise InputError(f"there is no column of numbers called '{name}'; the table has {known}.")


def _taken(project: SupplyProject, record: Record, choices: ImportChoices) -> dict[str, Column]:
    """The columns to import, by the name of their series."""
    if choices.columns is None:
        pairs = [(column, "") for column in record.columns]
        for heading in record.wordy:
            if alike(heading) in map(alike, project.series):
                raise Unsettled(f"the column '{heading}' holds no numbers.", "columns")
    else:
        pairs = [(_column(record, name), series) for name, series in choices.columns.items()]
    taken: dict[str, Column] = {}
    for column, wanted in pairs:
        name = wanted.strip() or series_name(project, column)
        if name in taken:
            raise Unsettled(
                f"'{taken[name].heading}' and '{column.heading}' would both become the series"
                f" '{name}'.",
                "columns",
            )
        if np.isnan(column.values).all():
            first = "".join(f": {fault}" for fault in list(column.faults.values())[:1])
            raise Unsettled(f"the column '{column.name}' holds no values{first}.", "columns")
        taken[name] = column
    if not taken:
        raise Unsettled("no column is chosen.", "columns")
    return taken


def _extent(
    record: Record, columns: list[Column], choices: ImportChoices, notes: list[str]
) -> tuple[int, int]:
    """Where the record starts and ends. A new span leaves out the ends that some column lacks."""
    if choices.span == "project" or choices.fill:
        return int(record.edges[0]), int(record.edges[-1])
    held = [np.flatnonzero(~np.isnan(column.values)) for column in columns]
    first, last = max(places[0] for places in held), min(places[-1] for places in held)
    if first > last:
        raise Unsettled("the columns have no dates in common.", "columns")
    for column in columns:
        ends = (slice(0, first), slice(last + 1, len(column.values)))
        if found := [gap for end in ends for gap in gaps(record, column, end)]:
            notes.append(
                f"The span leaves out the dates at the ends for which '{column.name}' has no"
                f" value: {listed(found, most=4)}."
            )
    return int(record.edges[first]), int(record.edges[last + 1])


def _timeline(
    project: SupplyProject, start: int, end: int, taken: set[str], span: Span
) -> Timeline:
    edges = edges_of(project.time)
    if span == "record":
        return whole_periods(project.time, start, end, in_phase=bool(project.series.keys() - taken))
    if start <= edges[0] and end >= edges[-1]:
        return project.time
    if span == "common" and min(end, edges[-1]) > max(start, edges[0]):
        return whole_periods(project.time, max(start, int(edges[0])), min(end, int(edges[-1])))
    raise Unsettled(
        f"the record runs from {span_text(np.array([start, end]))}, which does not cover the"
        f" project's {span_text(edges)}. Change the project's span, or give a longer record.",
        "span",
    )


def _notes_on_dates(record: Record, edges: Minutes, time: Timeline) -> list[str]:
    notes = []
    if record.edges[0] < edges[0] or record.edges[-1] > edges[-1]:
        notes.append(
            f"The record runs from {span_text(record.edges)}, and was cut to the project's whole"
            f" {time.step}s, {span_text(edges)}."
        )
    if not np.isin(edges, record.edges).all():
        notes.append(
            f"The record's {record.spacing} values were shared out among the project's"
            f" {time.step}s, evenly over time."
        )
    return notes


def _fed(
    project: SupplyProject, record: Record, taken: dict[str, Column], feeds: Mapping[str, str]
) -> SupplyProject:
    fed: dict[str, str] = {}
    for heading, id in feeds.items():
        column, node = _column(record, heading), project.find(Ref("node", id))
        name = next((name for name, each in taken.items() if each is column), None)
        if node is None:
            ids = (node.id for node in project.nodes)
            raise InputError(f"the project has no node '{id}'{did_you_mean(id, ids)}.")
        if node.type not in FED_FIELDS:
            raise InputError(f"{label(node)} has neither an inflow nor a demand.")
        if name is None:
            raise InputError(f"'{heading}' cannot feed {label(node)}, as it is not imported.")
        if fed.setdefault(id, heading) != heading:
            raise InputError(f"'{fed[id]}' and '{heading}' cannot both feed {label(node)}.")
        if getattr(getattr(node, FED_FIELDS[node.type]), "series", None) != name:
            project = edits.update(
                project, node.ref, **{FED_FIELDS[node.type]: FromSeries(series=name)}
            )
    return project


def _given_units(record: Record, reading: ReadOptions) -> dict[str, str]:
    for unit in reading.units.values():
        if unit != AS_THEY_ARE and not water_unit(unit):
            raise InputError(f"'{unit}' is not a known unit. Use {listed(UNITS, 'or', most=9)}.")
    return {name and _column(record, name).name: unit for name, unit in reading.units.items()}


def _unit(
    column: Column, given: dict[str, str], stands_for: set[str | None], usual: str
) -> tuple[str, str]:
    """A column's unit, and a sentence about it with a place for the column's name."""
    water = column.unit != AS_THEY_ARE and stands_for & {"flow", "volume"}
    unit = given.get(column.name) or ((given.get("") or column.unit) if water else AS_THEY_ARE)
    if unit is None:
        return usual, f"No unit is given for {{}}: taken as the project's {usual} in each row."
    if unit == AS_THEY_ARE:
        return unit, "Took {} without conversion, as prices or shares."
    if not water_unit(unit):
        raise Unsettled(
            f"the unit of '{column.name}' is given as '{unit}', which cannot be converted to a"
            " volume. Say which unit it has, or leave it out.",
            "units",
        )
    overruled = column.unit and water_unit(column.unit) != water_unit(unit)
    despite = f", although the table says {column.unit}" if overruled else ""
    return unit, f"Read {{}} in {unit}{despite}."


def _repeats(column: Column, within: slice) -> list[str]:
    return [rows for at, rows in sorted(column.repeats.items()) if within.start <= at < within.stop]


def _refuse_faults(
    record: Record, columns: list[Column], within: slice, choices: ImportChoices
) -> None:
    for column in columns if choices.reading.repeats is None else []:
        if repeats := _repeats(column, within):
            raise Unsettled(
                f"a date is repeated in {listed(repeats, most=5)}. Remove the extra rows, or say"
                " which value to keep.",
                "repeats",
            )
    faults: dict[str, list[str]] = {}
    for column in columns if choices.fill is None else []:
        if found := gaps(record, column, within):
            faults.setdefault(listed(found, most=6), []).append(repr(column.name))
    if faults:
        places = [f"in {listed(names, most=4)}, {found}" for found, names in faults.items()]
        more = "; and in more columns" if places[4:] else ""
        raise Unsettled(
            f"values are missing: {'; '.join(places[:4])}{more}. Mend them, or say how to fill"
            " the gaps.",
            "fill",
        )


def _complete(
    record: Record, column: Column, within: slice, choices: ImportChoices, notes: list[str]
) -> Values:
    if repeats := _repeats(column, within):
        notes.append(
            f"In '{column.name}', kept the {choices.reading.repeats} of {listed(repeats, most=4)}."
        )
    count = int(np.isnan(column.values[within]).sum())
    if not (count and choices.fill):
        return column.values
    notes.append(
        f"In '{column.name}', filled {counted(count, 'value')} with {FILLS[choices.fill]}:"
        f" {listed(gaps(record, column, within), most=4)}."
    )
    return filled(column.values, record.edges, choices.fill)
