"""What every report says of a distribution project."""

from waterapp.formats.table import Table
from waterapp.project.distribution.elements import CURVE_AXES
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import specs
from waterapp.results.blocks import Block, Facts, Section
from waterapp.results.report.inputs import census, element_tables, parts_table, settings
from waterapp.wording import rounded

_CASE_TABLES = ("tank_levels", "demands", "junction_pressures")
TERMS = {
    "Pressure": "What pushes water out of a tap. For a tank, it is the level of the water.",
    "Head": "The height to which water would rise in an open pipe, above the map's datum.",
    "Unmet demand": "Water that was wanted and not delivered, because the pressure was too low.",
    "Objective": "What the search makes as small as it can: the weighted sum given in the inputs.",
}


def system(project: DistributionProject) -> str:
    nouns = {"junction": "junction", "tank": "tank", "pump": "pump"}
    parts = census((*project.nodes, *project.links), nouns)
    unit = project.unit("length")
    long, size = ("km", 1000) if unit.symbol == "m" else ("miles", 5280)
    length = sum(pipe.length for pipe in project.pipes) * unit.factor
    pipes = (
        f"{rounded(length / size)} {long}" if length > size else f"{rounded(length)} {unit.symbol}"
    )
    return f"a network of {pipes} of water pipes" + (f" with {parts}" if parts else "")


def instructions(project: DistributionProject) -> Section:
    """A network as it stands asks nothing of anyone."""
    return Section("Pipes to lay", [])


def inputs(project: DistributionProject) -> list[Block]:
    facts = settings(project, project.times, ["duration"])
    facts += settings(project, project.options, ["flow_units", "headloss", "pressure_driven"])
    blocks: list[Block] = [Facts(facts)]
    if design := project.design:
        weighed = design.changed(objective=design.weights)
        always = ["pipes", "max_count", "start_hours", "repair_hours_each", "diameter_ratio"]
        always += [
            "rate",
            "renewed_rate",
            "hole_diameter",
            "repair_hours",
            "years",
            "discount_rate",
        ]
        blocks += ["The design to be met:", Facts(settings(project, weighed, always))]
        for title, parts in (
            ("Catalogue", design.catalogue),
            ("Cleaning and lining", design.linings),
            ("Duplicates", design.duplicates),
            ("Classes of pipe", design.pipe_classes),
            ("Groups of pipes", design.groups),
            ("Pressure at single junctions", design.junction_pressures),
            ("Loading cases", design.loadings),
            *(
                (
                    f"{specs(case)[name].title} in loading case {case.name or number}",
                    getattr(case, name),
                )
                for number, case in enumerate(design.loadings, 1)
                for name in _CASE_TABLES
            ),
        ):
            if parts and (table := parts_table(project, title, parts, _CASE_TABLES)).header:
                blocks.append(table)
    blocks += element_tables(project, leave_out=["comment"])
    if lines := [
        " ".join(line.split()) for line in project.controls + project.rules if line.strip()
    ]:
        blocks.append(
            Table("Controls and rules", ["In EPANET's words"], [[line] for line in lines])
        )
    return blocks


def data(project: DistributionProject) -> list[Table]:
    """Inputs that are too long for a page."""
    steps = [
        [pattern.id, step, multiplier]
        for pattern in project.patterns
        for step, multiplier in enumerate(pattern.multipliers, start=1)
    ]
    points = []
    for curve in project.curves:
        x, y = (project.unit(dimension) for _, dimension in CURVE_AXES[curve.kind])
        points += [
            [curve.id, across * x.factor, x.symbol, up * y.factor, y.symbol]
            for across, up in curve.points
        ]
    tables = [
        Table("Patterns", ["Pattern", "Step", "Multiplier"], steps),
        Table("Curves", ["Curve", "X", "Unit of X", "Y", "Unit of Y"], points),
    ]
    return [table for table in tables if table.rows]
