"""Checks of what is to be sized."""

from collections import Counter
from collections.abc import Iterator

from waterapp.project.distribution.design import Design
from waterapp.project.distribution.element_checks import range_complaints
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Part
from waterapp.project.problems import Problem
from waterapp.wording import listed


def design_problems(project: DistributionProject) -> Iterator[Problem]:
    if design := project.design:
        errors = (*_numbers(design), *_names(project, design), *_sizes(design), *_limits(design))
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
    named = sorted(design.named())
    for kind, noun, known in (
        ("link", "pipe", pipes),
        ("node", "junction", {junction.id for junction in project.junctions}),
    ):
        if unknown := [ref.id for ref in named if ref.kind == kind and ref.id not in known]:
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
    if not (limited or design.max_velocity or design.weights.unmet_volume):
        yield "with no minimum pressure and no weight on unmet demand, the smallest pipes will win"
    if design.uncertainty and not design.weights.unmet_volume:
        yield "leaks and varying demand sway the sizes only if unmet demand has a weight"
    leaks = design.uncertainty and design.uncertainty.leaks
    if leaks and 0 < project.times.duration <= leaks.start_hours[0] * 3600:
        yield "the run ends before any leak starts"
    if design.keep_existing and not design.catalogue:
        yield "keeping existing pipes makes a difference only with a catalogue"
