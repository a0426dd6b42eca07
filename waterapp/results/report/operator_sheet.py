"""The operator's sheet: a page for each pump and demand, with its curves and its sentences."""

import os
from datetime import date
from pathlib import Path
from typing import Any

from waterapp.errors import InputError
from waterapp.formats.rules import instructions
from waterapp.formats.table import Table
from waterapp.project.network import Element, Link, label
from waterapp.project.problems import refuse_errors
from waterapp.project.rule_edits import typical_value
from waterapp.project.supply.checks import problems
from waterapp.project.supply.elements import Demand, Reservoir
from waterapp.project.supply.nearby_storage import drawn_on_by, relieved_by, serving
from waterapp.project.supply.options import without_options
from waterapp.project.supply.priorities import priced
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.blocks import Block, Points, Section
from waterapp.results.measure import amount
from waterapp.results.report import write_pages
from waterapp.results.report.content import Report
from waterapp.results.report.yearly_series import yearly_series
from waterapp.results.zone_chart import MONTHS, Years, Zones, zones_of
from waterapp.wording import listed, rounded

SHEET_FORMS = {".pdf": "PDF", ".html": "Web page"}
_MOST_VALUE_CHARTS = 2


def write_operator_sheet(
    project: SupplyProject, path: str | os.PathLike[str], years: Years | None = None
) -> None:
    """As a PDF or a web page, by the path's ending. `years` are drawn over the curves."""
    if Path(path).suffix.lower() not in (*SHEET_FORMS, ".htm"):
        raise InputError(f"{path}: the name of an operator's sheet must end in .pdf or .html.")
    refuse_errors(problems(project))
    write_pages(operator_pages(without_options(project), years), path)


def sentences_for(project: SupplyProject, element: Element) -> list[str]:
    """Its own rules, and the if–then rules that act on it."""
    acting = [r for r in project.rules if any(element.ref in a.refs() for a in r.all_actions)]
    # A node, a link and a rule may share an id.
    links = (element,) if isinstance(element, Link) else ()
    narrowed = project.model_copy(update={"links": links, "rules": tuple(acting)})
    ids = {element.id, *(rule.id for rule in acting)}
    return [each.sentence for each in instructions(narrowed, brief=True) if each.element in ids]


def operator_pages(project: SupplyProject, years: Years | None = None) -> list[Report]:
    every, pages, unruled = zones_of(project), [], []
    values = {zones.owner.id: zones for zones in every if zones.are_values}
    users = [node for node in project.nodes if isinstance(node, Demand)]
    stores = [node for node in project.nodes if isinstance(node, Reservoir)]
    elements: list[Element] = [*project.links, *users, *stores]
    for element in elements:
        own = [zones for zones in every if zones.owner == element.ref]
        words, borrowed = sentences_for(project, element), list[Zones]()
        if element.type in ("pump", "demand") and not own and not words:
            by_value, borrowed = _by_value(project, element, values)
            words += by_value
        if isinstance(element, Reservoir):  # a level reserve is no curve to operate by
            own = [zones for zones in own if zones.are_values or zones.volume_rows()]
        if words or own:
            sections = _sections(words, own, borrowed, years)
            if tables := yearly_series(project, element):
                sections.append(Section("Series", list(tables)))
            pages.append(_page(project, label(element), sections))
        elif element.type in ("pump", "demand"):
            unruled.append(element)
    if unruled or not pages:
        lines = [
            f"{label(each)} has no rule, and runs whenever that is the better way."
            if each.type == "pump"
            else f"{label(each)} has no drought stage."
            for each in unruled
        ]
        blocks: list[Block] = [Points(lines)] if lines else ["Nothing here has a rule."]
        pages.append(_page(project, "Without a rule", [Section("What to do", blocks)]))
    return pages


def _page(project: SupplyProject, title: str, sections: list[Section]) -> Report:
    subject = f"Operator's sheet: {project.name}" if project.name else "Operator's sheet"
    use = f"Read the volumes at the start of each {project.time.step}, and keep to the decision"
    return Report(title, subject, date.today(), [f"{use} until the next."], (), (), None, sections)


def _sections(
    words: list[str], own: list[Zones], borrowed: list[Zones], years: Years | None
) -> list[Section]:
    curves: list[Block] = [zones.chart(years) for zones in (*own, *borrowed)]
    curves += [zones.table(places=2) for zones in own if zones.are_values]
    if rows := [row for zones in own if not zones.are_values for row in zones.volume_rows()]:
        unit = own[0].project.unit("volume").symbol
        curves.append(Table("Volumes by month", [f"Curve ({unit})", *MONTHS], rows))
    if rows := [row for zones in own if not zones.are_values for row in zones.level_rows()]:
        curves.append(Table("Levels by month", ["Curve (m)", *MONTHS], rows))
    sections = [Section("What to do", [Points(words)] if words else []), Section("Curves", curves)]
    return [section for section in sections if section.blocks]


def _by_value(
    project: SupplyProject, element: Any, values: dict[str, Zones]
) -> tuple[list[str], list[Zones]]:
    """What water values mean for a pump or a demand, and the charts to read them from."""

    element = priced(project).find(element.ref)

    def price(quantity: Any) -> str:
        return amount(typical_value(project, quantity) or 0.0, project.unit("water_value"))

    if isinstance(element, Demand):
        read = [id for id in serving(project, element.id) if id in values]
        worth = f"while the water in {listed(read)} is worth more than"
        words = [f"Stop supplying {element.id} {worth} {price(element.deficit_cost)}."]
        if share := typical_value(project, element.planned_deficit_share):
            cost = price(element.planned_deficit_cost)
            words.insert(0, f"Cut {element.id} by {rounded(100 * share)}% {worth} {cost}.")
    else:
        to = [id for id in relieved_by(project, element) if id in values]
        source = [id for id in drawn_on_by(project, element) if id in values]
        read, cost = [*to, *source], price(element.cost)
        where = f"in {listed(to, 'or')}" if to else f"at {element.to_node}"
        more = f"{cost} more than that in {listed(source, 'or')}" if source else f"more than {cost}"
        words = [f"Run {element.id} while the water {where} is worth {more}."]
    if not read:
        return [], []
    words.append("Read what a reservoir's water is worth from the zone in which its storage lies.")
    return words, [values[id] for id in read[:_MOST_VALUE_CHARTS]]
