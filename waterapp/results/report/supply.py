"""What every report says of a supply project."""

import calendar

from waterapp.formats.rules import sentences
from waterapp.formats.table import Table
from waterapp.project.supply.amounts import month_factors, shown_unit, unit_shown
from waterapp.project.supply.quantity import Monthly
from waterapp.project.supply.ranges import by_month
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Block, Facts, Points, Section
from waterapp.results.measure import Measure
from waterapp.results.report.inputs import census, element_tables, parts_table, settings
from waterapp.wording import counted

TERMS = {
    "Deficit": "Water that was wanted and not delivered.",
    "Planned deficit": "A shortfall within the share of a demand that is cut first.",
    "Reliability": "The share of periods in which a demand got all that it wanted.",
    "Resilience": "The chance that a shortage is over in the next period.",
    "Vulnerability": "The deepest shortfall of a typical shortage, as a share of the demand.",
    "Supplied": "The share of the volume wanted that was delivered.",
    "Spill": "Water that overflowed because there was no room for it.",
}


def system(project: SupplyProject) -> str:
    nouns = {"reservoir": "reservoir", "source": "outside source", "pump": "pump"}
    nouns |= {"turbine": "turbine", "demand": "water user"}
    parts = census((*project.nodes, *project.links), nouns)
    return f"a water supply system with {parts}" if parts else "a water supply system"


def instructions(
    project: SupplyProject, original: SupplyProject | None = None,
    title: str = "The new operating rules",
) -> Section:  # fmt: skip
    """The rules as sentences, with those of `original` that they replace."""
    new, old = sentences(project), sentences(original or project)
    use = f"Read the volumes at the start of each {project.time.step}, and keep to the decision"
    use += " until the next."
    if any(len(getattr(node, "stages", ())) > 1 for node in project.nodes):
        use += " Where several cuts are in force, the deepest applies."
    if any(rule.enabled for rule in project.rules):
        use += " Take the named rules in order: what one sets holds until another changes it."
    if replaced := [rule for rule in old if rule not in new]:
        blocks: list[Block] = [use, Points(new), "They take the place of:", Points(replaced)]
        return Section(title, blocks)
    return Section("Present operating rules", [use, Points(new)] if new else [])


def inputs(project: SupplyProject) -> list[Block]:
    time = project.time
    facts = [
        ("Record", f"{counted(time.periods, time.step)} from {time.start}"),
        ("Units", f"{project.unit('volume').symbol} and {project.unit('money').symbol}"),
        *settings(project, project.uncertainty, ["inflows"], "Random runs: "),
    ]
    tables = [
        *element_tables(project, leave_out=["rule", "stages", "water_values"]),
        _profiles(project),
        _series(project),
    ]
    if project.variables:
        table = parts_table(project, "Variables", list(project.variables.values()))
        rows = [[name, *row] for name, row in zip(project.variables, table.rows, strict=True)]
        tables.append(Table(table.title, ["Variable", *table.header], rows))
    targets = [
        [Measure(target.title, unit).label, target.max * unit.factor]
        for target in project.targets
        for unit in [unit_shown(project, target.dimension)]
    ]
    tables.append(Table("Service targets", ["Target", "At most"], targets))
    if economy := project.economy:
        facts += settings(project, economy, ["years", "interest"], "Economy: ")
        for title, parts in (("Producers", economy.producers), ("Markets", economy.markets)):
            tables += [parts_table(project, title, parts)] if parts else []
    return [Facts(facts), *(table for table in tables if table.rows)]


def data(project: SupplyProject) -> list[Table]:
    """Inputs that are too long for a page."""
    series = project.series.values()
    rows = [
        [day, *(values[period] if period < len(values) else None for values in series)]
        for period, day in enumerate(project.time.starts().astype(str).tolist())
    ]
    return [Table("Input series", ["Period from", *project.series], rows)] if series else []


def _profiles(project: SupplyProject) -> Table:
    rows = []
    for use in project.uses():
        if isinstance(use.quantity, Monthly):
            name = f"{use.element.id}: {use.field.title.lower()}"
            values = by_month(project, use.quantity) * month_factors(project, use.field)
            rows.append([Measure(name, shown_unit(project, use.field)).label, *values.tolist()])
    return Table("Monthly profiles", ["Of", *calendar.month_abbr[1:]], rows)


def _series(project: SupplyProject) -> Table:
    rows = [
        [name, min(values), sum(values) / len(values), max(values)]
        for name, values in project.series.items()
        if values
    ]
    return Table("Series", ["Series", "Lowest", "Mean", "Highest"], rows)
