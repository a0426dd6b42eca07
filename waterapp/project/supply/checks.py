"""What stops a supply network from running, and what looks like a slip."""

from collections.abc import Iterator
from dataclasses import replace

from waterapp.project.fields import specs
from waterapp.project.problems import Problem
from waterapp.project.supply import policy_checks, river_checks
from waterapp.project.supply.connections import connection_problems
from waterapp.project.supply.economy_checks import economy_problems
from waterapp.project.supply.elements import Demand, Pump, Reservoir, SupplyLink, Turbine
from waterapp.project.supply.import_faults import import_warnings
from waterapp.project.supply.options import without_options
from waterapp.project.supply.plan_checks import plan_problems
from waterapp.project.supply.quantity import FromSeries, FromVariable
from waterapp.project.supply.quantity_checks import error, missing_names, range_problems, warning
from waterapp.project.supply.ranges import extremes, over_time
from waterapp.project.supply.rule_checks import name_problems, value_problems
from waterapp.project.supply.schema import SupplyProject, Use
from waterapp.wording import listed, rounded

_WIDEST_PRICE_RANGE = 1e12


def problems(project: SupplyProject) -> list[Problem]:
    uses = list(project.uses())
    missing = list(missing_names(project, uses))
    found = [*_variables(project, uses), *missing, *_unused_series(project, uses)]
    found += [*policy_checks.name_problems(project), *connection_problems(project)]
    found += [*name_problems(project), *river_checks.name_problems(project)]
    found += [*plan_problems(project), *import_warnings(project.faults, project.nodes)]
    found += economy_problems(project)
    # The rest looks at values, which needs every series and variable to be there.
    if not missing:
        found += [*range_problems(project, uses), *_uncertainty(project), *_elements(project)]
        found += [*policy_checks.value_problems(project), *_targets(project)]
        found += [*_magnitudes(project, uses), *value_problems(project)]
        found += river_checks.value_problems(project)
    if not any(problem.severity == "error" for problem in found):
        found += _without_options(project)
    return sorted(found, key=lambda problem: problem.severity != "error")


def _without_options(project: SupplyProject) -> Iterator[Problem]:
    """What cannot do without an option, although that does not exist until a plan builds it."""
    if (standing := without_options(project)) is project:
        return
    for problem in (
        *missing_names(standing, list(standing.uses())),
        *policy_checks.name_problems(standing),
        *river_checks.name_problems(standing),
        *name_problems(standing),
    ):
        if problem.severity == "error":
            yield replace(problem, message=f"{problem.message[:-1]}, until an option is built.")


def _variables(project: SupplyProject, uses: list[Use]) -> Iterator[Problem]:
    used = {use.quantity.variable for use in uses if isinstance(use.quantity, FromVariable)}
    for name, variable in project.variables.items():
        low, high, subject = variable.min, variable.max, f"Variable '{name}'"
        if low > high:
            yield Problem("error", f"{subject}: its min, {low:g}, is above its max, {high:g}.")
        elif not low <= variable.value <= high:
            cause = f"its value, {variable.value:g}, is outside its range, {low:g} to {high:g}"
            yield Problem("error", f"{subject}: {cause}.")
        if variable.step is not None and variable.step <= 0:
            yield Problem("error", f"{subject}: its step must be above 0.")
        if name not in used:
            yield Problem("warning", f"{subject} is not used by any element or rule.")


def _unused_series(project: SupplyProject, uses: list[Use]) -> Iterator[Problem]:
    if project.series and not any(isinstance(use.quantity, FromSeries) for use in uses):
        names = listed(map(repr, project.series), most=4)
        yield Problem("warning", f"No element uses a series yet, so {names} can have no effect.")


def _uncertainty(project: SupplyProject) -> Iterator[Problem]:
    for name, field in specs(project.uncertainty).items():
        value = getattr(project.uncertainty, name)
        if isinstance(value, float) and (complaint := field.complaint(value)):
            yield Problem("error", f"Uncertainty: {name} {complaint}, but is {value:g}.")


def _elements(project: SupplyProject) -> Iterator[Problem]:
    for node in project.nodes:
        if isinstance(node, Reservoir):
            yield from _reservoir(project, node)
        elif isinstance(node, Demand) and node.planned_deficit_share and not node.priority:
            planned = extremes(project, node.planned_deficit_cost)[0]
            if planned > extremes(project, node.deficit_cost)[1]:
                cause = "a planned deficit costs more than an unplanned one, so none is planned"
                yield warning(node, "planned_deficit_cost", cause)
    running = project.running_pumps()
    for link in project.links:
        yield from _link(project, link, link.id in running)


def _reservoir(project: SupplyProject, reservoir: Reservoir) -> Iterator[Problem]:
    capacity = over_time(project, reservoir.capacity, 1)[0]
    if reservoir.initial_volume > capacity >= 0:
        cause = (
            f"its initial volume, {reservoir.initial_volume:g}, is above its capacity, {capacity:g}"
        )
        yield error(reservoir, "initial_volume", cause)
    if (
        (least := extremes(project, reservoir.final_volume)[0])
        > extremes(project, reservoir.capacity)[1]
        >= 0
    ):
        yield error(
            reservoir, "final_volume", f"its final volume, {least:g}, is above its capacity"
        )
    if extremes(project, reservoir.min_volume)[0] > extremes(project, reservoir.capacity)[1] >= 0:
        yield warning(reservoir, "min_volume", "its minimum volume is above its capacity")
    if (
        extremes(project, reservoir.min_volume)[1]
        and not extremes(project, reservoir.min_volume_penalty)[1]
        and not reservoir.min_volume_priority
    ):
        cause = "its minimum volume has no penalty, so it has no effect"
        yield warning(reservoir, "min_volume_penalty", cause)
    if reservoir.flood_volume is not None and not extremes(project, reservoir.flood_penalty)[1]:
        cause = "its flood volume has no penalty, so it has no effect"
        yield warning(reservoir, "flood_penalty", cause)


def _link(project: SupplyProject, link: SupplyLink, runs_when_on: bool) -> Iterator[Problem]:
    reason = "a pump that is on runs at its capacity" if runs_when_on else None
    if link.capacity is None and (reason := reason or _pull(project, link)):
        yield error(link, "capacity", f"it needs a capacity, because {reason}")
    enforced = link.min_flow_priority or extremes(project, link.min_flow_penalty)[1]
    if extremes(project, link.min_flow)[1] and not enforced:
        cause = "its minimum flow has no penalty, so it has no effect"
        yield warning(link, "min_flow_penalty", cause)


def _pull(project: SupplyProject, link: SupplyLink) -> str | None:
    """Why a link cannot do without a capacity, if it cannot."""
    if extremes(project, link.capacity_cost)[1]:
        return "it has a capacity cost"
    cheapest = extremes(project, link.cost)[0]
    if cheapest < 0:
        return "its cost is negative"
    if isinstance(link, Pump) and extremes(project, link.idle_penalty)[1] > cheapest:
        return "its idle penalty is above its cost"
    if isinstance(link, Turbine):
        if extremes(project, link.energy_price)[1] > 0:
            return "its energy has a price"
        revenue = extremes(project, link.revenue)[1]
        if revenue > (0 if project.uncertainty.price_cv else cheapest):
            return "its revenue can be above its cost"
    return None


def _targets(project: SupplyProject) -> Iterator[Problem]:
    nodes = {node.id: node for node in project.nodes}
    for number, target in enumerate(project.targets, start=1):
        kinds, cause = target.node_types, None
        if target.max < 0:
            cause = "its max cannot be negative"
        elif target.measure == "share_of_periods_short" and target.max > 1:
            cause = f"its max, {target.max:g}, is a share of periods, so 2% is 0.02"
        elif target.node is None and target.measure == "share_of_periods_short":
            cause = "it needs a demand as its node"
        elif target.node is not None and getattr(nodes.get(target.node), "type", "") not in kinds:
            cause = f"'{target.node}' is not a {' or a '.join(kinds)}"
        if cause:
            yield Problem("error", f"Service target {number}: {cause}.", field="targets")


def _magnitudes(project: SupplyProject, uses: list[Use]) -> Iterator[Problem]:
    """Numbers that suggest a mix of units."""
    periods = project.time.periods
    inflows = {
        node.id: over_time(project, node.inflow, periods).mean()
        for node in project.nodes
        if hasattr(node, "inflow")
    }
    supply = sum(inflows.values())
    has_source = any(node.type == "source" for node in project.nodes)
    unit = project.unit("flow").symbol
    for node in project.nodes:
        if isinstance(node, Reservoir):
            if inflows[node.id] > 1000 * extremes(project, node.capacity)[1] > 0:
                cause = f"its mean inflow, {rounded(inflows[node.id])} {unit}, is over 1,000 times"
                yield warning(node, "inflow", f"{cause} its capacity; check the units")
        elif isinstance(node, Demand) and not has_source:
            wanted = over_time(project, node.demand, periods).mean()
            if wanted > 5 * supply > 0:
                cause = f"it wants {rounded(wanted)} {unit}, and all inflows bring"
                cause += f" {rounded(supply)}; check that its demand is for one period"
                yield warning(node, "demand", cause)
    prices = [
        (size, use)
        for use in uses
        if use.field.unit == "price" and not use.inner
        if (size := max(map(abs, extremes(project, use.quantity, use.field))))
    ]
    largest = max((size for size, _ in prices), default=0.0)
    for size, use in prices:
        if size * _WIDEST_PRICE_RANGE < largest:
            cause = f"{use.field.name}, {size:g}, is lost in rounding beside a price of {largest:g}"
            yield warning(use.element, use.field.name, cause)
