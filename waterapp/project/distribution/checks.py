"""What would stop a distribution network from running, or looks like a slip."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

from waterapp.project.distribution import controls, script
from waterapp.project.distribution.design_checks import design_problems
from waterapp.project.distribution.element_checks import (
    element_problems,
    id_complaint,
    id_encoding,
    range_complaints,
)
from waterapp.project.distribution.layout_checks import layout_problems
from waterapp.project.distribution.schema import DistributionProject, Fault
from waterapp.project.distribution.script import Key
from waterapp.project.network import Ref
from waterapp.project.problems import Problem

Place = tuple[str, str, str]
"""Where a problem lies: a Fault's `about` and `id`, then its field or its line of text."""


def problems(project: DistributionProject) -> list[Problem]:
    """Errors first. Those that came with an imported file begin with their line in it."""
    faults = {place_of(fault): fault for fault in project.standing_faults()}
    found = [
        Problem(
            "warning" if fault.warning else "error",
            f"Line {fault.line}: {fault.message}",
            _ref(fault),
            fault.field or None,
        )
        for fault in faults.values()
        if fault.message
    ]
    for place, problem in placed_problems(project):
        if (fault := faults.get(place)) is None:
            found.append(problem)
        elif not fault.message:
            found.append(replace(problem, message=f"Line {fault.line}: {problem.message}"))
    found += design_problems(project)
    return sorted(found, key=lambda problem: problem.severity != "error")


def place_of(fault: Fault) -> Place:
    return fault.about, fault.id, fault.value.strip() if fault.about == "text" else fault.field


def placed_problems(project: DistributionProject) -> Iterator[tuple[Place, Problem]]:
    """The problems of the network itself, each with its place."""
    parts = project.by_key()
    for problem in (*element_problems(project, parts), *layout_problems(project)):
        kind, id = problem.element or ("", "")
        yield (kind, id, problem.field or ""), problem
    for place, message in (*_settings(project), *_tables(project), *_texts(project, parts)):
        yield place, Problem("error", message)


def _ref(fault: Fault) -> Ref | None:
    return Ref(fault.about, fault.id) if fault.about == "node" or fault.about == "link" else None


def _settings(project: DistributionProject) -> Iterator[tuple[Place, str]]:
    options = project.options
    above_zero = ("specific_gravity", "viscosity", "emitter_exponent", "demand_multiplier")
    for about, part in (("options", options), ("times", project.times)):
        for field, complaint in range_complaints(part, (*above_zero, "accuracy")):
            yield (about, "", field), f"{about.capitalize()}: {complaint}."
    if options.required_pressure is not None:
        span = options.required_pressure - options.min_pressure
        if span * project.unit("pressure").factor < 0.1 - 1e-9:
            message = "Options: the required pressure must be at least 0.1 above the minimum."
            yield ("options", "", "required_pressure"), message
    if options.default_pattern not in (None, *(pattern.id for pattern in project.patterns)):
        message = f"Options: the default pattern '{options.default_pattern}' does not exist."
        yield ("options", "", "default_pattern"), message


def _tables(project: DistributionProject) -> Iterator[tuple[Place, str]]:
    encoding = id_encoding(project)
    for kind, tables in (("pattern", project.patterns), ("curve", project.curves)):
        # EPANET takes no spaces in these ids, so they are written with underscores.
        counts = Counter(table.id.replace(" ", "_") for table in tables)
        for table in tables:
            repeated = counts[table.id.replace(" ", "_")] > 1 and f"another {kind} has this id"
            if complaint := id_complaint(table.id, encoding) or repeated:
                yield (kind, table.id, "id"), f"{kind.capitalize()} '{table.id}': {complaint}."
    for pattern in project.patterns:
        if not pattern.multipliers:
            yield ("pattern", pattern.id, "multipliers"), f"Pattern '{pattern.id}' is empty."
    for curve in project.curves:
        place = ("curve", curve.id, "points")
        if not curve.points:
            yield place, f"Curve '{curve.id}' has no points."
        elif any(left[0] >= right[0] for left, right in pairwise(curve.points)):
            yield place, f"Curve '{curve.id}': x must rise from each point to the next."


def _texts(project: DistributionProject, parts: dict[Key, Any]) -> Iterator[tuple[Place, str]]:
    faults = [("CONTROLS", *fault) for fault in controls.control_faults(project.controls, parts)]
    faults += [("RULES", *fault) for fault in controls.rule_faults(project.rules, parts)]
    for section, lines in project.texts():
        if section in script.MODELLED:
            carried = script.CARRIED_SETTINGS.get(section, ())
            faults += [
                (section, line, "the line is not part of the network; delete it")
                for line in lines
                if (words := script.words_of(line)) and not words[0].upper().startswith(carried)
            ]
        # EPANET passes over unknown ids in labels and reactions.
        if section not in ("LABELS", "REACTIONS"):
            faults += [
                (section, line, f"there is no {kind} '{id}'")
                for line, (kind, id) in _mentions(section, lines)
                if (kind, id) not in parts
            ]
    for section, line, cause in faults:
        yield ("text", section, line.strip()), f"[{section}] '{' '.join(line.split())}': {cause}."


@lru_cache(maxsize=64)
def _mentions(section: str, lines: tuple[str, ...]) -> list[tuple[str, Key]]:
    return [(line, key) for line in lines for _, key in script.mentions_in(section, line)]
