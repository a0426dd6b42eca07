"""Checks on a plan, its options and the growth of demands."""

import graphlib
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping

from waterapp.project.fields import specs
from waterapp.project.problems import Problem
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.options import options_of
from waterapp.project.supply.planning import Option
from waterapp.project.supply.quantity_checks import error, warning
from waterapp.project.supply.river_checks import out_of_range
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import did_you_mean


def plan_problems(project: SupplyProject) -> Iterator[Problem]:
    for _, cause in out_of_range(project.plan, specs(project.plan)) if project.plan else ():
        yield Problem("error", f"The plan: {cause}.", field="plan")
    for node in project.nodes:
        if isinstance(node, Demand) and node.forecast:
            if any(b[0] <= a[0] for a, b in itertools.pairwise(node.forecast)):
                yield error(node, "forecast", "the years of its forecast must rise from row to row")
            if any(factor < 0 for _, factor in node.forecast):
                yield error(node, "forecast", "its forecast has a negative factor")
            if node.growth:
                yield warning(node, "growth", "it has a forecast, so its growth is not used")
    elements = options_of(project)
    counts, types = Counter(each.id for each in elements), {n.id: n.type for n in project.nodes}
    options = {each.id: each.option for each in elements if each.option}
    for element in elements:
        if counts[element.id] > 1:
            yield error(element, "option", "a link and a reservoir that are options share its id")
        for cause in _bad_option(element.id, options, types):
            yield error(element, "option", f"its option{cause}")
    try:
        graphlib.TopologicalSorter({id: each.needs for id, each in options.items()}).prepare()
    except graphlib.CycleError as circle:
        first = next(each for each in elements if each.id == circle.args[1][0])
        way = " → ".join(reversed(circle.args[1]))
        yield error(first, "option", f"its option's needs go round in a cycle ({way})")


def _bad_option(id: str, options: dict[str, Option], types: Mapping[str, str]) -> Iterator[str]:
    option = options[id]
    yield from (f"'s {cause}" for _, cause in out_of_range(option))
    for verb, others in (("needs", option.needs), ("excludes", option.excludes)):
        for other in others:
            if other not in options:
                yield f" {verb} '{other}', which is not an option{did_you_mean(other, options)}"
    for other in sorted({id, *option.needs} & set(option.excludes)):
        yield " excludes itself" if other == id else f" both needs and excludes '{other}'"
    if (trigger := option.trigger) and trigger.measure != "dry_years":
        wanted = "reservoir" if trigger.measure == "storage" else "demand"
        for other in trigger.of:
            if types.get(other) != wanted:
                yield f"'s trigger reads '{other}', which is not a {wanted}"
