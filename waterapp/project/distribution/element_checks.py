"""Checks of each node and link by itself."""

import math
import re
from collections.abc import Collection, Iterator
from functools import cache
from itertools import pairwise
from typing import Any

from waterapp.project.distribution.elements import Curve, Junction, Pipe, Pump, Tank, Valve
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.script import Key
from waterapp.project.fields import FieldSpec, Part, specs
from waterapp.project.network import Element, label
from waterapp.project.problems import Problem
from waterapp.wording import counted, rounded

LONGEST_ID = 31
_FORBIDDEN = re.compile(r'[;"\x00-\x1f\x7f]|[^\S ]|^[\[ ]| $')
_ABOVE_ZERO = {Pipe: ("length", "diameter", "roughness"), Valve: ("diameter",), Pump: ("power",)}
_USUAL_ROUGHNESS = {"H-W": (20, 200), "D-W": (0, 30), "C-M": (0.005, 0.1)}
_MOST_ALIKE = 20


def element_problems(project: DistributionProject, parts: dict[Key, Any]) -> Iterator[Problem]:
    elements: tuple[Element, ...] = (*project.nodes, *project.links)
    encoding = id_encoding(project)
    for element in elements:
        for field, complaint in _complaints(element, parts, encoding):
            yield Problem("error", f"{label(element)}: {complaint}.", element.ref, field)
    yield from _suspect_magnitudes(project)


def id_encoding(project: DistributionProject) -> str:
    """The encoding of an export: UTF-8 if the project's own lacks some letter of its text."""
    if project.encoding != "utf-8":
        parts = [*project.by_key().values()]
        parts += [demand for junction in project.junctions for demand in junction.other_demands]
        texts = [value for part in parts for value in vars(part).values() if type(value) is str]
        texts += [line for name, lines in project.texts() for line in (name, *lines)]
        try:
            "".join([project.description, *texts]).encode(project.encoding)
        except UnicodeEncodeError:
            return "utf-8"
    return project.encoding


def id_complaint(id: str, encoding: str) -> str | None:
    if _FORBIDDEN.search(id):
        return 'EPANET takes no id with ; or " or a tab, a leading [ or a space at either end'
    if (size := len(id.encode(encoding, "replace"))) > LONGEST_ID:
        why = f", and this one is exported as {size} in {encoding.upper()}" * (size > len(id))
        return f"EPANET takes no id longer than {LONGEST_ID} bytes{why}"
    return None


def range_complaints(part: Part, above_zero: Collection[str] = ()) -> Iterator[tuple[str, str]]:
    """Each field whose number is out of range, and why."""
    values = part.__dict__
    for name, low, high, field in _ranges(part.__class__):
        value = values[name]
        if value is None or low < value <= high:
            continue
        zero = value <= 0 and name in above_zero
        if complaint := "must be above 0" if zero else field.complaint(value):
            yield name, f"{field.title.lower()} {complaint}"


@cache
def _ranges(part: type[Part]) -> list[tuple[str, float, float, FieldSpec]]:
    return [
        (name, field.low, math.inf if field.high is None else field.high, field)
        for name, field in specs(part).items()
        if field.low is not None
    ]


@cache
def _references(part: type[Part]) -> list[tuple[str, str]]:
    return [(name, field.refers_to) for name, field in specs(part).items() if field.refers_to]


def _complaints(
    element: Element, parts: dict[Key, Any], encoding: str
) -> Iterator[tuple[str, str]]:
    if complaint := id_complaint(element.id, encoding):
        yield "id", complaint
    yield from range_complaints(element, _ABOVE_ZERO.get(element.__class__, ()))
    for name, kind in _references(element.__class__):
        if (id := getattr(element, name)) is not None and (kind, id) not in parts:
            yield name, f"there is no {kind} '{id}'"
    if element.type == "pipe":
        return
    if isinstance(element, Junction):
        for demand in element.other_demands:
            if demand.pattern and ("pattern", demand.pattern) not in parts:
                yield "other_demands", f"there is no pattern '{demand.pattern}'"
    elif isinstance(element, Tank):
        yield from _tank(element, parts.get(("curve", element.volume_curve or "")))
    elif isinstance(element, Pump):
        yield from _pump(element, parts.get(("curve", element.curve or "")))
    elif isinstance(element, Valve) and element.kind == "GPV" and not element.curve:
        yield "curve", "a GPV needs a head loss curve"


def _tank(tank: Tank, curve: Curve | None) -> Iterator[tuple[str, str]]:
    if not tank.min_level <= tank.initial_level <= tank.max_level:
        yield "initial_level", "the initial level must lie between the minimum and the maximum"
    if curve and curve.points:
        lowest, highest = curve.points[0][0] - 1e-7, curve.points[-1][0] + 1e-7
        if len(curve.points) < 2 or tank.min_level < lowest or tank.max_level > highest:
            yield "volume_curve", f"curve '{curve.id}' does not cover every level of the tank"
        elif any(left[1] > right[1] for left, right in pairwise(curve.points)):
            yield "volume_curve", f"the volume of curve '{curve.id}' must rise with the level"


def _pump(pump: Pump, curve: Curve | None) -> Iterator[tuple[str, str]]:
    if pump.curve is None and pump.power is None:
        yield "curve", "it needs a head curve or a power"
    elif curve and len(curve.points) == 1 and min(curve.points[0]) <= 0:
        yield "curve", f"the flow and the head of curve '{curve.id}' must be above 0"
    elif curve and any(left[1] <= right[1] for left, right in pairwise(curve.points)):
        yield "curve", f"the head of curve '{curve.id}' must fall as the flow rises"
    elif curve and len(curve.points) == 3 and not _fits_power_law(curve):
        yield "curve", f"EPANET cannot fit a pump's curve to the three points of '{curve.id}'"


def _fits_power_law(curve: Curve) -> bool:
    """Three points from no flow become h = h₀ - b·qᶜ, with h₀ above 0 and c at most 20."""
    (q0, h0), (q1, h1), (q2, h2) = curve.points
    if q0 != 0 or not 0 < q1 < q2:
        return True
    return h0 > 0 and math.log((h0 - h2) / (h0 - h1)) / math.log(q2 / q1) <= 20


def _suspect_magnitudes(project: DistributionProject) -> Iterator[Problem]:
    """Numbers that EPANET takes, but that are likely to be in the wrong unit."""
    design = project.design
    sized = set(() if design is None or isinstance(design.pipes, str) else design.pipes)
    pipes = project.pipes
    # A pipe that is yet to be sized often has a placeholder for a diameter.
    settled = [] if design and design.pipes == "all" else [p for p in pipes if p.id not in sized]
    limits: list[tuple[list[Any], str, float, float, str]] = [
        (settled, "diameter", 10, 6000, "check its unit"),
        (pipes, "length", 0, 200_000, "check its unit"),
        (
            pipes, "roughness", *_USUAL_ROUGHNESS[project.options.headloss],
            f"check that it is meant for the {project.options.headloss} formula",
        ),
        (project.junctions, "elevation", -500, 6000, "check its unit"),
        (project.junctions, "demand", -50_000, 50_000, "check the flow units"),
    ]  # fmt: skip
    for elements, name, low, high, advice in limits:
        odd = [
            element
            for element in elements
            if not low <= (value := getattr(element, name)) <= high and (value > 0 or low < 0)
        ]
        others = len(odd) - _MOST_ALIKE
        for element in odd[:_MOST_ALIKE]:
            unit = project.unit(specs(element)[name].unit)
            shown = f"{rounded(getattr(element, name) * unit.factor)} {unit.symbol}".strip()
            message = f"{label(element)}: its {name} of {shown} is unusual; {advice}."
            if others > 0 and element is odd[_MOST_ALIKE - 1]:
                message += f" The same holds for {counted(others, f'more {element.type}')}."
            yield Problem("warning", message, element.ref, name)
