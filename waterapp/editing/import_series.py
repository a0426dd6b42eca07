"""Taking the columns of a table into a supply project as series."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from waterapp.editing.convert import dimensions, span_text, with_timeline
from waterapp.editing.import_dates import Span, extent, notes_on_dates, timeline
from waterapp.editing.import_gaps import completed, refuse_faults
from waterapp.editing.new_nodes import likely_type, with_new_nodes
from waterapp.errors import InputError
from waterapp.formats.tables.agencies import USGS_OTHER
from waterapp.formats.tables.columns import Column
from waterapp.formats.tables.dates import folded
from waterapp.formats.tables.files import Source, read_sheet
from waterapp.formats.tables.headings import is_storage
from waterapp.formats.tables.periods import Fill, regrouped, volumes
from waterapp.formats.tables.reading import ReadOptions, Unsettled, never_computed
from waterapp.formats.tables.record import Record, read_record
from waterapp.formats.tables.spacing import DAY, edges_of
from waterapp.formats.tables.units import AS_THEY_ARE, UNITS, is_other_quantity, water_unit
from waterapp.project import edits
from waterapp.project.network import Ref, label
from waterapp.project.supply.quantity import FromSeries
from waterapp.project.supply.schema import CUBIC_METRES, SupplyProject
from waterapp.wording import counted, did_you_mean, listed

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
    ask_units: bool = False
    """Refuse daily rows with no unit, rather than take them as volumes with a warning."""
    new_nodes: Mapping[str, str] | None = field(default_factory=dict)
    """By column, the type of a node to make for it. None makes one for each flow that is idle."""


@dataclass(frozen=True)
class Imported:
    project: SupplyProject
    names: list[str]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)
    """Those of the notes that may well mean wrong numbers."""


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


def is_wanted(project: SupplyProject, column: Column) -> bool:
    """Whether a column is taken unasked: one of water, or one that the project has a name for."""
    name = series_name(project, column)
    return not column.aside or name in project.series or name in dimensions(project)


def merge(project: SupplyProject, record: Record, choices: ImportChoices) -> Imported:
    """The project with a record's columns as series, matched to its periods by date."""
    taken = _taken(project, record, choices)
    notes = list(record.notes)
    notes += _notes_on_columns(record, list(taken.values())) if choices.columns is None else []
    columns, warnings = list(taken.values()), list[str]()
    given = _given_units(record, choices.reading)
    held = extent(record, columns)
    time = timeline(project, held, set(taken), choices.span, notes)
    others = {name: values for name, values in project.series.items() if name not in taken}
    moved, said = with_timeline(project.model_copy(update={"series": others}), time, choices.fill)
    edges = edges_of(time)
    if time != project.time:
        notes.append(
            f"The project now runs from {span_text(edges)}: {counted(time.periods, time.step)}."
        )
    notes += said + notes_on_dates(record, edges, time)
    moved = _fed(moved, record, taken, choices.feeds)
    moved, made = with_new_nodes(moved, _new_types(moved, taken, choices))
    moved = _fed(moved, record, taken, made)
    if made:
        notes.append(
            f"Made {listed(made.values())}, with stand-in capacities and penalties. Give them"
            " their own, and draw the links."
        )
    used_as = dimensions(moved)
    series = {**project.series, **moved.series}
    by_unit: dict[str, list[str]] = {}
    within = slice(
        int(np.searchsorted(record.edges, edges[0], side="right")) - 1,
        int(np.searchsorted(record.edges, edges[-1])),
    )
    refuse_faults(record, columns, within, choices.reading.repeats, choices.fill)
    unitless = []
    for name, column in taken.items():
        stands_for = used_as.get(name, {"volume" if is_storage(column.quantity) else "flow"})
        unit, remark = _unit(column, given, stands_for, project.units.volume)
        if "flow" in stands_for and not (column.unit or given.keys() & {column.name, ""}):
            unitless.append(repr(column.name))
        by_unit.setdefault(remark, []).append(repr(column.name))
        with np.errstate(all="ignore"):
            values = completed(
                record, column, within, choices.reading.repeats, choices.fill, notes, warnings
            )
            if size := water_unit(unit):
                values = volumes(values, record.edges, size, CUBIC_METRES[project.units.volume])
            values = regrouped(values, record.edges, edges, add=bool(size) and "flow" in stands_for)
        if not np.isfinite(values).all():
            raise InputError(f"the numbers in '{column.name}' are too large.")
        digits = 15 if within.stop - within.start == time.periods else 12  # sums gather noise
        series[name] = tuple(float(f"{value:.{digits}g}") for value in values.tolist())
    notes += [remark.replace("{}", listed(names), 1) for remark, names in by_unit.items()]
    if unitless and record.dated and 0 < record.spacing.minutes <= DAY:
        doubt = (
            f"no unit is given for {listed(unitless, most=4)}, and {record.spacing} values are"
            " nearly always a rate, such as m3/s or cfs."
        )
        if choices.ask_units:
            raise Unsettled(f"{doubt} Choose the unit.", "rate")
        warnings.append(
            f"N{doubt[1:]} They were taken as volumes, in {project.units.volume} a row. If they"
            " are rates, every imported number is wrong: import them again with their unit."
        )
    if idle := [name for name in taken if name not in used_as]:
        notes.append(f"No element uses {listed(map(repr, idle))} yet.")
    if kept := [name for name in others if name in used_as]:
        notes.append(f"Not imported, and kept from before: {listed(map(repr, kept))}.")
    return Imported(
        moved.model_copy(update={"series": series}), list(taken), notes + warnings, warnings
    )


def _new_types(
    project: SupplyProject, taken: dict[str, Column], choices: ImportChoices
) -> Mapping[str, str]:
    if choices.new_nodes is not None:
        return choices.new_nodes
    idle = [column for name, column in taken.items() if name not in dimensions(project)]
    return {column.name: type for column in idle if (type := likely_type(column))}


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
        asked = [_column(record, name) for name in (*choices.feeds, *choices.reading.units) if name]
        pairs = [
            (column, "")
            for column in record.columns
            if is_wanted(project, column)
            or any(column is each for each in asked)
            or (choices.reading.units.get("") == AS_THEY_ARE and column.aside != "no values there")
        ]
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
        if column.uncomputed:
            others = any(not each.uncomputed for each in record.columns)
            raise Unsettled(
                f"in '{column.name}', {never_computed(column.uncomputed)}",
                "columns" if others else "formulas",
            )
        if np.isnan(column.values).all():
            first = column.fault(int(np.argmax(column.sources >= 0)))
            raise Unsettled(f"the column '{column.name}' holds no values: {first}.", "columns")
        taken[name] = column
    if not taken:
        raise Unsettled("no column is chosen.", "columns")
    return taken


def _notes_on_columns(record: Record, taken: list[Column]) -> list[str]:
    left: dict[str | None, list[str]] = {}
    for column in record.columns:
        if not any(column is each for each in taken):
            left.setdefault(column.aside, []).append(repr(column.name))
    return [f"Left out {listed(names)}: {reason}." for reason, names in left.items()]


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
            raise InputError(f"'{unit}' is not a known unit. Use {listed(UNITS, 'or', most=99)}.")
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
    if is_other_quantity(unit) or unit.startswith(USGS_OTHER):
        raise Unsettled(
            f"the unit of '{column.name}' is given as '{unit}', which is neither a flow nor a"
            " volume. A level needs a rating curve, and a depth its area, to become one.",
            "units",
            "not_water",
        )
    if not water_unit(unit):
        raise Unsettled(
            f"the unit of '{column.name}' is given as '{unit}', which cannot be converted to a"
            " volume. Say which unit it has, or leave it out.",
            "units",
        )
    overruled = column.unit and water_unit(column.unit) != water_unit(unit)
    despite = f", although the table says {column.unit}" if overruled else ""
    return unit, f"Read {{}} in {unit}{despite}."
