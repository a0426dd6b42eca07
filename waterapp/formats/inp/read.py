"""An .inp file as a project. Whatever network can be made out is read, with its faults."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from waterapp.errors import InputError
from waterapp.formats.inp.details import read_details
from waterapp.formats.inp.lines import KNOWN, decoded, sections_of
from waterapp.formats.inp.network import read_elements
from waterapp.formats.inp.reading import InpParser
from waterapp.formats.inp.settings import read_options, read_times
from waterapp.formats.inp.tables import convert_curves, read_tables
from waterapp.project.distribution.checks import place_of, placed_problems
from waterapp.project.distribution.schema import DistributionProject, Fault
from waterapp.project.distribution.script import MODELLED

LARGEST_FILE = 200_000_000
MOST_ELEMENTS = 500_000

_ELEMENT_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES")


def read_inp(path: str | os.PathLike[str]) -> DistributionProject:
    """Raises InputError only if the file holds no network. Other faults are in the checks."""
    try:
        with Path(path).open("rb") as stream:
            content = stream.read(LARGEST_FILE + 1)
        if len(content) > LARGEST_FILE:
            raise InputError(f"the file is larger than {LARGEST_FILE // 10**6} MB.")
        # A file's name may hold bytes that are not text.
        return parse_inp(content, Path(path).stem.encode(errors="replace").decode())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Reading makes no cycles, and searching millions of new objects for them is slow."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_garbage_collection()
def parse_inp(content: bytes, name: str = "Untitled") -> DistributionProject:
    text, encoding = decoded(content)
    reading = InpParser(sections_of(text))
    if "CONDUITS" in reading.sections and "PIPES" not in reading.sections:
        raise InputError("this is a SWMM drainage model, not an EPANET network.")
    lines = (line for name in _ELEMENT_SECTIONS for line in reading.sections.get(name, ()))
    if sum(1 for line in lines if line.words) > MOST_ELEMENTS:
        raise InputError(f"the file has more than {MOST_ELEMENTS:,} nodes and links.")
    options, times = read_options(reading), read_times(reading)
    read_tables(reading)
    read_elements(reading, options)
    nodes = reading.drafts["node"]
    if not nodes:
        raise InputError(_why_no_network(content))
    read_details(reading, options)
    convert_curves(reading)
    if options["default_pattern"] not in reading.drafts["pattern"]:
        options["default_pattern"] = None
    texts = _texts(reading)
    project = DistributionProject.model_validate(
        {
            "name": name,
            "description": "\n".join(texts.pop("TITLE", ())).strip(),
            "encoding": encoding,
            "options": options,
            "times": times,
            "controls": texts.pop("CONTROLS", ()),
            "rules": texts.pop("RULES", ()),
            "sections": texts,
        }
        | {
            f"{about}s": list(reading.drafts[about].values())
            for about in ("node", "link", "pattern", "curve")
        }
    )
    if unplaced := {id for id, node in nodes.items() if "x" not in node}:
        from waterapp.project.layout import laid_out  # slow to load, and seldom needed

        project = laid_out(project, None if len(unplaced) == len(nodes) else unplaced)
    faults = {place_of(fault): fault for fault in _located(project, reading)}
    faults |= {place_of(fault): fault for fault in reversed(list(_noted(project, reading)))}
    ordered = tuple(sorted(faults.values(), key=lambda fault: fault.line))
    return project.model_copy(update={"faults": ordered})


def _why_no_network(content: bytes) -> str:
    if b"<EPANET2>" in content[:40]:
        return "this is an EPANET project (.net). In EPANET, choose File, Export, Network."
    return "no network can be made out: the file has no [JUNCTIONS], [RESERVOIRS] or [TANKS]."


def _texts(reading: InpParser) -> dict[str, list[str]]:
    texts = {
        name: reading.kept[name] if name in MODELLED else [line.text for line in lines]
        for name, lines in reading.sections.items()
    }
    for name, lines in reading.sections.items():
        if name not in KNOWN and (first := next((line for line in lines if line.words), None)):
            for meant in get_close_matches(name, KNOWN - reading.sections.keys(), 1, 0.8):
                cause = f"the section is not one of EPANET's (was [{meant}] meant?)"
                reading.refused.append((name, first, cause))
    return {name: lines for name, lines in texts.items() if lines}


def _noted(project: DistributionProject, reading: InpParser) -> Iterator[Fault]:
    """The faults that were met while reading."""
    parts = project.fault_places() if reading.notes else {}
    for note in reading.notes:
        id = note.draft.get("id", "")
        yield Fault.model_validate(
            {"line": note.line, "message": note.message, "about": note.about, "id": id}
            | {"field": note.field, "warning": note.warning}
            | {"value": Fault.trace(getattr(parts[note.about, id], note.field))}
        )
    for section, line, cause in reading.refused:
        message = f"[{section}] '{' '.join(line.words)[:80]}': {cause}. Delete this line."
        warning = section not in KNOWN
        if warning:
            message = f"[{section}] is only carried through: {cause}."
        yield Fault(
            line=line.number, message=message, about="text", id=section, value=line.text,
            warning=warning,
        )  # fmt: skip


def _located(project: DistributionProject, reading: InpParser) -> Iterator[Fault]:
    """The lines of the errors that the checks find."""
    places = [place for place, problem in placed_problems(project) if problem.severity == "error"]
    if not places:
        return
    parts = project.fault_places()
    numbers = {
        (section, line.text.strip()): line.number
        for section in {id for about, id, _ in places if about == "text"}
        for line in reading.sections.get(section, ())
    }
    for about, id, field in places:
        fault: dict[str, Any] = {"about": about, "id": id}
        if about == "text":
            fault |= {"line": numbers.get((id, field)), "value": field}
        elif part := parts.get((about, id)):
            lines = reading.first_lines
            line = reading.field_lines.get((about, id, field)) or lines.get((about, id or field))
            fault |= {"line": line, "field": field, "value": Fault.trace(getattr(part, field, ""))}
        if fault.get("line"):
            yield Fault.model_validate(fault)
