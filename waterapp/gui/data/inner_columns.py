"""Columns for the parts inside an element, such as its licence or its drought stages."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from waterapp.errors import InputError
from waterapp.gui.data.columns import Column, field_column
from waterapp.project import edits, river_edits, rule_edits
from waterapp.project.fields import FieldSpec, Part, specs
from waterapp.project.network import Element
from waterapp.project.supply.limits import DeficitTier, Licence, SharedLimit, Split
from waterapp.project.supply.planning import Option
from waterapp.project.supply.policy_parts import Stage


def _first_limit(name: str) -> Callable[[Any, Any], Part]:
    return lambda project, link: river_edits.first_limit(project, link, name)


def _next_tier(project: Any, demand: Any) -> Part:
    return river_edits.with_another_tier(project, demand).deficit_tiers[-1]


def _next_stage(project: Any, demand: Any) -> Part:
    staged = rule_edits.add_stages(edits.replace(project, {demand.ref: demand}), [demand.ref])
    found: Any = staged.find(demand.ref)
    return found.stages[-1]


# By field: the part that it holds, and how one starts.
_SINGLE: dict[str, tuple[type[Part], Callable[[Any, Any], Part]]] = {
    "licence": (Licence, _first_limit("licence")),
    "split": (Split, _first_limit("split")),
    "shared_limit": (SharedLimit, _first_limit("shared_limit")),
    "option": (Option, lambda project, element: Option(capital_cost=0.0)),
}
_LISTED: dict[str, tuple[type[Part], Callable[[Any, Any], Part], str]] = {
    "deficit_tiers": (DeficitTier, _next_tier, "Tier"),
    "stages": (Stage, _next_stage, "Stage"),
}


def element_columns(kind: type[Element], elements: Sequence[Element], project: Any) -> list[Column]:
    """A list of parts has columns for one more than any of the elements holds."""
    columns = []
    for name, field in specs(kind).items():
        if name in _SINGLE:
            columns += _single(field, project)
        elif name in _LISTED:
            most = max((len(getattr(each, name)) for each in elements), default=0)
            columns += [each for at in range(most + 1) for each in _listed(field, at, project)]
        else:
            columns.append(field_column(field, project))
    return columns


def _single(outer: FieldSpec, project: Any) -> list[Column]:
    kind, start = _SINGLE[outer.name]
    return _columns(
        kind, outer.title, project,
        held=lambda row: getattr(row, outer.name),
        start=lambda row: start(project, row),
        put=lambda row, part: row.changed(**{outer.name: part}),
    )  # fmt: skip


def _listed(outer: FieldSpec, at: int, project: Any) -> list[Column]:
    kind, start, noun = _LISTED[outer.name]

    def held(row: Any) -> Part | None:
        return next(iter(getattr(row, outer.name)[at:]), None)

    def put(row: Any, part: Part | None) -> Any:
        parts = getattr(row, outer.name)
        if len(parts) < at:
            raise InputError(f"Fill in {noun.lower()} {len(parts) + 1} first.")
        return row.changed(**{outer.name: (*parts[:at], *filter(None, [part]), *parts[at + 1 :])})

    return _columns(kind, f"{noun} {at + 1}", project, held, lambda row: start(project, row), put)


def _columns(
    kind: type[Part], title: str, project: Any,
    held: Callable[[Any], Part | None], start: Callable[[Any], Part],
    put: Callable[[Any, Part | None], Any],
) -> list[Column]:  # fmt: skip
    """Typing in any of them adds the part, and erasing a field that it needs removes it."""

    def column(field: FieldSpec) -> Column:
        inner = field_column(field, project)

        def value(row: Any) -> float | str | None:
            part = held(row)
            return None if part is None else inner.value(part)

        def take(row: Any, text: str) -> Any:
            part = held(row)
            assert inner.put
            if text:
                if part is None and not field.required:
                    first = next(iter(specs(kind).values()))
                    raise InputError(f"Type the {first.title.lower()} first.")
                return put(row, inner.put(part or start(row), text))
            if part is None:
                return row
            return put(row, None if field.required else part.changed(**{field.name: field.default}))

        heading = f"{title}: {inner.title[0].lower()}{inner.title[1:]}"
        return replace(inner, title=heading, value=value, put=inner.put and take)

    return [column(field) for field in specs(kind).values()]
