"""Checks of what is to be sized."""

from collections import Counter
from collections.abc import Iterator

from waterapp.project.distribution.design import Design, Group, Lining, PipeClass, Size
from waterapp.project.distribution.element_checks import range_complaints
from waterapp.project.distribution.elements import Tank
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Part
from waterapp.project.problems import Problem
from waterapp.wording import listed

_USUAL_ROUGHNESS = {"H-W": (60, 160), "D-W": (0, 10), "C-M": (0.005, 0.03)}


def design_problems(project: DistributionProject) -> Iterator[Problem]:
    if design := project.design:
        errors: tuple[str, ...]
        errors = (*_numbers(design), *_names(project, design), *_sizes(design), *_limits(design))
        errors += (*_works(project, design), *_cases(project, design))
        yield from (Problem("error", f"Design: {cause}.", field="design") for cause in errors)
        for cause in _doubts(project, design):
            yield Problem("warning", f"Design: {cause}.", field="design")


def _numbers(part: Part) -> Iterator[str]:
    yield from (complaint for _, complaint in range_complaints(part, ("max_velocity",)))
    for value in part.__dict__.values():
        for inner in value if isinstance(value, tuple) else (value,):
            if isinstance(inner, Part):
                yield from _numbers(inner)


def _quoted(ids: list[str]) -> str:
    return listed((f"'{id}'" for id in ids), "or")


def _names(project: DistributionProject, design: Design) -> Iterator[str]:
    pipes = {pipe.id for pipe in project.pipes}
    cases = design.loadings
    lists: list[Group | PipeClass] = [*design.groups, *design.pipe_classes]
    chosen = () if isinstance(design.pipes, str) else design.pipes
    junctions = [id for case in cases for id in case.named_junctions()]
    junctions += [limits.junction for limits in design.junction_pressures]
    for noun, named, known in (
        ("pipe", [*chosen, *(id for each in lists for id in each.pipes)], pipes),
        ("junction", junctions, {junction.id for junction in project.junctions}),
        (
            "link",
            [id for case in cases for id in (*case.closed, *case.open)],
            {link.id for link in project.links},
        ),
        (
            "tank",
            [each.tank for case in cases for each in case.tank_levels],
            {node.id for node in project.nodes if node.type == "tank"},
        ),
    ):
        if unknown := sorted(set(named) - known):
            yield f"there is no {noun} {_quoted(unknown)}"
    sized = pipes if design.pipes == "all" else set(design.pipes)
    if not sized:
        yield "there are no pipes to size"
    grouped = Counter(id for group in design.groups for id in dict.fromkeys(group.pipes))
    if twice := [id for id, count in grouped.items() if count > 1]:
        yield f"a pipe can be in one group only, unlike {_quoted(twice)}"
    if unsized := [id for id in grouped if id in pipes and id not in sized]:
        yield f"a pipe in a group must be one of the pipes to size, unlike {_quoted(unsized)}"


def _sizes(design: Design) -> Iterator[str]:
    span = design.diameters
    if span and not 0 < span.min <= span.max:
        yield "the smallest diameter must be above 0, and no more than the largest"
    elif not span and not design.catalogue:
        yield "give a 'catalogue' of sizes and prices, or a range of 'diameters'"
    elif design.catalogue and not any(size.diameter for size in design.sizes):
        yield f"the catalogue has no size {'within the diameter range' if span else 'above 0'}"
    for diameter, count in Counter(size.diameter for size in design.catalogue).items():
        if count > 1:
            yield f"the catalogue lists {diameter:g} mm more than once"
    if not design.catalogue and (design.weights.pipe_cost or design.max_cost is not None):
        yield "the price of the pipes can be weighed or limited only with a catalogue"


def _works(project: DistributionProject, design: Design) -> Iterator[str]:
    rows: list[Size | Lining] = [*design.catalogue, *design.duplicates, *design.linings]
    if any(row.roughness == 0 and row.diameter for row in rows):
        yield "a new roughness must be above 0"
    if any(not row.diameter for row in design.duplicates):
        yield "a duplicate needs a diameter above 0"
    if len({row.diameter for row in design.duplicates}) < len(design.duplicates):
        yield "the duplicates list a diameter more than once"
    if len({(row.name, row.diameter) for row in design.linings}) < len(design.linings):
        yield "a method of cleaning or lining lists a diameter more than once"
    classed = Counter(id for each in design.pipe_classes for id in dict.fromkeys(each.pipes))
    if twice := [id for id, count in classed.items() if count > 1]:
        yield f"a pipe can be in one class only, unlike {_quoted(twice)}"
    if design.uncertainty and design.uncertainty.leaks and design.uncertainty.breaks:
        yield "give leaks or breaks, not both"
    if design.energy and not design.weights.pipe_cost:
        yield "the cost of energy is added to the price of the pipes, which needs a weight"


def _cases(project: DistributionProject, design: Design) -> Iterator[str]:
    tanks = {node.id: node for node in project.nodes if isinstance(node, Tank)}
    for number, case in enumerate(design.loadings, 1):
        name = f"loading case {repr(case.name) if case.name else number}"
        if both := sorted(set(case.closed) & set(case.open)):
            yield f"{name} has {_quoted(both)} both open and out of service"
        if case.at_time and 0 < project.times.duration < case.at_time:
            yield f"the time of {name} is after the end of the run"
        for each in case.tank_levels:
            if (tank := tanks.get(each.tank)) and not (
                tank.min_level - 1e-9 <= each.level <= tank.max_level + 1e-9
            ):
                yield f"{name} puts tank '{tank.id}' outside its minimum and maximum levels"


def _limits(design: Design) -> Iterator[str]:
    overall = design.pressure
    spans = [("", overall.min, overall.max)]
    spans += [(f" at '{own.junction}'", own.min, own.max) for own in design.junction_pressures]
    for place, low, high in spans:
        if low is not None and high is not None and low > high:
            yield f"the minimum pressure{place} is above the maximum"
    if design.service_pressure.required - design.service_pressure.min < 1:
        yield "the pressure for full supply must be at least 1 m above that for none"
    for number, loading in enumerate(design.loadings, 1):
        name = f"'{loading.name}'" if loading.name else number
        if loading.peak_factor == 0:
            yield f"loading case {name} needs a peak factor above 0"
        if bool(loading.fire_flow) != bool(loading.junctions):
            yield f"loading case {name} needs both a fire flow and junctions, or neither"
    leaks = design.uncertainty and design.uncertainty.leaks
    if leaks and not 0 <= leaks.start_hours[0] <= leaks.start_hours[1] <= 1e6:
        yield "the earliest start of leaks must lie between 0 and the latest"


def _doubts(project: DistributionProject, design: Design) -> Iterator[str]:
    limited = design.pressure.min is not None or design.junction_pressures or design.loadings
    kept = design.keep_existing and not design.allow_smaller
    if not (kept or limited or design.max_velocity or design.weights.unmet_volume):
        yield "with no minimum pressure and no weight on unmet demand, the smallest pipes will win"
    if design.uncertainty and not design.weights.unmet_volume:
        yield "leaks and varying demand sway the sizes only if unmet demand has a weight"
    leaks = design.uncertainty and design.uncertainty.leaks
    if leaks and 0 < project.times.duration <= leaks.start_hours[0] * 3600:
        yield "the run ends before any leak starts"
    if design.keep_existing and design.allow_smaller and not design.catalogue:
        yield "keeping existing pipes makes a difference only with a catalogue"
    if (design.linings or design.duplicates) and not (design.keep_existing and design.catalogue):
        yield "cleaning, lining and duplicates need a catalogue, and existing pipes to be kept"
    if design.energy and not any(link.type == "pump" for link in project.links):
        yield "energy is priced, but the network has no pump"
    usual = _USUAL_ROUGHNESS[project.options.headloss]
    rows: list[Size | Lining] = [*design.catalogue, *design.duplicates, *design.linings]
    if odd := [
        x.roughness for x in rows if x.roughness and not usual[0] <= x.roughness <= usual[1]
    ]:
        yield f"a new roughness of {odd[0]:g} is unusual for the {project.options.headloss} formula"
