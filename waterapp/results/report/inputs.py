"""A project's inputs as tables, made from what its parts declare."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from waterapp.formats.formulas import formula_text
from waterapp.formats.table import Table
from waterapp.project.fields import FieldSpec, Part, specs
from waterapp.project.network import Element, Link, Project
from waterapp.project.supply.amounts import shown_unit
from waterapp.project.supply.quantity import FORMS, Formula, Monthly
from waterapp.project.supply.ranges import by_month
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import counted, listed, rounded


def census(elements: Iterable[Element], nouns: dict[str, str]) -> str:
    """Such as "3 reservoirs and 1 pump", for the types that `nouns` gives a word for."""
    counts = Counter(element.type for element in elements)
    return listed(counted(counts[type], noun) for type, noun in nouns.items() if counts[type])


def element_tables(project: Project, leave_out: Collection[str] = ()) -> list[Table]:
    """One for each type of element, with the fields that some element does not leave alone."""
    by_type: dict[str, list[Element]] = {}
    every: list[Element] = [*project.nodes, *project.links]
    for element in every:
        by_type.setdefault(element.type, []).append(element)
    tables = []
    for type, elements in by_type.items():
        table = parts_table(project, f"{type.capitalize()}s", elements, leave_out)
        ends = isinstance(elements[0], Link)
        names = [
            [each.id, each.from_node, each.to_node] if isinstance(each, Link) else [each.id]
            for each in elements
        ]
        header = [type.capitalize(), *["From", "To"] * ends, *table.header]
        rows = [[*name, *row] for name, row in zip(names, table.rows, strict=True)]
        tables += [Table(table.title, header, rows)] * (len(header) > 1)
    return tables


def parts_table(
    project: Project, title: str, parts: Sequence[Part], leave_out: Collection[str] = ()
) -> Table:
    fields = [
        field
        for name, field in specs(parts[0]).items()
        if name not in leave_out and any(getattr(part, name) != field.default for part in parts)
    ]
    rows = [[_cell(project, f, getattr(part, f.name)) for f in fields] for part in parts]
    return Table(title, [_title(project, field) for field in fields], rows)


def settings(
    project: Project, part: Part, always: Collection[str] = (), within: str = ""
) -> list[tuple[str, str]]:
    """A part's fields that are not at their defaults, and those of the parts inside it."""
    found = []
    for name, field in specs(part).items():
        value = getattr(part, name)
        if isinstance(value, Part) and not isinstance(value, FORMS):
            found += settings(project, value, always, f"{field.title}: ")
        elif isinstance(value, tuple) and all(isinstance(item, Part) for item in value):
            continue
        elif value != field.default or name in always:
            cell = _cell(project, field, value)
            text = f"{cell:,.6g}" if isinstance(cell, float) else "none" if cell is None else cell
            title = f"{within}{field.title.lower()}" if within else field.title
            unit = "" if isinstance(value, Formula) else _symbol(project, field)
            found.append((title, f"{text} {unit}".strip()))
    return found


def _symbol(project: Project, field: FieldSpec) -> str:
    return "" if field.unit in (None, "share") else shown_unit(project, field).symbol


def _title(project: Project, field: FieldSpec) -> str:
    return f"{field.title} ({symbol})" if (symbol := _symbol(project, field)) else field.title


def _cell(project: Project, field: FieldSpec, value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return float(f"{value * shown_unit(project, field).factor:.12g}")
    if isinstance(value, tuple):
        if all(isinstance(item, Part) for item in value):
            return "; ".join(str(_cell(project, field, item)) for item in value) or None
        if isinstance(value[0], tuple):
            return counted(len(value), "row")
        return listed((f"{item:g}" if isinstance(item, float) else item for item in value), most=30)
    if isinstance(value, Formula) and isinstance(project, SupplyProject):
        kept = f", in {project.unit('flow').symbol}" * (field.unit == "flow")
        return formula_text(project, value, brief=True) + kept
    if isinstance(value, Monthly) and isinstance(project, SupplyProject):
        mean = by_month(project, value).mean() * shown_unit(project, field).factor
        return f"monthly, mean {rounded(mean)}"
    if hasattr(value, "series"):
        return f"series {value.series}" + (f" × {value.scale:g}" if value.scale != 1 else "")
    if hasattr(value, "variable"):
        return f"variable {value.variable}"
    if isinstance(value, Part):
        return ", ".join(f"{title.lower()} {text}" for title, text in settings(project, value))
    is_choice = isinstance(value, str) and field.annotation is not str and not field.refers_to
    return value.replace("_", " ") if is_choice else value
