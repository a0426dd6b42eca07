"""A project as an .inp file, in its own units and order."""

import os
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from waterapp.atomic import write_atomically
from waterapp.errors import InputError
from waterapp.formats.inp.lines import KNOWN
from waterapp.formats.inp.settings import option_lines, time_lines
from waterapp.formats.inp.versions import portable
from waterapp.project.distribution.element_checks import id_complaint, id_encoding
from waterapp.project.distribution.elements import (
    CURVE_AXES,
    VALVE_SETTINGS,
    Junction,
    Pipe,
    Pump,
    Reservoir,
    Tank,
    Valve,
)
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.script import quoted, redirected
from waterapp.project.distribution.units import written
from waterapp.project.edits import unused_name
from waterapp.project.fields import specs

# EPANET needs nodes before links, and both before whatever names them.
_NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
_LATER_SECTIONS = (
    "TAGS", "DEMANDS", "STATUS", "ROUGHNESS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY",
    "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT",
    "OPTIONS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP",
)  # fmt: skip
_COLUMNS = {
    "JUNCTIONS": "ID Elevation Demand Pattern",
    "RESERVOIRS": "ID Head Pattern",
    "TANKS": "ID Elevation InitLevel MinLevel MaxLevel Diameter MinVol VolCurve Overflow",
    "PIPES": "ID Node1 Node2 Length Diameter Roughness MinorLoss Status",
    "PUMPS": "ID Node1 Node2 Parameters",
    "VALVES": "ID Node1 Node2 Diameter Type Setting MinorLoss",
}
_PIPE_STATUSES = {"open": "Open", "closed": "Closed", "check_valve": "CV"}
_BREAKS = re.compile(r"[\x00-\x08\x0a-\x1f]+")
_LONGEST_LINE = 1000
"""In bytes. EPANET reads the rest of a line of over 1,023 as a line of its own."""


def write_inp(project: DistributionProject, path: str | os.PathLike[str]) -> list[str]:
    """For EPANET 2.2 and 2.3 alike. Returns what its user should know of the file.

    Raises InputError if an id cannot stand in an .inp file.
    """
    encoding = id_encoding(project)
    for kind, id in project.by_key():
        if complaint := id_complaint(id, encoding):
            raise InputError(f"{path}: cannot be written: {kind} '{id}': {complaint}.")
    exported, notes = portable(project)
    write_atomically(path, inp_text(exported).encode(encoding, "replace"))
    if encoding != project.encoding:
        notes.append(f"The file is in UTF-8, since {project.encoding} lacks some of its letters.")
    return notes


def inp_text(project: DistributionProject, *, drawing: bool = True) -> str:
    """Without `drawing`, coordinates and vertices are left out."""
    rows = _Rows(project, drawing).by_section
    spaced = {
        (kind, id): _table(id)
        for kind, id in project.by_key()
        if kind in ("pattern", "curve") and " " in id
    }
    texts = {name: redirected(name, lines, spaced) for name, lines in project.texts()}
    title = [part for line in project.description.splitlines() for part in _wrapped(line)]
    lines = ["[TITLE]", *map(_as_title, title), ""]
    # Sections of elements come as the project first has them, which keeps EPANET's numbering.
    present = [name for name in rows if rows[name]]
    order = [
        name
        for group in (_NODE_SECTIONS, _LINK_SECTIONS)
        for name in dict.fromkeys([*(name for name in present if name in group), *group])
    ]
    for name in (*order, *_LATER_SECTIONS):
        carried = list(map(_as_data, texts.get(name, ())))
        if not carried and name in _COLUMNS:
            carried = [";" + _row(_COLUMNS[name].split())[1:]]
        if name in _COLUMNS or rows[name] or carried:
            lines += [f"[{name}]", *carried, *rows[name], ""]
    # EPANET 2.3 refuses a section that it does not know, but reads nothing after [END].
    lines += ["[END]", *texts.get("END", ())]
    for name in texts:
        if name not in KNOWN:
            lines += ["", f"[{_one_line(name)}]", *map(_as_data, texts[name])]
    return "\n".join(part for line in lines for part in _safe(line)) + "\n"


class _Rows:
    """The data lines of each section."""

    def __init__(self, project: DistributionProject, drawing: bool) -> None:
        self.by_section: dict[str, list[str]] = defaultdict(list)
        self._number = cache(
            lambda value, dimension: written(value, project.unit(dimension).factor)
        )
        for kind, elements in (("NODE", project.nodes), ("LINK", project.links)):
            for element in elements:
                section = f"{element.type.upper()}S"
                self.by_section[section] += [f";{line}" for line in element.heading.splitlines()]
                words = [quoted(element.id), *getattr(self, f"_{element.type}")(element)]
                self._add(section, words, element.comment)
                if tag := " ".join(re.sub('[;"]', " ", _one_line(element.tag)).split())[:200]:
                    self._add("TAGS", [kind, words[0], quoted(tag)])
        self._tables(project)
        self._settings(project)
        if drawing:
            for node in project.nodes:
                self._add("COORDINATES", [quoted(node.id), written(node.x), written(node.y)])
            for link in project.links:
                for x, y in link.vertices:
                    self._add("VERTICES", [quoted(link.id), written(x), written(y)])

    def _add(self, section: str, words: list[str], comment: str = "") -> None:
        row = _row(words)
        self.by_section[section].append(f"{row} ;{_one_line(comment)}" if comment else row)

    def _numbers(self, part: Any, *fields: str) -> list[str]:
        known = specs(part)
        return [self._number(getattr(part, field), known[field].unit) for field in fields]

    def _junction(self, junction: Junction) -> list[str]:
        id = quoted(junction.id)
        if junction.other_demands or junction.category:
            for part in junction.demands:
                words = [id, *self._numbers(part, "demand"), _table(part.pattern)]
                self._add("DEMANDS", words, part.category)
        if junction.emitter:
            self._add("EMITTERS", [id, *self._numbers(junction, "emitter")])
        return [*self._numbers(junction, "elevation", "demand"), _table(junction.pattern)]

    def _reservoir(self, reservoir: Reservoir) -> list[str]:
        return [*self._numbers(reservoir, "head"), _table(reservoir.pattern)]

    def _tank(self, tank: Tank) -> list[str]:
        levels = self._numbers(tank, "elevation", "initial_level", "min_level", "max_level")
        curve = _table(tank.volume_curve)
        last = [curve or "*", "YES"] if tank.overflow else [curve]
        return [*levels, *self._numbers(tank, "diameter", "min_volume"), *last]

    def _pipe(self, pipe: Pipe) -> list[str]:
        if pipe.leak_area or pipe.leak_expansion:
            cracks = self._numbers(pipe, "leak_area", "leak_expansion")
            self._add("LEAKAGE", [quoted(pipe.id), *cracks])
        numbers = self._numbers(pipe, "length", "diameter", "roughness", "minor_loss")
        return [*_ends(pipe), *numbers, _PIPE_STATUSES[pipe.status]]

    def _pump(self, pump: Pump) -> list[str]:
        words = _ends(pump)
        if pump.power is not None:
            words += ["POWER", *self._numbers(pump, "power")]
        if pump.curve:
            words += ["HEAD", _table(pump.curve)]
        if pump.speed != 1:
            words += ["SPEED", *self._numbers(pump, "speed")]
        if pump.pattern:
            words += ["PATTERN", _table(pump.pattern)]
        if pump.status == "closed":
            self._add("STATUS", [quoted(pump.id), "Closed"])
        return words

    def _valve(self, valve: Valve) -> list[str]:
        if valve.status != "active":
            self._add("STATUS", [quoted(valve.id), valve.status.capitalize()])
        diameter, loss = self._numbers(valve, "diameter", "minor_loss")
        if valve.kind == "GPV":
            return [
                *_ends(valve),
                diameter,
                "GPV",
                *([_table(valve.curve), loss] * bool(valve.curve)),
            ]
        [setting] = self._numbers(valve, VALVE_SETTINGS[valve.kind])
        curve = _table(valve.curve) if valve.kind == "PCV" else ""
        return [*_ends(valve), diameter, valve.kind, setting, loss, curve]

    def _tables(self, project: DistributionProject) -> None:
        for pattern in project.patterns:
            if pattern.comment:
                self.by_section["PATTERNS"].append(f";{_one_line(pattern.comment)}")
            for start in range(0, max(len(pattern.multipliers), 1), 6):
                values = map(written, pattern.multipliers[start : start + 6])
                self._add("PATTERNS", [_table(pattern.id), *values])
        for curve in project.curves:
            if curve.comment:
                self.by_section["CURVES"].append(f";{_one_line(curve.comment)}")
            (_, across), (_, up) = CURVE_AXES[curve.kind]
            for x, y in curve.points:
                self._add(
                    "CURVES", [_table(curve.id), self._number(x, across), self._number(y, up)]
                )

    def _settings(self, project: DistributionProject) -> None:
        ids = [pattern.id for pattern in project.patterns]
        default = _table(project.options.default_pattern) or None
        if default is None and "1" in ids:
            default = unused_name("None", ids)  # or EPANET would take pattern 1
        self.by_section["OPTIONS"] += option_lines(project.options, default)
        self.by_section["TIMES"] += time_lines(project.times)


def _row(words: Iterable[str]) -> str:
    return " " + " ".join([word.ljust(14) for word in words]).rstrip()


def _ends(link: Pipe | Pump | Valve) -> list[str]:
    return [quoted(link.from_node), quoted(link.to_node)]


def _table(id: str | None) -> str:
    """EPANET takes no spaces in the id of a pattern or a curve, even in quotation marks."""
    return (id or "").replace(" ", "_")


def _one_line(text: str) -> str:
    return _BREAKS.sub(" ", text)


def _wrapped(line: str) -> list[str]:
    return [line] if len(line) < _LONGEST_LINE // 4 else textwrap.wrap(line, 200)


def _opens_section(line: str) -> bool:
    return line.lstrip(' \t"').startswith("[")


def _as_title(line: str) -> str:
    return f"> {line}" if _opens_section(_one_line(line)) else line


def _as_data(line: str) -> str:
    return f";{line}" if _opens_section(_one_line(line)) else line


def _safe(line: str) -> Iterator[str]:
    """A line as EPANET can take it: unbroken, and with an overlong comment continued below."""
    data, mark, comment = _one_line(line).partition(";")
    if '"' in data:
        # After a quoted word with spaces, EPANET reads on past the end of the data, by up to the
        # word's length. Blanks after the semicolon give it nothing to find there.
        overrun = sum(map(len, data.encode(errors="replace").split(b'"')[1::2]))
        data, mark, comment = data.rstrip() + " ", ";", " " * overrun + comment.lstrip()
    line = data + mark + comment
    if len(line) <= _LONGEST_LINE // 4 or len(line.encode(errors="replace")) <= _LONGEST_LINE:
        yield line
    else:
        yield from [" ".join(data.split())] * bool(data.strip())
        yield from (f";{part}" for part in textwrap.wrap(comment, 200))
